"""The distribution of the reads that errors alone give an allele in one sample."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.variants.sift.model.densities import correlated_pair, lomax, negative_binomial
from clonesift.variants.sift.model.parameters import ErrorParameters

# The outliers' scale as a multiple of the expected errors. It is above 1, so that they lie above the rest.
_OUTLIER_SCALE = 2


class ErrorComponents(NamedTuple):
    """The three terms that add up to the probability of an allele's reads. Each has the shape (allele,)."""

    no_outlier: Floats
    run_outlier: Floats
    site_outlier: Floats


class _OutlierKind(NamedTuple):
    probability: float  # That a strand is an outlier of this kind.
    correlation: float  # Of being one, between the two strands.
    density: Floats  # (allele, strand): the probability of the strand's reads if it is one


@dataclass(frozen=True)
class ErrorReads:
    """The predicted errors of some alleles: a negative binomial on each strand, mixed with outliers.

    The methods take `reads` with the shape (allele, strand).
    """

    depth: Floats  # (allele, strand)
    mean: Floats  # (allele, strand): the expected error reads, outliers aside
    cv2: Floats  # (allele, strand): the squared coefficient of variation of the error rate
    covariance: Floats  # (allele,): the covariance of the two strands' rates, over the product of their means
    background_ratio: Floats  # (allele, strand): the depth of the samples behind the prediction, over `depth`
    parameters: ErrorParameters
    # (allele,): how many times as common a true variant is here as an SNV is. It bears only on the evidence.
    variant_odds: Floats | None = None

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(
            self.depth[rows],
            self.mean[rows],
            self.cv2[rows],
            self.covariance[rows],
            self.background_ratio[rows],
            self.parameters,
            None if self.variant_odds is None else self.variant_odds[rows],
        )

    @property
    def variance(self) -> Floats:
        """(allele, strand): the variance of the error reads, outliers aside."""
        return np.asarray(self.mean * (1 + self.mean * self.cv2))

    def strand_probabilities(self, reads: Floats) -> tuple[Floats, Floats]:
        """Return the probability of each strand's reads taken alone, and the part of it due to outliers."""
        # docs/sift.md, eq. 8
        parameters = self.parameters
        as_outlier = sum(kind.probability * kind.density for kind in self._outlier_kinds(reads))
        no_outlier = 1 - parameters.site_outlier_probability - parameters.run_outlier_probability
        probability = no_outlier * negative_binomial(reads, self.mean, self.cv2) + as_outlier
        return probability, np.asarray(as_outlier)

    def probability(self, reads: Floats) -> Floats:
        """Return the joint probability of both strands' reads, with the shape (allele,)."""
        return np.asarray(sum(self.components(reads)))

    def components(self, reads: Floats) -> ErrorComponents:
        """Return the joint probability of both strands' reads, split by the kind of outlier."""
        # docs/sift.md, eq. 9
        forward, reverse = negative_binomial(reads, self.mean, self.cv2).T
        on_neither, outlier_terms = 1.0, []
        for probability, correlation, density in self._outlier_kinds(reads):
            forward_outlier, reverse_outlier = density.T
            on_both = probability * (probability + correlation * (1 - probability))
            one_strand = (probability - on_both) * (forward_outlier * reverse + forward * reverse_outlier)
            both_strands = on_both * forward_outlier * reverse_outlier
            outlier_terms.append(one_strand + both_strands)
            on_neither -= 2 * probability - on_both
        no_outlier = on_neither * correlated_pair(reads, self.mean, self.cv2, self.covariance)
        return ErrorComponents(no_outlier, *outlier_terms)

    def _outlier_kinds(self, reads: Floats) -> Iterator[_OutlierKind]:
        """Yield the outliers of the run, and then those of the site."""
        # docs/sift.md, eq. 7
        parameters = self.parameters
        scale = _OUTLIER_SCALE * self.mean + parameters.outlier_reads * (self.depth > 0)
        ceiling = parameters.outlier_fraction * self.depth + scale + 1
        density = lomax(reads, scale, parameters.run_tail_index, ceiling=ceiling)
        yield _OutlierKind(parameters.run_outlier_probability, parameters.run_outlier_correlation, density)

        # The noisier a site, the likelier it is that the panel or the control would have shown that too.
        log_ratio = np.log1p(self.background_ratio)
        decay = log_ratio / (1 + log_ratio * self.mean * np.sqrt(self.cv2))
        density = lomax(reads, scale, parameters.site_tail_index, decay, self.mean, ceiling)
        yield _OutlierKind(parameters.site_outlier_probability, parameters.site_outlier_correlation, density)
