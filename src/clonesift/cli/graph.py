"""`clonesift graph`."""

from typing import Any

import click

from clonesift.cli import flags
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.segments.options import CutOptions, ReadOptions, SegmentOptions
from clonesift.core.errors import InputError

_tumour, _normal = (
    click.option(
        f"--{role}",
        type=flags.FILE,
        multiple=True,
        required=True,
        help=f"The {role}'s BAM or CRAM. Repeat it for several lanes, which are added up.",
    )
    for role in ("tumour", "normal")
)
_fasta = click.option(
    "--fasta", type=flags.FILE, required=True, help="The reference that the reads were aligned to."
)
_breakpoints = click.option(
    "--breakpoints",
    type=flags.FILE,
    help="Somatic breakpoints: VCF, BEDPE, or a table with deStruct's columns.",
)
_threads = click.option("--threads", type=int, default=1, show_default=True, help="How many threads to use.")


def _excluding(callback: flags.Callback) -> flags.Callback:
    callback = click.option(
        "--one-based", is_flag=True, help="Read the BED of --exclude as 1-based and inclusive."
    )(callback)
    return click.option("--exclude", type=flags.FILE, help="BED of the regions to leave out.")(callback)


@click.group("graph")
def command() -> None:
    """Unmix clones, their copy numbers and their breakpoints."""


@command.command()
@_tumour
@_normal
@_fasta
@_breakpoints
@click.option(
    "--phased-vcf", type=flags.FILE, help="The patient's SNPs, phased or not.  [default: from the normal]"
)
@click.option(
    "--normal-name", help="The normal's column in --phased-vcf.  [default: the name in its read groups]"
)
@click.option("--tumour-name", help="The tumour's name in warnings.  [default: its file's name]")
@_excluding
@click.option("--sex", help="The patient's sex: XX, XY, female or male.  [default: from the normal]")
@flags.output(".tsv or .tsv.gz")
@flags.options_of(SegmentOptions, "options")
@_threads
def count(**given: Any) -> None:
    """Count a whole genome's fragments by segment and by haplotype."""
    from clonesift.copy_number.segments.stage import count_segments

    count_segments(**given)


@command.command()
@click.option("--bins", type=flags.FILE, help="A table of bins: chrom, start, end, and ratio or depth.")
@click.option(
    "--snps", type=flags.FILE, help="A table of allele counts at SNPs, or FACETS's snp-pileup output."
)
@click.option("--case", type=flags.FILE, help="A tumour's .parquet counts, which have both bins and SNPs.")
@click.option("--control", type=flags.FILE, help="With --case: the .parquet counts of the patient's normal.")
@click.option("--case-name", help="The case's name in warnings.  [default: its file's name]")
@click.option("--control-name", help="The control's name in warnings.  [default: its file's name]")
@click.option("--sample", help="The sample to take, if the table's column `sample` names several.")
@click.option(
    "--normals",
    "--panel",
    "normals",
    type=flags.FILE,
    multiple=True,
    help="A table of normal samples' bins, as the reference for depth. With --case, a panel of normals or "
    "another normal's counts. Repeat it for several files.",
)
@click.option(
    "--population-vcf",
    type=flags.FILE,
    help="Allele frequencies in the population, to find the heterozygous SNPs where --snps has no normal.",
)
@_breakpoints
@click.option("--sex", help="The patient's sex: XX, XY, female or male.  [default: from the data]")
@flags.output(".tsv or .tsv.gz")
@flags.options_of(CutOptions, "options")
def segment(**given: Any) -> None:
    """Normalise depth, and cut where it or the B-allele frequency steps.

    Give --bins, --snps or --case, of a genome, an exome or a panel. docs/segments.md describes the tables.
    """
    from clonesift.copy_number.segments.segmenting import cut_segments

    cut_segments(**given)


@command.command()
@click.option(
    "--segments", type=flags.FILE, required=True, help="A table of segments with their read counts."
)
@_breakpoints
@click.option("--vcf", type=flags.FILE, help="The tumour's somatic calls, which help to choose the mixture.")
@flags.output_folder
@click.option("--sex", help="The patient's sex: XX, XY, female or male.  [default: from the counts]")
@click.option(
    "--haploid-depth",
    metavar="H0,H1,...",
    help="Fix the mixture: the reads for each base and copy, of the normal and then of each clone.",
)
@click.option(
    "--name", default="tumour", show_default=True, help="The sample's name in the log and the outputs."
)
@flags.options_of(GraphOptions, "options")
def fit(haploid_depth: str | None, **given: Any) -> None:
    """Fit purity, ploidy, clones and their copy numbers to segment counts.

    Most fits need no options. Penalties are in nats, the units of the natural logarithm of a probability.
    docs/graph.md explains the model.
    """
    from clonesift.copy_number.graph.stage import fit_graph

    try:
        depths = None if haploid_depth is None else [float(depth) for depth in haploid_depth.split(",")]
    except ValueError:
        raise InputError(f"--haploid-depth must be like 0.04,0.05,0.01, not {haploid_depth}") from None
    fit_graph(haploid_depth=depths, **given)


@command.command()
@_tumour
@_normal
@_fasta
@_excluding
@flags.output(".vcf or .vcf.gz")
def breakpoints(**given: Any) -> None:
    """Call somatic breakpoints with Delly."""
    from clonesift.copy_number.segments.external.delly import call_breakpoints

    call_breakpoints(**given)


@command.command()
@_normal
@_fasta
@click.option("--name", help="The normal's name in the VCF.  [default: its file's name]")
@flags.output(".vcf or .vcf.gz")
@flags.options_of(ReadOptions, "options")
@_threads
def genotype(**given: Any) -> None:
    """Find a normal's SNPs."""
    from clonesift.copy_number.segments.genotyping import genotype_normal

    genotype_normal(**given)


@command.command()
@click.argument("snps", type=flags.FILE)
@click.option(
    "--panel",
    type=flags.FILE,
    multiple=True,
    required=True,
    help="Reference haplotypes: BCF or bgzipped VCF.",
)
@click.option(
    "--genetic-map",
    type=flags.FILE,
    multiple=True,
    required=True,
    help="The genetic map, in Eagle's or SHAPEIT4's form.",
)
@flags.output(".vcf or .vcf.gz")
@_threads
def phase(**given: Any) -> None:
    """Phase one person's SNPs with Eagle.

    Repeat --panel and --genetic-map if each chromosome has its own file.
    """
    from clonesift.copy_number.segments.external.eagle import phase_snps

    phase_snps(**given)
