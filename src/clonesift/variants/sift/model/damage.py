"""DNA damage, as from formalin (C>T) or oxidation (G>T).

A damaged base lies on one strand of its molecule. So its errors show in one pair orientation, F1R2 or F2R1,
but on both strands of the alignment, while a true variant shows in both orientations.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.core.allele_rows import AlleleRows
from clonesift.core.arrays import Floats, Ints
from clonesift.variants.sift.model.alleles import sum_strands
from clonesift.variants.sift.model.read_filters import ORIENTATION_ODDS, orientation_ratios
from clonesift.variants.sift.model.snvs import SnvAlleles

# A substitution is tested in its clean orientation alone if the other has this many times its errors, and
# this many more reads of them at a mean site. With less, halving the depth would cost more than it gains.
_MIN_DAMAGE_RATIO, _MIN_DAMAGED_READS = 4, 0.5
_MAX_DAMAGE_FRACTION = 0.15  # Alleles above this VAF are left out of that comparison, as they may be true.
_PRIOR_ALLELES, _EM_ROUNDS = 10, 20
_ODDS_OF_TWO_LESIONS = 1.0
_NOT_DAMAGED = -1


@dataclass(frozen=True)
class Damage:
    """A case's damage, by substitution. Each array starts with the axes (reference base, ALT base)."""

    odds: Floats  # (..., F1R2 and F2R1): the prior odds that an allele's reads are damage of that orientation
    clean_orientation: Ints  # 0 for F1R2, 1 for F2R1, or _NOT_DAMAGED if both are used
    clean_share: Floats  # That orientation's share of the errors.

    @classmethod
    def fit(cls, alleles: SnvAlleles, weights: Floats) -> Self:
        """Learn the damage from a weighted sample of alleles."""
        substitutions = alleles.ref * 4 + alleles.base
        # Single reads and most amplicons have but one orientation, and tell nothing.
        rows = np.flatnonzero(
            (abs(alleles.f1r2_share - 0.5) < 0.25) & (alleles.fraction < _MAX_DAMAGE_FRACTION)
        )
        reads, share = sum_strands(alleles.reads[rows]), alleles.f1r2_share[rows]
        f1r2 = np.minimum(sum_strands(alleles.f1r2_reads[rows]), reads)

        def total(values: Floats) -> Floats:
            return np.asarray(np.bincount(substitutions[rows], weights[rows] * values, 16), float)

        # docs/alleles.md, eq. 5
        ratios, odds = orientation_ratios(f1r2, reads, share), np.full((16, 2), ORIENTATION_ODDS)
        for _ in range(_EM_ROUNDS):
            posterior_odds = odds[substitutions[rows]] * ratios
            undamaged = 1 / (1 + posterior_odds.sum(axis=1))
            damaged = np.column_stack([total(undamaged * column) for column in posterior_odds.T])
            odds = (damaged + _PRIOR_ALLELES * ORIENTATION_ODDS) / (total(undamaged) + _PRIOR_ALLELES)[
                :, None
            ]

        errors = np.column_stack([total(f1r2 / share), total((reads - f1r2) / (1 - share))]) / 2 + 1
        clean, damaged = errors.min(axis=1), errors.max(axis=1)
        sites = np.bincount(substitutions, weights, 16)
        is_damaged = (damaged > _MIN_DAMAGE_RATIO * clean) & (damaged - clean > _MIN_DAMAGED_READS * sites)
        orientation = np.where(is_damaged, errors.argmin(axis=1), _NOT_DAMAGED)
        odds = np.maximum(odds, ORIENTATION_ODDS) * ~is_damaged[:, None]
        return cls(
            odds.reshape(4, 4, 2), orientation.reshape(4, 4), (clean / (clean + damaged)).reshape(4, 4)
        )

    @property
    def substitutions(self) -> list[tuple[int, int]]:
        """Those that are tested in one orientation."""
        return [(ref, alt) for ref, alt in np.argwhere(self.clean_orientation != _NOT_DAMAGED).tolist()]

    def odds_of(self, indels: AlleleRows) -> Floats:
        """Return the odds (allele, 2) of indels. Under heavy damage, two lesions may spell one."""
        changes_bases = np.array([not edit.is_pure_indel for edit in indels.edits], bool)
        odds = np.where(changes_bases & bool(self.substitutions), _ODDS_OF_TWO_LESIONS, ORIENTATION_ODDS)
        return np.column_stack([odds, odds])

    def removed_from(self, alleles: SnvAlleles) -> SnvAlleles:
        """Return the alleles without the case's reads of the damaged orientation."""
        orientation = self.clean_orientation[alleles.ref, alleles.base]
        is_damaged, is_f1r2 = orientation != _NOT_DAMAGED, orientation == 0
        if not is_damaged.any():
            return alleles
        f1r2_share, f1r2 = (
            np.nan_to_num(alleles.f1r2_share, nan=0.5),
            np.minimum(alleles.f1r2_reads, alleles.reads),
        )
        depth_share = np.where(is_damaged, np.where(is_f1r2, f1r2_share, 1 - f1r2_share), 1)
        clean = np.where(is_f1r2[:, None], f1r2, alleles.reads - f1r2)
        # The orientation of a lone read is not stored. It is drawn, with the position as the random number.
        is_drawn_clean = (
            alleles.positions * (np.sqrt(5) - 1) / 2 % 1 < self.clean_share[alleles.ref, alleles.base]
        )
        clean = np.where(np.isnan(clean), alleles.reads * is_drawn_clean[:, None], clean)
        read_share = np.where(is_damaged[:, None], clean / np.maximum(alleles.reads, 1), 1)

        replicate_reads = np.rint(alleles.replicate_reads * read_share[:, None]).astype(np.int64)
        replicate_depth = np.rint(alleles.replicate_depth * depth_share[:, None, None]).astype(np.int64)
        replicate_depth = np.maximum(replicate_depth, replicate_reads)
        return replace(
            alleles,
            reads=replicate_reads.sum(axis=1, dtype=float),
            depth=replicate_depth.sum(axis=1, dtype=float),
            replicate_reads=replicate_reads,
            replicate_depth=replicate_depth,
            site_reads=np.rint(alleles.site_reads * depth_share[:, None, None]).astype(np.int64),
        )
