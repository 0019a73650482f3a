"""Simulating a cohort that was sequenced with one amplicon panel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Ints
from clonesift.core.intervals import Span
from clonesift.core.reads import ReadPairs
from clonesift.simulate.model.reads import Template, sequence, with_indel
from clonesift.simulate.options import CohortOptions

# All of these are chosen by us, to give a small demo with both easy and hard variants.
_AMPLICON, _SPACING = 150, 400
_SOMATIC_FRACTIONS = (0.02, 0.05, 0.1, 0.3)
_MEAN_NOISE = 3e-4  # The mean of the position-specific error rates, which all samples share.
_DELETED, _INSERTED, _INDEL_FRACTION = 15, 6, 0.1  # The lengths are those of common indels in EGFR.
_INDEL_FLANK = 30  # The fewest bases between an indel and its amplicon's end.


class PlantedVariant(NamedTuple):
    contig: str
    position: int
    alt: int
    fraction: float
    origin: str  # germline or somatic


class PlantedIndel(NamedTuple):
    """A somatic indel, left-aligned. As in a VCF, both alleles start with the base before it."""

    contig: str
    position: int
    ref: Ints
    alt: Ints
    fraction: float


class SimulatedCohort:
    """A random reference of two contigs, with its amplicons and its error rate at each position."""

    def __init__(self, options: CohortOptions) -> None:
        self._rng = rng = np.random.default_rng(options.seed)
        # The indels have a stream of their own, so that they change nothing else in the cohort.
        self._indel_rng = np.random.default_rng([options.seed, 1])
        self._depth = options.depth
        length = _SPACING * (options.amplicons // 2 + 2)
        self.genome = {contig: rng.integers(0, 4, length, np.int8) for contig in ("chr1", "chr2")}
        self._noise = {contig: rng.exponential(_MEAN_NOISE, length) for contig in self.genome}
        starts = [
            (f"chr{1 + number % 2}", _SPACING * (1 + number // 2)) for number in range(options.amplicons)
        ]
        self.amplicons = sorted(Span(contig, start, start + _AMPLICON) for contig, start in starts)

    def draw_patient(self) -> list[PlantedVariant]:
        """Draw a heterozygous SNP, a homozygous SNP, and somatic SNVs from a low to a high VAF."""
        kinds = [
            (0.5, "germline"),
            (1.0, "germline"),
            *((fraction, "somatic") for fraction in _SOMATIC_FRACTIONS),
        ]
        offsets = self._rng.choice(len(self.amplicons) * _AMPLICON, len(kinds), replace=False)
        variants = []
        for offset, (fraction, origin) in zip(offsets.tolist(), kinds, strict=True):
            contig, start, _ = self.amplicons[offset // _AMPLICON]
            position = start + offset % _AMPLICON
            # XOR with 1, 2 or 3 gives one of the other three bases.
            alt = int(self.genome[contig][position] ^ self._rng.integers(1, 4))
            variants.append(PlantedVariant(contig, position, alt, fraction, origin))
        return sorted(variants)

    def draw_indel(self, variants: list[PlantedVariant], *, is_deletion: bool) -> PlantedIndel:
        """Draw an indel that cannot be shifted left, and if possible one that covers none of `variants`."""
        rng = self._indel_rng
        contig, start, end = self.amplicons[rng.integers(len(self.amplicons))]
        bases, deleted = self.genome[contig], _DELETED * is_deletion
        inserted = rng.integers(0, 4, 0 if is_deletion else _INSERTED, np.int8)
        taken = [variant.position for variant in variants if variant.contig == contig]

        def faults(anchor: int) -> tuple[bool, bool]:
            last_base = bases[anchor + deleted] if is_deletion else inserted[-1]
            return last_base == bases[anchor], any(anchor <= site <= anchor + deleted for site in taken)

        anchors = rng.permutation(np.arange(start + _INDEL_FLANK, end - _INDEL_FLANK - deleted))
        anchor = min(anchors.tolist(), key=faults)
        ref = bases[anchor : anchor + 1 + deleted]
        return PlantedIndel(contig, anchor, ref, np.append(ref[0], inserted), _INDEL_FRACTION)

    def sequence(
        self, variants: list[PlantedVariant], indel: PlantedIndel | None = None
    ) -> Iterator[ReadPairs]:
        """Yield each amplicon's read pairs. Both mates read all of it, so each site is on both strands."""
        for contig, start, end in self.amplicons:
            on_contig = {
                variant.position: (variant.alt, variant.fraction)
                for variant in variants
                if variant.contig == contig
            }
            template = Template(
                list(self.genome).index(contig), self.genome[contig], self._noise[contig], on_contig
            )
            pairs = sequence(template, np.full(self._depth, start), _AMPLICON, _AMPLICON, self._rng)
            if indel and indel.contig == contig and start <= indel.position < end:
                is_carrier = self._indel_rng.random(self._depth) < indel.fraction
                carriers, pairs = _selected(pairs, is_carrier), _selected(pairs, ~is_carrier)
                yield with_indel(carriers, indel.position + 1 - start, len(indel.ref) - 1, indel.alt[1:])
            yield pairs


def _selected(pairs: ReadPairs, is_chosen: Bools) -> ReadPairs:
    return ReadPairs._make(field[is_chosen] if isinstance(field, np.ndarray) else field for field in pairs)
