"""Keeping a bounded share of a genome's sites, which is the same share in every sample.

Each stretch of 4,096 bases has a level, drawn from a hash of its place. Half of the stretches reach level 1,
a quarter level 2, and so on. A sample keeps the sites from the lowest level up that fit its limit. A panel is
thus kept whole, and of any two samples, the smaller subsample lies within the larger.
"""

import zlib
from dataclasses import dataclass, field

import numpy as np

from clonesift.core.arrays import Ints
from clonesift.core.contigs import Contigs, contig_stem, is_mitochondrion
from clonesift.core.sex import sex_chromosomes

LEVELS = 16
STRETCH = 4096


def autosomes(contigs: Contigs) -> set[str]:
    """Leave out X, Y and the mitochondrion, whose copies differ between people and between tissues."""
    names = np.array(list(contigs), np.str_)
    is_x, is_y = sex_chromosomes(names)
    return {name for name in names[~(is_x | is_y)].tolist() if not is_mitochondrion(name)}


def site_keys(contig: str, positions: Ints) -> Ints:
    """Return one number for each site of the genome: a checksum of its contig, and then its position."""
    checksum = zlib.crc32(contig_stem(contig).encode(errors="replace"))
    return (checksum >> 1 << 32) + positions


def levels_of(keys: Ints) -> Ints:
    """Return each site's level, which is the number of trailing zero bits in its stretch's hash."""
    stretches = keys // STRETCH
    firsts = np.flatnonzero(np.diff(stretches, prepend=-1))
    hashes = _scrambled(stretches[firsts]) | 1 << (LEVELS - 1)
    lowest_set_bit = hashes & -hashes
    return np.repeat(np.log2(lowest_set_bit).astype(np.int64), np.diff(firsts, append=len(keys)))


def _scrambled(numbers: Ints) -> Ints:
    """Multiply by a large odd number and fold the high bits into the low ones, twice."""
    for _ in range(2):
        numbers = numbers * 0x5851F42D4C957F2D
        numbers ^= numbers >> 32
    return numbers


@dataclass
class Subsample:
    """Counts the sites that it is shown, and raises its level whenever more than `limit` would be kept."""

    limit: int
    sites_by_level: Ints = field(default_factory=lambda: np.zeros(LEVELS, np.int64))

    @property
    def level(self) -> int:
        """The lowest level that is kept. It never falls, so a site below it can be dropped at once."""
        at_or_above = self.sites_by_level[::-1].cumsum()[::-1]
        return min(int(np.count_nonzero(at_or_above > self.limit)), LEVELS - 1)

    def show(self, levels: Ints) -> None:
        self.sites_by_level += np.bincount(levels, minlength=LEVELS)
