"""The copies of X and Y in a patient and in normal samples, from their bins."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonesift.copy_number.segments.model.loci import CONTIG_STRIDE
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.sex import sex_chromosomes

# Chosen by us, to lie between what is expected of men and of women. Each is relative to the autosomes.
_X_DEPTH, _Y_DEPTH, _X_SNPS, _Y_SCATTER = 0.72, 0.1, 0.2, 3.0
_MIN_EXPECTED_SNPS = 10  # If X would have fewer heterozygous SNPs in a woman, their absence tells nothing.
# A man's X has false heterozygous SNPs at up to this share of the autosomes' rate. His pseudoautosomal
# regions need these log odds against that.
_FALSE_SNPS, _MIN_LOG_ODDS = 0.1, 7.0
# The human X is over 100 Mb long, and its first pseudoautosomal region ends before 2.8 Mb in every build.
_HUMAN_X, _HUMAN_PAR_END = 100_000_000, 2_800_000


@dataclass(frozen=True)
class SexBins:
    """Where the bins of X and Y are. Every array has the shape (bin,)."""

    is_x: Bools
    is_y: Bools
    snps: Floats  # The heterozygous SNPs.
    expected_snps: Floats  # As many as an autosome would have.
    may_be_pseudoautosomal: Bools

    @classmethod
    def of(cls, contig: NDArray[np.str_], loci: Ints, snps: Floats, exposure: Floats) -> Self:
        """`exposure` is in proportion to each bin's chance of having heterozygous SNPs."""
        return cls.on(*sex_chromosomes(contig, snps if snps.any() else None), loci, snps, exposure)

    @classmethod
    def on(cls, is_x: Bools, is_y: Bools, loci: Ints, snps: Floats, exposure: Floats) -> Self:
        """The same as `of`, where X and Y are known."""
        rate = snps[~is_x & ~is_y].sum() / max(exposure[~is_x & ~is_y].sum(), 1e-9)
        position = loci % CONTIG_STRIDE
        is_human = position[is_x].max(initial=0) > _HUMAN_X
        return cls(is_x, is_y, snps, rate * exposure, is_x & (position < _HUMAN_PAR_END) & is_human)

    @property
    def is_autosomal(self) -> Bools:
        """The autosomes' bins, or all if there are no others."""
        rows = ~self.is_x & ~self.is_y
        return rows if rows.any() else ~rows

    def pseudoautosomal(self) -> Bools:
        """Return the bins at either end of X that have heterozygous SNPs as an autosome does."""
        found, rows = np.zeros(len(self.is_x), bool), np.flatnonzero(self.is_x)
        log_odds = -np.log(_FALSE_SNPS) * self.snps - (1 - _FALSE_SNPS) * self.expected_snps
        for inwards in (rows, rows[::-1]):
            sums = log_odds[inwards].cumsum()
            if sums.max(initial=0) > _MIN_LOG_ODDS:
                found[inwards[: sums.argmax() + 1]] = True
        # SNPs along most of X are a woman's, unless the few targets on it lie in the human region.
        return found if 2 * found.sum() < len(rows) else found & self.may_be_pseudoautosomal

    def copies(self, sex: str) -> Ints:
        """Return the copies of each bin that the patient was born with."""
        if sex == "XX":
            return np.where(self.is_y, 0, 2)
        return np.where((self.is_x | self.is_y) & ~self.pseudoautosomal(), 1, 2)

    def sex_by_snps(self) -> str | None:
        """Return the sex that X's heterozygous SNPs show, or None if it has too few sites to tell."""
        rows = self.is_x & ~self.may_be_pseudoautosomal
        expected = self.expected_snps[rows].sum()
        if expected < _MIN_EXPECTED_SNPS:
            return None
        return "XX" if self.snps[rows].sum() > _X_SNPS * expected else "XY"

    def sex_by_depth(self, depth: Floats) -> str:
        """Return the sex that a sample's depth shows: by Y if that has bins, and otherwise by X."""
        x, y = self.relative_depth(depth, self.is_x), self.relative_depth(depth, self.is_y)
        return "XY" if (x < _X_DEPTH if np.isnan(y) else y > _Y_DEPTH) else "XX"

    def sex_by_ratio(self, ratio: Floats) -> str:
        """Return XY if Y has ratios to the patient's normal that are more than the noise of stray reads."""
        on_y, on_autosomes = (
            abs(np.diff(np.log(ratio[rows & (ratio > 0)]))) for rows in (self.is_y, self.is_autosomal)
        )
        if 2 * len(on_y) < max(self.is_y.sum(), 1) or not len(on_autosomes):
            return "XX"
        return "XY" if np.median(on_y) <= _Y_SCATTER * np.median(on_autosomes) else "XX"

    def relative_depth(self, depth: Floats, rows: Bools) -> float:
        """Return the median depth of some bins over that of the autosomes, or NaN if there are none."""
        own, autosomal = depth[rows & np.isfinite(depth)], depth[self.is_autosomal & (depth > 0)]
        return float(np.median(own) / np.median(autosomal)) if len(own) and len(autosomal) else np.nan

    def normals_sexes(self, depths: Floats) -> list[str]:
        """Return the sex of each normal in `depths` (normal, bin).

        A few targets on X may be captured better or worse than most, so if the normals fall into two groups
        by their X, that decides.
        """
        x = np.array([self.relative_depth(depth, self.is_x) for depth in depths])
        if x.min() < _X_DEPTH**1.5 * x.max():
            return ["XY" if own**2 < x.min() * x.max() else "XX" for own in x]
        return [self.sex_by_depth(depth) for depth in depths]

    def normals_copies(self, male_share: float) -> Floats:
        """Return each bin's copies in a normal, or in a pool with this share of men, or NaN for none."""
        of_y = male_share if male_share > _Y_DEPTH else np.nan
        copies = np.select([self.is_x, self.is_y], [2 - male_share, of_y], 2.0)
        # Both sexes have the same depth in these regions.
        copies[self.may_be_pseudoautosomal | self.pseudoautosomal()] = 2
        return copies
