"""The segmentation stage: from a table of bins or of SNP counts to the input of the genome graph."""

import logging
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from clonesift.copy_number.segments.files.depth_tables import read_bins, read_snp_counts
from clonesift.copy_number.segments.files.segments import (
    SUFFIXES,
    check_segment_count,
    write_segmented_genome,
)
from clonesift.copy_number.segments.from_counts import read_counted_tumour, require_text, without_depths
from clonesift.copy_number.segments.inputs import open_breakpoints
from clonesift.copy_number.segments.model.segmentation import segment_genome
from clonesift.copy_number.segments.options import CutOptions
from clonesift.copy_number.segments.references import open_normals, with_frequencies
from clonesift.core.errors import InputError
from clonesift.core.sheet import checked_sex
from clonesift.core.warnings import collecting_warnings, inherit_warnings
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.vcf import vcf_warnings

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
    population_vcf: File | None = None,
    breakpoints: File | None = None,
    sex: str | None = None,
    options: CutOptions | None = None,
) -> None:
    """Normalise a tumour's depth, and cut its genome where the depth or the B-allele frequency steps.

    The result is the table that `fit_graph` infers copy number from, for a genome, an exome or a panel. Each
    segment also has a log ratio and a call of gain or loss, which need no allele counts and no fit.

    Parameters
    ----------
    output
        The table to write, whose name ends in `.tsv` or `.tsv.gz`.
    bins
        A table with the columns `chrom start end`, and `ratio` to the patient's normal or `depth`. It may
        have `sample`, `gc`, `kind` (target or off), and `snps major minor`.
    snps
        In place of `bins`: a table with `chrom pos normal_ref normal_alt tumour_ref tumour_alt`, or the
        output of FACETS's snp-pileup. It may have `sample`, `gc` and `pool`, and may lack the normal.
    case
        In place of both: the tumour's Parquet counts from `count_bases`, which have its bins and its SNPs.
    control
        With `case`: the counts of the patient's own normal, which gives the heterozygous SNPs and is a
        reference for depth.
    case_name, control_name
        The names of those two in warnings. By default they are their files'.
    sample
        The sample to take, if the table has several.
    normals
        One or more tables of normal samples' bins, which become the reference for depth. With `case`, they
        are panels from `fit_panel`, or other normals' counts.
    population_vcf
        Alleles' frequencies in the population. With `snps` or `case` and no normal, they help to tell the
        heterozygous SNPs from errors and somatic mutations.
    breakpoints
        Somatic rearrangements, as VCF, BEDPE or deStruct's table. Segments are cut at every breakend.
    sex
        XX, XY, female or male. By default it is inferred from the SNPs of X, or else from the depth.
    options
        How readily a step is cut at, or the length of fixed segments. The default is `CutOptions()`.

    Raises
    ------
    InputError
        If a table is missing or damaged, if the normals have other bins than the tumour, or if there would be
        more than 100,000 segments.

    See Also
    --------
    count_segments : The same from the reads of a whole genome.

    Notes
    -----
    docs/segments.md gives the method and its equations.

    Examples
    --------
    The second half of this chromosome has half as many reads again as the first.

    >>> import clonesift, numpy, pandas
    >>> start = numpy.arange(0, 20_000_000, 50_000)
    >>> reads = numpy.random.default_rng(1).poisson(numpy.where(start < 12_000_000, 1000, 1500))
    >>> table = pandas.DataFrame({"chrom": "1", "start": start, "end": start + 50_000, "ratio": reads / 1000})
    >>> table.to_csv("bins.csv", index=False)
    >>> clonesift.cut_segments(bins="bins.csv", output="segments.tsv")
    >>> clonesift.read_segments("segments.tsv")[["start", "end", "log2", "call"]].round(1)
          start       end  log2     call
    0         0  12000000   0.0  neutral
    1  12000000  20000000   0.6     gain
    """
    options, sex, output = options or CutOptions(), checked_sex(sex), Path(output)
    if [bins, snps, case].count(None) != 2:
        raise InputError("give either --bins or --snps, or stored counts as --case")
    if control and not case:
        raise InputError("--control goes with --case. Give a table of a normal's bins as --normals")
    if population_vcf and bins:
        raise InputError("--population-vcf helps to find SNPs among the sites of --snps. Leave it out")
    normal_files = paths(normals)
    other_inputs = map(optional_path, (bins, snps, case, control, population_vcf, breakpoints))
    check_output(output, SUFFIXES, [*other_inputs, *normal_files])

    source, counted = Path(bins or snps or case or ""), None
    if case:
        counted = read_counted_tumour(source, optional_path(control), normal_files, (case_name, control_name))
    else:
        require_text([source, *normal_files])
    own_bins = (
        read_bins(source, sample, prefer_depth=bool(normal_files))
        if bins
        else counted.bins
        if counted
        else None
    )
    sites = read_snp_counts(source, sample) if snps else counted.sites if counted else None
    table = own_bins or sites
    assert table
    contigs = dict.fromkeys(np.unique(table.contig).tolist())
    reference = counted.normals if counted else open_normals(normal_files, own_bins, contigs)
    if sites and population_vcf:
        sites = with_frequencies(sites, Path(population_vcf))
    breakends = []
    if breakpoints:
        junctions = open_breakpoints(Path(breakpoints), contigs, options.brass_strands)
        breakends = [end for junction in junctions for end in junction.ends]
        inherit_warnings(vcf_warnings(Path(breakpoints)))

    if counted and counted.has_failed:
        write_segmented_genome(output, without_depths(counted.bins, sex))
        return
    try:
        genome = segment_genome(
            own_bins, sites, normals=reference, breakends=breakends, sex=sex, options=options
        )
    except InputError as error:  # The model knows no file to name.
        raise InputError(str(error), source) from None
    check_segment_count(len(genome.segments))
    write_segmented_genome(output, genome)
    gains, losses = (np.sum(genome.call == call) for call in ("gain", "loss"))
    log.info(
        "%s segments of an %s genome; gains: %s, losses: %s",
        *(f"{len(genome.segments):,}", genome.sex, f"{gains:,}", f"{losses:,}"),
    )
