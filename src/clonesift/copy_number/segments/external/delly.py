"""Calling somatic breakpoints with Delly."""

import logging
from collections.abc import Sequence
from pathlib import Path

import pysam
from pysam.utils import SamtoolsError

from clonesift.copy_number.segments.external.programs import run_program
from clonesift.copy_number.segments.inputs import open_exclusions
from clonesift.copy_number.segments.lanes import file_of_chosen_reads
from clonesift.copy_number.segments.model.cutting import chromosomes
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span, Targets
from clonesift.counting.inputs import Inputs
from clonesift.io import vcf
from clonesift.io.alignments import AlignmentFile
from clonesift.io.bed import write_targets
from clonesift.io.output import check_output

log = logging.getLogger(__name__)

_TOO_FEW_READS = "not enough data to estimate library parameters"
# Delly's defaults would lose the junctions in an amplicon, and those of a small clone.
_SOMATIC = ("filter", "--filter=somatic", "--pass", "--altaf=0", "--quality=0", "--samples=samples.tsv")


def call_breakpoints(
    tumour: Sequence[Path],
    normal: Sequence[Path],
    fasta: Path,
    output: Path,
    exclude: Path | None,
    one_based: bool,
) -> None:
    """Run Delly on a tumour and its normal, and write the passing somatic calls to the VCF `output`.

    Only chromosomes are searched, outside the regions of `exclude`. A sample with too few reads for Delly
    gives a warning: without the normal no call is removed as germline, and without the tumour the VCF is
    empty.
    """
    check_output(output, vcf.SUFFIXES, [*tumour, *normal, fasta, exclude])
    with Inputs(fasta) as inputs:
        tumour, normal = ([file_of_chosen_reads(path, inputs) for path in role] for role in (tumour, normal))
        assert inputs.reference
        folder, first = inputs.new_folder(), AlignmentFile(tumour[0])
        names = inputs.register_contigs(first.contigs, first.path)
        excluded = open_exclusions(exclude, inputs, one_based) if exclude else Targets({})
        kept = chromosomes(inputs.reference.contigs)
        spans = [
            Span(file_contig, 0, length)
            for file_contig, length in first.contigs.items()
            if names.get(file_contig) not in kept
        ]
        spans += [
            Span(file_contig, *row)
            for file_contig, name in names.items()
            for row in excluded.rows.get(name, ())
        ]
        write_targets(folder / "excluded.bed", Targets.of(spans))
        reference = inputs.reference.spelt_as(names, folder)
        reads = [
            _one_indexed_file(files, folder / role, reference)
            for role, files in (("tumour", tumour), ("normal", normal))
        ]

        call = ["call", "--genome=reference", "--outfile=calls.bcf"]
        call += ["--exclude=excluded.bed"] if spans else []
        error = run_program("Delly", *call, *reads, folder=folder)
        if error and _TOO_FEW_READS in error and error.endswith(reads[1]):
            log.warning(
                "%s has too few reads for Delly, so germline breakpoints are not removed", shown(normal[0])
            )
            error = run_program("Delly", *call, reads[0], folder=folder)
        if error and _TOO_FEW_READS in error:
            log.warning("%s has too few read pairs for Delly, which calls no breakpoints", shown(tumour[0]))
            vcf.write_vcf_lines(
                output, ["##fileformat=VCFv4.2", "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO"], {}
            )
            return
        if error or (error := _keep_somatic(folder)):
            raise InputError(
                f"Delly fails on it: {error}. Give breakpoints in the sheet, or switch Delly off", tumour[0]
            )
        with vcf.reading_vcf(folder / "somatic.bcf") as calls:
            lines = [
                *str(calls.header).splitlines(),
                *(str(call).rstrip("\n") for call in filter(vcf.passes, calls)),
            ]
        vcf.write_vcf_lines(output, lines, inputs.contigs)


def _one_indexed_file(lanes: Sequence[Path], stem: Path, reference: Path) -> str:
    """Link or merge a sample's files into one at `stem`, index it for Delly, and return its name."""
    file = AlignmentFile(lanes[0])
    path = stem.with_suffix(".cram" if file.is_cram and len(lanes) == 1 else ".bam")
    try:
        if len(lanes) > 1 or not (file.is_cram or file.is_compressed_bam):
            sources = [str(lane.absolute()) for lane in lanes]
            pysam.merge("-l1", "--reference", str(reference), "-o", str(path), *sources)
        else:
            path.symlink_to(file.path.resolve())
        if file.index and path.is_symlink():
            Path(f"{path}{'.crai' if file.is_cram else '.bai'}").symlink_to(file.index.resolve())
        else:
            pysam.index("-c", str(path))
    except SamtoolsError as error:
        raise InputError(
            f"cannot be indexed for Delly ({error.value.strip()}). Check that it is sorted", file.path
        ) from error
    return path.name


def _keep_somatic(folder: Path) -> str | None:
    """Filter `folder`/calls.bcf into somatic.bcf. Return Delly's error message, or None.

    The samples are first renamed by their order, as read groups may give both the same name, or one with a
    space.
    """
    with vcf.reading_vcf(folder / "calls.bcf") as calls:
        *header, columns = str(calls.header).splitlines()
        roles = ["tumour", "normal"][: len(calls.header.samples)]
        lines = [
            *header,
            "\t".join([*columns.split("\t")[:9], *roles]),
            *(str(call).rstrip("\n") for call in calls),
        ]
    # With no normal or no calls there is nothing to filter.
    if len(roles) == 1 or len(lines) == len(header) + 1:
        vcf.write_vcf_lines(folder / "somatic.bcf", lines, {})
        return None
    vcf.write_vcf_lines(folder / "named.vcf.gz", lines, {})
    (folder / "samples.tsv").write_text("tumour\ttumor\nnormal\tcontrol\n")
    return run_program("Delly", *_SOMATIC, "--outfile=somatic.bcf", "named.vcf.gz", folder=folder)
