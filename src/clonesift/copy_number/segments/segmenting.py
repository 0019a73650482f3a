"""The segmentation stage: from a table of bins or of SNP counts to the input of the genome graph."""

import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from clonesift.copy_number.segments.files.depth_tables import read_bins, read_normals_bins, read_snp_counts
from clonesift.copy_number.segments.files.segments import MAX_SEGMENTS, SUFFIXES, write_segmented_genome
from clonesift.copy_number.segments.from_counts import read_counted_tumour
from clonesift.copy_number.segments.inputs import open_breakpoints
from clonesift.copy_number.segments.model.segmentation import segment_genome
from clonesift.copy_number.segments.options import CutOptions
from clonesift.copy_number.segments.result import Breakend, DepthBins, SegmentedGenome
from clonesift.core.contigs import Contigs, match_contigs
from clonesift.core.errors import InputError
from clonesift.core.sheet import checked_sex
from clonesift.core.warnings import collecting_warnings
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.stored import is_stored

log = logging.getLogger(__name__)


@collecting_warnings()
def cut_segments(
    *,
    output: File,
    bins: File | None = None,
    snps: File | None = None,
    case: File | None = None,
    control: File | None = None,
    case_name: str | None = None,
    control_name: str | None = None,
    sample: str | None = None,
    normals: File | Iterable[File] = (),
    breakpoints: File | None = None,
    sex: str | None = None,
    options: CutOptions | None = None,
) -> None:
    """Normalise a tumour's depth, and cut its genome where the depth or the B-allele frequency steps."""
    options, sex, output = options or CutOptions(), checked_sex(sex), Path(output)
    if [bins, snps, case].count(None) != 2:
        raise InputError("give either --bins or --snps, or stored counts as --case")
    if control and not case:
        raise InputError("--control goes with --case. Give a table of a normal's bins as --normals")
    normal_files = paths(normals)
    check_output(
        output, SUFFIXES, [*map(optional_path, (bins, snps, case, control, breakpoints)), *normal_files]
    )
    if case:
        tumour = read_counted_tumour(
            Path(case), optional_path(control), normal_files, (case_name, control_name)
        )
        breakends = _breakends(breakpoints, dict.fromkeys(np.unique(tumour.bins.contig).tolist()), options)
        return _write(output, tumour.segmented(breakends, sex, options))
    for path in filter(is_stored, [Path(bins or snps or ""), *normal_files]):
        raise InputError(
            "is no text table. Give a tumour's stored counts as --case, with any --normals", path
        )
    own_bins = None if bins is None else read_bins(Path(bins), sample, prefer_depth=bool(normal_files))
    sites = None if snps is None else read_snp_counts(Path(snps), sample)
    table = own_bins or sites
    assert table
    contigs = dict.fromkeys(np.unique(table.contig).tolist())
    reference = [
        _renamed(normal, contigs, path)
        for path in normal_files
        for normal in read_normals_bins(path, prefer_depth=not (own_bins and own_bins.is_ratio)).values()
    ]
    breakends = _breakends(breakpoints, contigs, options)
    genome = segment_genome(own_bins, sites, normals=reference, breakends=breakends, sex=sex, options=options)
    return _write(output, genome)


def _breakends(breakpoints: File | None, contigs: Contigs, options: CutOptions) -> list[Breakend]:
    junctions = open_breakpoints(Path(breakpoints), contigs, options.brass_strands) if breakpoints else []
    return [end for junction in junctions for end in junction.ends]


def _write(output: Path, genome: SegmentedGenome) -> None:
    if len(genome.segments) > MAX_SEGMENTS:
        raise InputError(
            f"there would be {len(genome.segments):,} segments, and the limit is {MAX_SEGMENTS:,}"
        )
    write_segmented_genome(output, genome)
    log.info("%s segments of an %s genome", f"{len(genome.segments):,}", genome.sex)


def _renamed(normal: DepthBins, contigs: Contigs, path: Path) -> DepthBins:
    own, rows = np.unique(normal.contig, return_inverse=True)
    names = match_contigs(dict.fromkeys(own.tolist()), contigs, path)
    return replace(normal, contig=np.array([names.get(name, name) for name in own.tolist()])[rows])
