"""The prediction of an allele's errors: the rate of its class, updated by the panel and then the control."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.variants.sift.model.alleles import Alleles
from clonesift.variants.sift.model.densities import UNDERFLOW
from clonesift.variants.sift.model.error_reads import ErrorReads
from clonesift.variants.sift.model.parameters import ErrorParameters
from clonesift.variants.sift.model.site_factor import (
    RunOverdispersion,
    SiteFactor,
    predict_errors,
    prior_factor,
    update_factor,
)

# The part of a site factor above this may be real DNA, which stays when the case's run has fewer errors.
_MAX_SCALED_FACTOR = 4


@dataclass(frozen=True)
class NoiseModel:
    """All that was learnt of the errors in one case, its control and the panel.

    The tables of rates are indexed by `Alleles.classes`. A missing sample has the rates of the one before.
    """

    panel_rates: Floats  # (class,)
    control_rates: Floats  # (class,)
    case_rates: Floats  # (class,)
    replicate_rates: Floats  # (replicate,): each one's overall error rate. Only their ratios are used.
    parameters: ErrorParameters

    def case_errors(self, alleles: Alleles) -> ErrorReads:
        """Return the distribution of the case's errors, given the panel and the control."""
        *_, (errors, _) = self.errors_by_sample(alleles)
        return replace(errors, variant_odds=alleles.variant_odds)

    def control_errors(self, alleles: Alleles) -> ErrorReads:
        """Return the distribution of the control's errors, given the panel."""
        no_reads = np.zeros(alleles.depth.shape)
        as_case = replace(
            alleles, depth=alleles.control_depth, control_reads=no_reads, control_depth=no_reads
        )
        parameters = self.parameters._replace(rate_scale=1)
        return replace(self, case_rates=self.control_rates, parameters=parameters).case_errors(as_case)

    def errors_by_sample(self, alleles: Alleles) -> Iterator[tuple[ErrorReads, Floats]]:
        """Yield the predicted errors and the observed reads of the panel, the control and the case in turn.

        Each prediction is conditional on the samples before it. A panel or control with no depth is left out.
        """
        parameters, classes = self.parameters, alleles.classes

        # docs/sift.md, eq. 2
        run_variance = np.maximum(parameters.run_variance, alleles.panel_cv2)
        normals = np.maximum(alleles.panel_normals, 1)[:, None]
        one_run = RunOverdispersion(run_variance, parameters.read_overdispersion)
        pooled_runs = RunOverdispersion(run_variance / normals, parameters.read_overdispersion / normals)

        # The reads of an allele that the control carries say nothing about errors.
        is_error = ~alleles.control_carries[:, None]
        control_reads, control_depth = alleles.control_reads * is_error, alleles.control_depth * is_error

        factor = prior_factor(len(alleles), parameters)
        for reads, depth, rates, run in (
            (alleles.panel_reads, alleles.panel_depth, self.panel_rates, pooled_runs),
            (control_reads, control_depth, self.control_rates, one_run),
        ):
            if depth.any():
                mean = depth * rates[classes] * factor.mean  # docs/sift.md, eq. 1
                predicted = predict_errors(factor, run, depth, mean, parameters)
                yield predicted, reads
                factor = update_factor(factor, run, predicted, reads)

        from_background = self._errors_from_background_base(alleles, classes, factor)
        from_others = self._errors_from_other_alleles(alleles)
        mean = from_background + from_others
        factor = self._widen_factor(factor, from_others / (mean + UNDERFLOW))
        yield predict_errors(factor, one_run, alleles.depth, mean, parameters), alleles.reads

    def _errors_from_background_base(self, alleles: Alleles, classes: Ints, factor: SiteFactor) -> Floats:
        """Return the case's expected misreadings (allele, strand) of the patient's true base."""
        # docs/sift.md, eq. 16
        case_rate = self.parameters.rate_scale * self.case_rates[classes]
        fall_in_rate = np.maximum(self.control_rates[classes] - case_rate, 0)
        persistent_rate = np.maximum(factor.mean - _MAX_SCALED_FACTOR, 0) * fall_in_rate
        return np.asarray(alleles.depth * np.minimum(factor.mean * case_rate + persistent_rate, 1))

    def _errors_from_other_alleles(self, alleles: Alleles) -> Floats:
        """Return the case's expected misreadings (allele, strand) of a third allele at the same site.

        Without these, the errors of a strong variant could pass for a weak variant beside it.
        """
        # docs/sift.md, eq. 17
        mean = np.zeros(alleles.depth.shape)
        for rows, errors in alleles.errors_of_third_alleles(self.case_rates):
            mean[rows] += errors
        return self.parameters.rate_scale * mean

    def _widen_factor(self, factor: SiteFactor, unseen_share: Floats) -> SiteFactor:
        """Move the factor's uncertainty back towards the prior's, for errors that the normals cannot show.

        `unseen_share` (allele, strand) is the share of the expected errors that come from a third allele.
        """
        # docs/sift.md, eq. 18
        return factor._replace(
            cv2=factor.cv2 + unseen_share * np.maximum(self.parameters.site_variance - factor.cv2, 0),
            background_depth=factor.background_depth * (1 - unseen_share) ** 2,
        )
