"""Turning a whole genome's counted bins into segments, which are cut at its steps or left as they are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from clonesift.copy_number.segments.model.bins import Depth
from clonesift.copy_number.segments.model.haplotypes import Blocks, SnpAlleleCounts
from clonesift.copy_number.segments.model.imbalance import AllelicCounts
from clonesift.copy_number.segments.model.lengths import BinLengths
from clonesift.copy_number.segments.model.loci import CONTIG_STRIDE, GenomeAxis, run_of_row, run_starts
from clonesift.copy_number.segments.model.normalising import BinFeatures, Normaliser
from clonesift.copy_number.segments.model.ratios import DepthRatios
from clonesift.copy_number.segments.model.segmentation import find_steps
from clonesift.copy_number.segments.result import Segments
from clonesift.core.arrays import Floats, Ints

# All of these are chosen by us.
# Steps are sought in windows of bins, which have about so many fragments, unless that makes too many windows.
_WINDOW_FRAGMENTS, _MAX_WINDOWS = 200, 100_000
_BINS_WITHOUT_STEP = 50  # The GC curve is fitted within runs of so many bins, of which few hold a step.
_MIN_LENGTH = 0.1  # A window with less than this share of the median effective length shows no step.


@dataclass(frozen=True)
class CountedGenome:
    """The bins of every contig, one contig after another. Every array has the shape (bin,)."""

    tumour: Mapping[str, Depth]
    normal: Mapping[str, Depth]
    blocks: Mapping[str, Blocks]
    germline: Ints  # The copies that the patient was born with.
    low: Ints  # The locus at which the bin starts.
    high: Ints
    fixed: Ints  # (segment,): the first bin of each segment that the fragments were counted in.

    @classmethod
    def of(
        cls,
        tumour: Mapping[str, Depth],
        normal: Mapping[str, Depth],
        blocks: Mapping[str, Blocks],
        germline: Ints,
    ) -> Self:
        low, high, segment = np.concatenate(
            [
                np.array([depth.bins.edges, depth.bins.bin_ends, depth.bins.segment]) + number * CONTIG_STRIDE
                for number, depth in enumerate(tumour.values())
            ],
            axis=1,
        )
        return cls(tumour, normal, blocks, germline, low, high, run_starts(segment))

    def fixed_segments(self) -> tuple[Segments, Ints]:
        """Return the segments that the fragments were counted in, and the normal's fragments in each."""
        lengths = BinLengths.of(self.tumour, self.normal, self.germline, self.fixed)
        return self._segments(self.fixed, lengths.against_normal(self.fixed))

    def segments_at_steps(self, min_score: float) -> tuple[Segments, Ints]:
        """Return the same as `fixed_segments`, after cutting where the depth or the alleles step."""
        counts, fixed = _fragments(self.tumour), np.union1d(self.fixed, run_starts(self.germline))
        runs = _divided(fixed, len(counts), _BINS_WITHOUT_STEP)
        lengths = BinLengths.of(self.tumour, self.normal, self.germline, runs)
        size = max(_WINDOW_FRAGMENTS / max(counts.mean(), 1), len(counts) / _MAX_WINDOWS)
        windows = _divided(fixed, len(counts), int(np.ceil(size)))
        length = np.add.reduceat(lengths.length, windows)
        is_usable = length > _MIN_LENGTH * np.median(length)
        usable = windows[is_usable]

        def in_windows(values: Floats | Ints) -> Floats:
            return np.asarray(np.add.reduceat(values * 1.0, windows)[is_usable])

        def in_bins(values: Floats) -> Floats:
            return np.asarray(np.interp(windows, usable, values)[run_of_row(windows, len(counts))])

        if not (in_windows(counts).any() and in_windows(lengths.normal).any()):
            return self._segments(fixed, lengths.against_normal(fixed))
        ratios = self._windows(windows).only(is_usable)

        # What the GC content of megabases does to the normal, it is first taken to do to both samples.
        normal_ratio = in_windows(lengths.normal) / np.maximum(in_windows(lengths.expected), 1e-9)
        normal = Normaliser(normal_ratio, ratios.bins, np.zeros(1, np.int64))
        lengths = lengths.scaled(in_bins(normal.bias), in_normal=True).against_normal(windows)
        length = in_windows(lengths.length)
        ratios = replace(ratios, ratio=in_windows(counts) / length, noise=[np.log(length)])
        tumour, _, steps = find_steps(ratios, self.low[fixed], min_score)

        # A segment of `fixed` begins there, though its first windows be unusable.
        is_new = np.diff(run_of_row(fixed, len(counts))[usable], prepend=-1)[steps] == 0
        starts = np.union1d(fixed, usable[steps[is_new]])
        lengths = lengths.scaled(in_bins(tumour.bias), in_normal=False).against_normal(starts)
        return self._segments(starts, lengths)

    def _windows(self, windows: Ints) -> DepthRatios:
        """Describe the runs of bins that begin at `windows`, but for their depth, which is left at 1."""
        low, high = self.low[windows], np.maximum.reduceat(self.high, windows)
        middle, gc = (low + high) // 2, np.concatenate([depth.bins.gc for depth in self.tumour.values()])
        mean_gc = np.add.reduceat(gc, windows) / np.diff(windows, append=len(gc))
        major, minor, blocks = self._allele_counts(windows)
        ones, germline = np.ones(len(windows)), self.germline[windows]
        alleles = AllelicCounts(middle, major * 1.0, minor * 1.0, blocks, ones)[major > 0]
        # The effective lengths allow for the widths. These differ between segments and hardly within them,
        # so a curve in them would be mostly noise, and would move whole segments.
        widths = np.full(len(windows), np.median(high - low), np.int64)
        features = BinFeatures(middle, widths, mean_gc, np.zeros(len(windows), bool))
        axis = GenomeAxis(np.array(list(self.tumour)))
        return DepthRatios(axis, features, ones, germline, germline == 2, alleles, sex="")

    def _allele_counts(self, starts: Ints) -> SnpAlleleCounts:
        contig, position = np.divmod(self.low[starts], CONTIG_STRIDE)
        counts = [own.counts(position[contig == number]) for number, own in enumerate(self.blocks.values())]
        return SnpAlleleCounts(*map(np.concatenate, zip(*counts, strict=True)))

    def _segments(self, starts: Ints, lengths: BinLengths) -> tuple[Segments, Ints]:
        contig, start = np.divmod(self.low[starts], CONTIG_STRIDE)
        segments = Segments(
            np.array(list(self.tumour))[contig],
            start,
            np.maximum.reduceat(self.high, starts) % CONTIG_STRIDE,
            lengths.of_segments(starts),
            np.add.reduceat(_fragments(self.tumour), starts),
            *self._allele_counts(starts),
        )
        return segments, np.add.reduceat(_fragments(self.normal), starts)


def _fragments(depths: Mapping[str, Depth]) -> Ints:
    return np.concatenate([depth.unique for depth in depths.values()])


def _divided(starts: Ints, bins: int, size: int) -> Ints:
    """Divide the runs of bins that begin at `starts` into equal parts of at most `size` bins."""
    run, sizes = run_of_row(starts, bins), np.diff(starts, append=bins)
    part = (np.arange(bins) - starts[run]) * -(-sizes // size)[run] // sizes[run]
    return np.union1d(starts, run_starts(part))
