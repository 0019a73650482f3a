"""Turning stored counts into what `segment_genome` takes: bins of depth, and allele counts at SNPs."""

import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from clonesift.copy_number.segments.model.loci import GenomeAxis
from clonesift.copy_number.segments.model.wide_bins import off_target_width, widened
from clonesift.copy_number.segments.result import DepthBins, SegmentedGenome, Segments, SnpCounts
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.errors import InputError, shown
from clonesift.core.sites import UNKNOWN, SiteFile
from clonesift.core.warnings import warn
from clonesift.counting.depth_bins import CountedBins, side_by_side
from clonesift.counting.files.counts import open_counts
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import Counts
from clonesift.counting.samples import sample_names
from clonesift.io.stored import is_stored, stored_kind
from clonesift.variants.files.panel import open_panel
from clonesift.variants.identity.messages import check_pair
from clonesift.variants.identity.model.pair_sites import PairSites

log = logging.getLogger(__name__)

_REMEDY = "Count the reads with `clonesift count --fasta --targets`, into a .parquet file"
# All of these are chosen by us.
_MIN_READS, _MIN_FRACTION = 3, 0.03  # A site is handed on as a possible SNP from this much of another base.
_MIN_SHARED_BINS = 0.5  # A normal with fewer of the tumour's bins was counted on other targets.
_FEW_SNPS = 100
_FEWEST_BINS = 10  # With reads in fewer, neither the median depth nor its scatter is known.
_FEWEST_FRAGMENTS = 3  # A library has failed if it has fewer in most bins where the tumour has any.


class CountedTumour(NamedTuple):
    bins: DepthBins
    sites: SnpCounts | None
    normals: list[DepthBins]
    has_failed: bool  # Whether the library has too few reads for a depth.


def read_counted_tumour(
    case: Path, control: Path | None, normals: Sequence[Path], names: tuple[str | None, str | None]
) -> CountedTumour:
    """Read a tumour's stored counts, with its own normal's if there is a `control`.

    `normals` are stored panels, or the counts of other people's normals. They and the control are the
    reference for depth. `names` are those of the case and the control in warnings, if not their files'.
    """
    with Inputs() as inputs:
        pair = [inputs.with_common_names(_open(path, open_counts)) for path in filter(None, (case, control))]
        if not _has_bins(pair[0]):
            raise InputError(f"has no bins of depth. {_REMEDY}", case)
        others = [inputs.with_common_names(_open(path, _open_panel_or_counts)) for path in normals]
        (bins, *reference), has_failed = _read_depths(inputs, pair[0], [*pair[1:], *others])
        sites, pair_sites = _read_snps(inputs, pair)
    if control:
        check_pair(pair_sites.pair(), *sample_names(tumour=(names[0], [case]), normal=(names[1], [control])))
    on_chromosomes = GenomeAxis.of(bins.contig, bins.end).loci(bins.contig, bins.start) >= 0
    if has_failed or np.count_nonzero(bins.depth[on_chromosomes]) < _FEWEST_BINS:
        warn("too few bins on the chromosomes have enough reads to tell gains and losses")
        return CountedTumour(bins, None, [], has_failed=True)
    genotypes = sites.tumour if sites.normal is None else sites.normal
    if (snps := int(_is_frequent(genotypes.min(axis=1), genotypes.sum(axis=1)).sum())) < _FEW_SNPS:
        warn("only %d SNPs may be heterozygous, which tells little of purity and LOH", snps)
    return CountedTumour(bins, sites if len(sites.position) else None, reference, has_failed=False)


def without_depths(bins: DepthBins, sex: str | None) -> SegmentedGenome:
    """Return a segment for each contig of a failed library, so that the rest of its cohort can go on."""
    firsts = np.sort(np.unique(bins.contig, return_index=True)[1])
    start, end = np.minimum.reduceat(bins.start, firsts), np.maximum.reduceat(bins.end, firsts)
    none, unknown = np.zeros(len(firsts), np.int64), np.full(len(firsts), np.nan)
    segments = Segments(bins.contig[firsts], start, end, none * 1.0, none, none, none, none * 1.0)
    return SegmentedGenome(segments, unknown, unknown, np.full(len(firsts), "NA"), sex or "")


def require_text(tables: Sequence[Path]) -> None:
    """Tell a user who gives stored files in place of tables where those belong."""
    for path in filter(is_stored, tables):
        raise InputError("is no text table. Give a tumour's stored counts as --case, with any --panel", path)


def _open(path: Path, opener: Callable[[Path], SiteFile[Any]]) -> SiteFile[Any]:
    if not is_stored(path):
        raise InputError(f"is not stored counts, and so has no bins of depth. {_REMEDY}", path)
    return opener(path)


def _open_panel_or_counts(path: Path) -> SiteFile[Any]:
    return open_panel(path) if stored_kind(path) == "panel" else open_counts(path)


def _has_bins(file: SiteFile[Any]) -> bool:
    return bool(file.bins and file.bins.blocks)


def _read_depths(
    inputs: Inputs, tumour: SiteFile[Counts], normals: list[SiteFile[Any]]
) -> tuple[list[DepthBins], bool]:
    """Return the bins of the tumour and then of each distinct normal, and whether the tumour has failed."""
    files = [tumour, *(normal for normal in normals if _can_serve(inputs, normal, tumour))]

    def contigs() -> Iterator[CountedBins]:
        joined = map(side_by_side, inputs.read_bins(files))
        return (bins[~np.isnan(bins.fragments[:, 0])] for bins in joined)

    width = off_target_width(contigs())
    tables = [widened(bins, width) for bins in contigs()]
    start, end, on_target, length, gc, fragments = (
        np.concatenate([getattr(bins, name) for bins in tables])
        for name in ("positions", "ends", "on_target", "length", "gc", "fragments")
    )
    if not len(start):
        raise InputError("has too few reads for bins along a genome. Count it with --targets", tumour.path)
    contig = np.repeat([bins.contig for bins in tables], list(map(len, tables)))
    # A panel often holds the matched normal, and may hold the sample itself, whose ratio would then be flat.
    own, *distinct = {column.tobytes(): column for column in fragments.T}.values()
    covered = (own > 0) & (on_target if on_target.any() else True)
    usable = [column for column in distinct if _has_enough(column[covered])]
    if len(usable) < len(distinct) and _has_enough(own[covered]):
        left_out = len(distinct) - len(usable)
        warn("%d normals have reads in too few of the tumour's bins to be a reference for depth", left_out)
    log.info(
        "%s bins on target and %s off target; normals in the reference: %d",
        *(f"{on_target.sum():,}", f"{(~on_target).sum():,}", len(usable)),
    )
    gc, is_off_target = gc.astype(float), ~on_target
    depths = [
        DepthBins(contig, start, end, column / length, gc=gc, is_off_target=is_off_target)
        for column in (own, *usable)
    ]
    return depths, not _has_enough(own[covered])


def _has_enough(fragments: Floats) -> bool:
    return bool(len(fragments) and np.median(np.nan_to_num(fragments)) >= _FEWEST_FRAGMENTS)


def _can_serve(inputs: Inputs, normal: SiteFile[Any], tumour: SiteFile[Counts]) -> bool:
    """Return whether a normal or a panel has the tumour's bins, and warn if it has not."""
    if not _has_bins(normal):
        warn("%s has no bins, so it is no reference for depth. Make it again from reads", shown(normal.path))
        return False
    shared, total = np.zeros((2, 2), np.int64)  # Off target, and on target.
    for own, theirs in inputs.read_bins([tumour, normal]):
        total += np.bincount(own.on_target, minlength=2)
        shared += np.bincount(own.on_target[np.isin(own.keys, theirs.keys)], minlength=2)
    kind = int(total[1] > 0)
    if shared[kind] >= _MIN_SHARED_BINS * total[kind]:
        return True
    warn(
        "%s has only %d of the tumour's %d bins, so it is no reference. Count both on the same targets",
        *(shown(normal.path), shared[kind], total[kind]),
    )
    return False


def _read_snps(inputs: Inputs, pair: list[SiteFile[Counts]]) -> tuple[SnpCounts, PairSites]:
    """Find the possible SNPs of the last of `pair`, and return both samples' counts there."""
    pair_sites = PairSites(inputs.contigs)
    contigs, positions, counts = list[str](), list[Ints](), [np.empty((len(pair), 0, 2), np.int64)]
    for window in inputs.windows(pair):
        tables = inputs.read_together(pair, window)
        inputs.require_matching_reference(pair, tables)
        if len(tables) > 1:
            pair_sites.add(*tables)
        rows, alleles = _possible_snps(tables[-1])
        contigs += [window.contig] * len(rows)
        positions.append(tables[0].positions[rows])
        counts.append(np.array([np.take_along_axis(table[rows].bases, alleles, 1) for table in tables]))
    position = np.concatenate([np.empty(0, np.int64), *positions])
    return SnpCounts(np.array(contigs, str), position, *np.concatenate(counts, axis=1)), pair_sites


def _possible_snps(counts: Counts) -> tuple[Ints, Ints]:
    """Return the rows at which another base than the reference's is frequent, and the two bases (row, 2)."""
    others = np.where(np.arange(4) == counts.ref[:, None], 0, counts.bases)
    rows = np.flatnonzero(_is_frequent(others.max(axis=1), counts.depth) & (counts.ref != UNKNOWN))
    return rows, np.column_stack([counts.ref[rows], others[rows].argmax(axis=1)])


def _is_frequent(reads: Ints, depth: Ints) -> Bools:
    return np.asarray((reads >= _MIN_READS) & (reads >= _MIN_FRACTION * depth))
