"""Simulating a cohort that was sequenced with one amplicon panel."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from clonesift.core.intervals import Span
from clonesift.core.reads import ReadPairs
from clonesift.simulate.model.reads import Template, sequence
from clonesift.simulate.options import CohortOptions

# All of these are chosen by us, to give a small demo with both easy and hard variants.
_AMPLICON, _SPACING = 150, 400
_SOMATIC_FRACTIONS = (0.02, 0.05, 0.1, 0.3)
_MEAN_NOISE = 3e-4  # The mean of the position-specific error rates, which all samples share.


class PlantedVariant(NamedTuple):
    contig: str
    position: int
    alt: int
    fraction: float
    origin: str  # germline or somatic


class SimulatedCohort:
    """A random reference of two contigs, with its amplicons and its error rate at each position."""

    def __init__(self, options: CohortOptions) -> None:
        self._rng = rng = np.random.default_rng(options.seed)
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

    def sequence(self, variants: list[PlantedVariant]) -> Iterator[ReadPairs]:
        """Yield each amplicon's read pairs. Both mates read all of it, so each site is on both strands."""
        for contig, start, _ in self.amplicons:
            on_contig = {
                variant.position: (variant.alt, variant.fraction)
                for variant in variants
                if variant.contig == contig
            }
            template = Template(
                list(self.genome).index(contig), self.genome[contig], self._noise[contig], on_contig
            )
            yield sequence(template, np.full(self._depth, start), _AMPLICON, _AMPLICON, self._rng)
