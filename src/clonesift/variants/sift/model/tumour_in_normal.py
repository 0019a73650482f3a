"""What the control's reads of an allele mean, where they are too few for it to be inherited.

They may be errors, or tumour DNA in the normal. Or the two samples may simply share the allele.
"""

from dataclasses import dataclass, replace
from typing import Self, TypeVar

import numpy as np
from scipy.special import gammaln, logsumexp, xlogy

from clonesift.core.arrays import Bools, Floats
from clonesift.variants.sift.model.alleles import Alleles, sum_strands
from clonesift.variants.sift.model.densities import TINY, UNDERFLOW, negative_binomial
from clonesift.variants.sift.model.error_reads import ErrorReads
from clonesift.variants.sift.model.germline import may_be_inherited
from clonesift.variants.sift.model.indels import IndelAlleles
from clonesift.variants.sift.model.sampling import WeightedAlleles

A = TypeVar("A", bound=Alleles)

_SHARES = np.append(0, np.geomspace(0.01, 0.5, 25))
_PURE_NORMAL_ODDS = 20  # The prior odds of no tumour in the normal, against all the other shares together.
# The share is learnt from alleles with so many reads, and this many times the usual VAF of errors.
_MIN_READS, _MIN_TIMES_ERRORS = 5, 30
# Of those, one of these proportions is shared by the samples, as noisy sites are. Their VAF then varies
# widely.
_SHARED_PROPORTIONS, _SHARED_CV2 = np.array([0.02, 0.2, 0.6, 0.98]), 0.5
_SAMPLING_CV2 = 0.15**2
# An allele is shared if that makes the control's reads this many times as likely.
_SHARED_RATIO = 20


@dataclass(frozen=True)
class TumourInNormal:
    share: float  # A somatic allele's VAF in the control, over that in the case.
    error_rate: float  # The control's usual VAF of an allele that it lacks.

    @classmethod
    def fit(cls, snvs: Alleles, weights: Floats, indels: WeightedAlleles[IndelAlleles] | None = None) -> Self:
        """Estimate the share from weighted samples of alleles, as the mode of its posterior."""
        reads, depth = sum_strands(snvs.control_reads), sum_strands(snvs.control_depth)
        is_rare = reads <= 1 + 0.01 * depth
        error_rate = float((weights @ (reads * is_rare) + 0.5) / (weights @ (depth * is_rare) + 1e3))
        log_posterior = _log_likelihoods(snvs, weights, error_rate)
        if indels:
            # The slips of a long repeat may be several times as common in one run as in another.
            is_telling = ~indels.alleles.is_in_long_repeat & ~indels.alleles.is_atypical
            log_posterior += _log_likelihoods(indels.alleles, indels.weights * is_telling, error_rate)
        log_posterior[0] += np.log(_PURE_NORMAL_ODDS * (len(_SHARES) - 1))
        is_pure = log_posterior[0] >= logsumexp(log_posterior[1:])
        return cls(0.0 if is_pure else float(_SHARES[1:][log_posterior[1:].argmax()]), error_rate)

    def removed_from(self, alleles: A) -> A:
        """Return the alleles without those of the control's reads that its tumour DNA explains."""
        if not self.share:
            return alleles
        # docs/sift.md, eq. 42
        rate = self.share * alleles.fraction * _is_clear(alleles, self.error_rate)
        expected = rate * sum_strands(alleles.control_depth)
        most = expected + 3 * np.sqrt(expected * (1 + expected * _SAMPLING_CV2))
        explained = np.minimum(
            rate / (rate + self.error_rate), most / (sum_strands(alleles.control_reads) + TINY)
        )
        return replace(alleles, control_reads=alleles.control_reads * (1 - explained[:, None]))

    def is_shared(self, alleles: Alleles, control_errors: ErrorReads) -> Bools:
        """Return where the control's reads fit the case's own VAF, and neither errors nor tumour DNA."""
        # docs/sift.md, eq. 43
        reads, depth = sum_strands(alleles.control_reads), sum_strands(alleles.control_depth)
        errors, cv2 = sum_strands(control_errors.mean), np.array(_SAMPLING_CV2)
        in_full = np.maximum(alleles.fraction * depth, errors)
        as_errors = control_errors.probability(alleles.control_reads)
        as_tumour = _on_strands(alleles, negative_binomial(reads, errors + self.share * in_full, cv2))
        # More reads than the case's VAF would give are no reason to doubt that the control has the allele.
        as_shared = _on_strands(alleles, negative_binomial(reads, np.maximum(in_full, reads), cv2))
        is_not_fewer = reads >= in_full - 2 * np.sqrt(in_full)
        is_likelier = as_shared > _SHARED_RATIO * np.maximum(as_errors, as_tumour)
        return np.asarray(is_likelier & is_not_fewer & (reads > errors) & ~alleles.control_carries)


def _log_likelihoods(alleles: Alleles, weights: Floats, error_rate: float) -> Floats:
    """Return the log likelihood of each of `_SHARES`, given the clear somatic alleles of one kind."""
    rows = _is_clear(alleles, error_rate) & ~may_be_inherited(alleles)
    reads, depth = sum_strands(alleles.control_reads[rows]), sum_strands(alleles.control_depth[rows])
    errors, in_full = error_rate * depth, alleles.fraction[rows] * depth

    # docs/sift.md, eq. 41
    as_somatic = negative_binomial(reads, errors + _SHARES[:, None] * in_full, np.array(_SAMPLING_CV2))
    as_shared = negative_binomial(reads, in_full, np.array(_SHARED_CV2))
    proportions = _SHARED_PROPORTIONS[:, None, None]
    likelihoods = (1 - proportions) * as_somatic + proportions * as_shared + UNDERFLOW
    return np.asarray(logsumexp(np.log(likelihoods) @ weights[rows], axis=0))


def _is_clear(alleles: Alleles, error_rate: float) -> Bools:
    is_strong = (sum_strands(alleles.reads) >= _MIN_READS) & (
        alleles.fraction >= _MIN_TIMES_ERRORS * error_rate
    )
    return np.asarray(is_strong & ~alleles.control_carries)


def _on_strands(alleles: Alleles, of_total: Floats) -> Floats:
    """Turn the probability of the control's reads in all into that of its reads on each strand."""
    reads, depth = alleles.control_reads, alleles.control_depth
    log_ways = gammaln(sum_strands(reads) + 1) - sum_strands(gammaln(reads + 1))
    return np.asarray(
        of_total
        * np.exp(log_ways + sum_strands(xlogy(reads, depth / np.maximum(sum_strands(depth), 1)[:, None])))
    )
