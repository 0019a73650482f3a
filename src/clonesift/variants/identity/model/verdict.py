"""Whether two samples are one person's, from their genotypes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import betaln

from clonesift.core.arrays import Bytes, Ints
from clonesift.variants.identity.model.genotypes import HETEROZYGOUS, HOM_ALT, HOM_REF, NO_CALL

SAME, DIFFERENT, UNKNOWN = "same", "different", "unknown"
DECISIVE = float(np.log(100))  # A verdict needs odds of 100 to 1.

BetaMixture = Sequence[tuple[float, float, float]]  # Each component's weight, and its two shapes.


class _Priors(NamedTuple):
    """What share of the sites should show one kind of difference."""

    same: BetaMixture
    different: BetaMixture


# Chosen by us. For two people, the means are about those that human allele frequencies give, and the spread
# allows for relatives and for SNPs in linkage. For one person, a first component stands for errors, and a
# second for a pure tumour with much LOH, or one with many mutations.
_REVERTED = _Priors(same=[(1, 0.5, 50)], different=[(1, 4, 6)])
_LOST = _Priors(same=[(0.9, 0.5, 50), (0.1, 1, 1)], different=[(1, 3, 2.5)])
_GAINED = _Priors(same=[(0.85, 0.5, 20), (0.15, 1, 2)], different=[(1, 3, 6)])
_FEW_HOMOZYGOUS = 3


class GenotypeComparison(NamedTuple):
    sites: int  # Those that both samples cover, and at which either plainly has ALT.
    differing: int  # Those of them at which one sample plainly has an allele that the other lacks.
    log_odds: float  # That they are different people.

    @property
    def verdict(self) -> str:
        return UNKNOWN if abs(self.log_odds) < DECISIVE else DIFFERENT if self.log_odds > 0 else SAME


def compare(first: Bytes, second: Bytes) -> GenotypeComparison:
    """Compare the genotypes of two samples at the same sites.

    Either may be the one whose genotypes are inherited, so each is tried in that role, and the kinder result
    stands. An exchanged tumour and normal thus match, and so does a sample that foreign DNA was mixed into.
    """
    is_compared = (first != NO_CALL) & (second != NO_CALL) & (np.maximum(first, second) >= HETEROZYGOUS)
    table = np.zeros((HOM_ALT + 1, HOM_ALT + 1), np.int64)  # Sites, by the first's genotype and the second's.
    np.add.at(table, (first[is_compared], second[is_compared]), 1)
    differing = sum(_differences(table)[:2]) + sum(_differences(table.T)[:2])
    differing -= table[HOM_REF, HOM_ALT] + table[HOM_ALT, HOM_REF]  # These were counted from both sides.
    return GenotypeComparison(int(table.sum()), int(differing), min(_log_odds(table), _log_odds(table.T)))


def _differences(table: Ints) -> tuple[int, int, int]:
    """Count how the sample of the columns departs from the inherited genotypes of the rows."""
    reverted = table[HOM_ALT, : HETEROZYGOUS + 1].sum()
    gained = table[HOM_REF, HETEROZYGOUS:].sum()
    lost = table[HETEROZYGOUS, HOM_REF] + table[HETEROZYGOUS, HOM_ALT]
    return reverted, gained, lost


def _log_odds(table: Ints) -> float:
    # docs/identity.md, eq. 2
    reverted, gained, lost = _differences(table)
    homozygous, heterozygous = table[HOM_ALT].sum(), table[HETEROZYGOUS].sum()
    from_homozygous = _log_bayes_factor(reverted, homozygous, _REVERTED)
    from_lost = _log_bayes_factor(lost, heterozygous, _LOST)
    from_gained = _log_bayes_factor(gained, gained + homozygous + heterozygous, _GAINED)
    log_odds = from_homozygous + from_lost + from_gained
    # LOH and mutation can look like a stranger. They may leave a match in doubt, but not overturn it.
    return min(log_odds, 0) if homozygous >= _FEW_HOMOZYGOUS and from_homozygous < 0 else log_odds


def _log_bayes_factor(count: int, total: int, priors: _Priors) -> float:
    """Return how much more probable `count` of `total` sites is for two people than for one."""

    def log_probability(mixture: BetaMixture) -> float:
        weights, a, b = np.transpose(mixture)
        return float(
            np.logaddexp.reduce(np.log(weights) + betaln(a + count, b + total - count) - betaln(a, b))
        )

    return log_probability(priors.different) - log_probability(priors.same)
