"""Calling somatic breakpoints with Delly."""

import re
from collections.abc import Sequence
from pathlib import Path

from clonesift.copy_number.segments.external.delly_reads import link_reads
from clonesift.copy_number.segments.external.programs import program_help, run_program
from clonesift.copy_number.segments.inputs import open_exclusions
from clonesift.copy_number.segments.lanes import file_of_chosen_reads
from clonesift.copy_number.segments.model.cutting import chromosomes
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span, Targets
from clonesift.core.warnings import collecting_warnings, warn
from clonesift.counting.inputs import Inputs
from clonesift.io import vcf
from clonesift.io.bed import write_targets
from clonesift.io.output import check_output

_TOO_FEW_READS = "not enough data to estimate library parameters"


@collecting_warnings()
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
        folder, kept = inputs.new_folder(), set(chromosomes(inputs.reference.contigs))
        excluded = open_exclusions(exclude, inputs, one_based) if exclude else Targets({})
        files, names = link_reads(tumour, normal, inputs, folder)
        reads, contigs = [file.path.name for file in files], files[0].contigs
        spans = [
            Span(file_contig, 0, length)
            for file_contig, length in contigs.items()
            if names.get(file_contig) not in kept
        ]
        spans += [
            Span(file_contig, *row)
            for file_contig in contigs
            for row in excluded.rows.get(names.get(file_contig, ""), ())
        ]
        write_targets(folder / "excluded.bed", Targets.of(spans))

        call = [*_discovery_command(), "-g", "reference", "-o", "calls.bcf"]
        call += ["-x", "excluded.bed"] if spans else []
        error = run_program("Delly", *call, *reads, folder=folder)
        if error and _TOO_FEW_READS in error and error.endswith(reads[1]):
            warn("%s has too few reads for Delly, so germline breakpoints are not removed", shown(normal[0]))
            error = run_program("Delly", *call, reads[0], folder=folder)
        if error and _TOO_FEW_READS in error:
            warn("%s has too few read pairs for Delly, which calls no breakpoints", shown(tumour[0]))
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


def _discovery_command() -> list[str]:
    """Return the command for short reads, which Delly 2.3 renamed from `call` to `sr`."""
    command = "sr" if re.search(r"\bsr\b", program_help("Delly")) else "call"
    # The releases that have this option would otherwise start more threads than a task asks for.
    return [command, *_if_known(command, "--threads", 1)]


def _if_known(command: str, option: str, value: int) -> list[str]:
    """Return the argument that sets an option, or none if this release's `command` lacks it."""
    return [f"{option}={value}"] if re.search(rf"{option}\s", program_help("Delly", command)) else []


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
    # Delly's defaults would lose the junctions in an amplicon, and those of a small clone.
    thresholds = ["--pass", "--altaf=0", *_if_known("filter", "--quality", 0)]
    files = ["-s", "samples.tsv", "-o", "somatic.bcf", "named.vcf.gz"]
    return run_program("Delly", "filter", "-f", "somatic", *thresholds, *files, folder=folder)
