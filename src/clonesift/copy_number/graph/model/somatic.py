"""What somatic mutations say of a mixture: a clonal one lies on a whole number of copies."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import betaln

from clonesift.core.arrays import Floats, Ints

# All of these were chosen by us.
_MAX_MUTATIONS = 500  # More are thinned, to bound the time.
_MAX_WEIGHT = 60  # Mutations come in clusters that the model lacks, so many count as only this many.
_PRECISION = 200  # Of the beta-binomial distribution of a mutation's reads.
_CCF_BINS, _CCFS_IN_A_BIN = 5, 3
# How many mutations of each kind the prior is worth. A subclonal share is that of each clone or bin.
_ON_ONE_COPY, _BEFORE_GAINS, _SUBCLONAL, _INHERITED, _UNEXPLAINED = 5, 1.5, 0.5, 0.1, 0.2
_EM_ROUNDS = 30


@dataclass(frozen=True)
class RegionMutations:
    """The somatic mutations that lie in a region. Each array is (mutation,)."""

    region: Ints
    reads: Ints
    depth: Ints

    @classmethod
    def of(cls, region: Ints, reads: Ints, depth: Ints) -> Self:
        """Keep an even sample of those that have reads and a `region`, which is -1 for the others."""
        rows = np.flatnonzero((region >= 0) & (reads > 0))
        rows = rows[np.lexsort((depth[rows], reads[rows], region[rows]))][:: len(rows) // _MAX_MUTATIONS + 1]
        return cls(region[rows], reads[rows], depth[rows])

    def __len__(self) -> int:
        return len(self.region)

    def score(self, haploid_depths: Floats, mean_copies: Floats) -> float:
        """Return the log posterior of the reads, with the shares of the kinds of mutation at their mode.

        `mean_copies` (mutation, allele) are the copies in a tumour cell.
        """
        # docs/mixture.md, eq. 9
        normal, clones, tumour = haploid_depths[0], haploid_depths[1:], haploid_depths[1:].sum()
        of_alleles = normal + tumour * mean_copies
        total = of_alleles.sum(axis=1, keepdims=True)
        whole = np.maximum(np.rint(mean_copies.max(axis=1, keepdims=True)), 1)
        # A mutation that is older than the gains is on all copies of an allele, or on some of the major's.
        before_gains = np.hstack([np.maximum(mean_copies, 1), whole, np.ceil((whole + 1) / 2)])
        ccfs = ((np.arange(_CCF_BINS * _CCFS_IN_A_BIN) + 0.5) / _CCF_BINS / _CCFS_IN_A_BIN).reshape(
            _CCF_BINS, -1
        )
        subclonal = [*(tumour * ccfs), *(clones if len(clones) > 1 else ())]
        kinds = [
            (_ON_ONE_COPY, self._likelihood(tumour / total)),
            (_BEFORE_GAINS, self._likelihood(tumour * before_gains / total)),
            *((_SUBCLONAL, self._likelihood(depths / total)) for depths in subclonal),
            (_INHERITED, self._likelihood(np.hstack([of_alleles, total]) / total)),
            (_UNEXPLAINED, np.ones(len(self))),
        ]
        pseudocounts, likelihoods = (np.array(column) for column in zip(*kinds, strict=True))
        weight, shares = min(_MAX_WEIGHT / len(self), 1), pseudocounts / pseudocounts.sum()
        expected = shares
        for _ in range(_EM_ROUNDS):
            counts = weight * shares * (likelihoods @ (1 / (shares @ likelihoods))) + pseudocounts
            shares = counts / counts.sum()
        return float(weight * np.log(shares @ likelihoods).sum() + pseudocounts @ np.log(shares / expected))

    def _likelihood(self, fractions: Floats) -> Floats:
        """Return the reads' mean probability at `fractions` (mutation, choice), over that at any fraction."""
        alt = _PRECISION * np.clip(fractions, 1e-3, 0.995)
        reads, others = self.reads[:, None], (self.depth - self.reads)[:, None]
        log_likelihood = betaln(reads + alt, others + _PRECISION - alt) - betaln(alt, _PRECISION - alt)
        return np.asarray(np.exp(log_likelihood - betaln(reads + 1, others + 1)).mean(axis=1))
