"""The distribution of the reads that errors alone give an allele in one sample."""

from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import NamedTuple, Self

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.variants.sift.model.densities import correlated_pair, lomax, negative_binomial

_OUTLIER_RATIO = 2


class Dispersion(NamedTuple):
    """How far errors stray from their typical rates: at a site, in all samples alike, and in a single run.

    Variances are squared coefficients of variation.
    """

    scale: float  # The case's mean error, over what its table of rates gives.
    burst: float  # The reads that an outlier brings however clean the site, as duplicates of one error do.
    site_variance: float
    site_correlation: float  # How much of the variance the two strands share.
    site_outliers: float  # The share of strands that are far noisier.
    site_together: float  # The chance that an outlier takes the other strand with it.
    site_tail: float  # The power by which outliers thin out.
    run_variance: float
    run_graininess: float  # A beta-binomial's correlation between reads: one over the molecules behind them.
    run_correlation: float
    run_outliers: float
    run_together: float
    run_tail: float


class Causes(NamedTuple):
    """The parts of the probability of each allele's reads."""

    usual: Floats
    run_outlier: Floats
    site_outlier: Floats


@dataclass(frozen=True)
class ErrorReads:
    """Arrays are (allele, strand), but for `covariance`."""

    depth: Floats
    mean: Floats
    cv2: Floats
    covariance: Floats  # (allele,): of the strands' rates, relative to their means
    exposure: Floats  # The depth of the earlier samples, over this one's.
    dispersion: Dispersion

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return replace(self, **{field.name: getattr(self, field.name)[rows] for field in fields(self)[:-1]})

    @property
    def variance(self) -> Floats:
        return np.asarray(self.mean * (1 + self.mean * self.cv2))

    def on_each_strand(self, reads: Floats) -> tuple[Floats, Floats]:
        """The probability of each strand's reads taken alone, and the part of it that outliers give."""
        odd = sum(share * density for share, _, density in self._outliers(reads))
        usual = 1 - self.dispersion.site_outliers - self.dispersion.run_outliers
        return usual * negative_binomial(reads, self.mean, self.cv2) + odd, np.asarray(odd)

    def probability(self, reads: Floats) -> Floats:
        """(allele,): that of both strands' reads together."""
        return np.asarray(sum(self.by_cause(reads)))

    def by_cause(self, reads: Floats) -> Causes:
        forward, reverse = negative_binomial(reads, self.mean, self.cv2).T
        usual, parts = 1.0, []
        for share, together, odd in self._outliers(reads):
            both = share * (share + together * (1 - share))
            alone = odd[:, 0] * reverse + forward * odd[:, 1]
            parts.append((share - both) * alone + both * odd[:, 0] * odd[:, 1])
            usual -= 2 * share - both
        return Causes(usual * correlated_pair(reads, self.mean, self.cv2, self.covariance), *parts)

    def _outliers(self, reads: Floats) -> Iterator[tuple[float, float, Floats]]:
        """For each kind: its share, the chance that it takes both strands, and its density at `reads`."""
        known = self.dispersion
        scale = _OUTLIER_RATIO * self.mean + known.burst * (self.depth > 0)
        yield known.run_outliers, known.run_together, lomax(reads, scale, known.run_tail)

        # With each further read, it is likelier that the earlier samples would have shown a noisy site too.
        seen = np.log1p(self.exposure)
        decay = seen / (1 + seen * self.mean * np.sqrt(self.cv2))
        density = lomax(reads, scale, known.site_tail, decay, self.mean)
        yield known.site_outliers, known.site_together, density
