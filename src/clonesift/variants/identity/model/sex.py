"""A sample's sex, from its base counts on X, Y and the autosomes."""

from collections import Counter, defaultdict

import numpy as np

from clonesift.core.contigs import Contigs
from clonesift.core.histogram import Histogram
from clonesift.core.sex import sex_chromosomes
from clonesift.counting.result import Counts
from clonesift.variants.identity.model.genotypes import HETEROZYGOUS, HOM_ALT, MIN_DEPTH, variant_genotypes
from clonesift.variants.identity.model.subsample import autosomes

# All of these are chosen by us.
# Of a woman's variants on X, over half are heterozygous. A man's few lie in repeats, or at the ends of X.
_FEMALE_SHARE, _MALE_SHARE, _MIN_HETEROZYGOUS, _MIN_HOMOZYGOUS = 0.4, 0.1, 8, 30
# Y counts if this many of its sites, and this share of as many as on X, have that share of the usual depth.
_MIN_Y_SITES, _MIN_Y_TO_X, _MIN_Y_DEPTH = 300, 0.02, 0.25
# The depth of X counts only if that of enough autosomes is so even, in log2, that half of it would stand out.
_MIN_AUTOSOMES, _MAX_SPREAD, _TOLERANCE = 4, 0.15, 0.3
_MIN_X_SITES = 1000  # Fewer may be one or two amplicons, which can have any depth.


class SexEvidence:
    """Tallies one sample's depth on each contig, and its genotypes on X."""

    def __init__(self, contigs: Contigs) -> None:
        names = np.array(list(contigs), np.str_)
        is_x, is_y = sex_chromosomes(names)
        self._x, self._y, self._autosomes = set(names[is_x]), set(names[is_y]), autosomes(contigs)
        self._depths: dict[str, Histogram] = defaultdict(Histogram)  # Of the sites that can be genotyped.
        self._genotypes_on_x: Counter[int] = Counter()

    def add(self, counts: Counts) -> None:
        if self._x or self._y:
            depth = counts.depth
            self._depths[counts.contig].add(depth[depth >= MIN_DEPTH])
        if counts.contig in self._x:
            self._genotypes_on_x.update(variant_genotypes(counts).genotypes.tolist())

    def sex(self, *, is_normal: bool) -> str | None:
        """Return XX or XY, or None if there is no sign of either, or signs of both.

        A tumour may have lost an X, so only a normal's single X is a sign.
        """
        heterozygous, homozygous = self._genotypes_on_x[HETEROZYGOUS], self._genotypes_on_x[HOM_ALT]
        share = heterozygous / max(heterozygous + homozygous, 1)
        x_copies = self._x_copies_by_depth() if is_normal else None
        is_female = (heterozygous >= _MIN_HETEROZYGOUS and share >= _FEMALE_SHARE) or x_copies == 2
        has_one_x = (is_normal and homozygous >= _MIN_HOMOZYGOUS and share <= _MALE_SHARE) or x_copies == 1
        is_male = has_one_x or self._has_y()
        return None if is_female == is_male else "XX" if is_female else "XY"

    def _median_depths(self, contigs: set[str]) -> list[float]:
        covered = (depths for name, depths in self._depths.items() if name in contigs and depths.counts.any())
        return [depths.quantile(0.5) for depths in covered]

    def _x_copies_by_depth(self) -> int | None:
        on_x, on_autosomes = (np.log2(self._median_depths(names)) for names in (self._x, self._autosomes))
        x_sites = sum(self._depths[name].counts.sum() for name in self._x)
        if x_sites < _MIN_X_SITES or len(on_autosomes) < _MIN_AUTOSOMES or on_autosomes.std() > _MAX_SPREAD:
            return None
        # The median of a thin X is too high, as sites below MIN_DEPTH are left out.
        if np.median(on_autosomes) < np.log2(2.5 * MIN_DEPTH):
            return None
        log2_copies = 1 + on_x[0] - np.median(on_autosomes)
        return next((copies for copies in (1, 2) if abs(log2_copies - np.log2(copies)) < _TOLERANCE), None)

    def _has_y(self) -> bool:
        if not (medians := self._median_depths(self._autosomes)):
            return False
        is_deep = np.append(Histogram.EDGES, np.inf) >= _MIN_Y_DEPTH * np.median(medians)
        on_x, on_y = (
            sum(self._depths[name].counts[is_deep].sum() for name in names) for names in (self._x, self._y)
        )
        return bool(on_y >= max(_MIN_Y_SITES, _MIN_Y_TO_X * on_x))
