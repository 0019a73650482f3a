"""Opening the breakpoints, excluded regions and SNPs that users give, under the genome's contig names."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.snps import read_snps
from clonesift.copy_number.segments.result import Breakpoint
from clonesift.core.contigs import Contigs, match_contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.core.warnings import warn
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.snps import Snps
from clonesift.io.bed import read_targets

# The highest fraction of SNPs whose REF may differ from the reference. Chosen by us to lie well below the
# three in four that another genome build would give.
_MAX_WRONG_REF = 0.1


def open_breakpoints(path: Path, contigs: Contigs, brass_strands: bool) -> list[Breakpoint]:
    """Read breakpoints, and rename their contigs to match `contigs` where they can be."""
    listed = read_breakpoints(path, brass_strands=brass_strands)
    file_contigs = dict.fromkeys(end.contig for breakpoint in listed for end in breakpoint.ends)
    names = match_contigs(file_contigs, contigs, path)
    if file_contigs and not names:
        warn(
            "%s has contig '%s', but the genome has '%s'",
            shown(path),
            next(iter(file_contigs)),
            next(iter(contigs)),
        )
    return [
        Breakpoint(name, [end._replace(contig=names.get(end.contig, end.contig)) for end in ends])
        for name, ends in listed
    ]


def open_exclusions(path: Path, inputs: Inputs, one_based: bool) -> Targets:
    """Read a BED of regions to exclude, keeping those on contigs that the reference has.

    Such lists name scaffolds that many references lack, so one matching contig is enough.
    """
    rows = read_targets(path, one_based=one_based).rows
    return Targets(
        {
            name: rows[file_contig]
            for file_contig, name in inputs.register_contigs(dict.fromkeys(rows), path).items()
        }
    )


def open_snps(path: Path, samples: Sequence[str], inputs: Inputs) -> dict[str, Snps]:
    """Read each contig's SNPs from a VCF, leaving out those whose REF is not the reference's.

    `samples` are the names that the normal's column may have, in order of preference.
    """
    assert inputs.reference
    tables = read_snps(path, samples)
    names = inputs.register_contigs(dict.fromkeys(snps.contig for snps in tables), path)
    tables = [replace(snps, contig=names[snps.contig]) for snps in tables if snps.contig in names]
    matching = [snps[inputs.reference.bases(snps.contig, snps.positions) == snps.ref] for snps in tables]
    total, kept = sum(map(len, tables)), sum(map(len, matching))
    problem = f"has another REF than {shown(inputs.reference.path)} at {total - kept:,} of {total:,} SNPs"
    if total - kept > max(_MAX_WRONG_REF * total, 2):
        raise InputError(f"{problem}. Use files of the same genome build", path)
    if kept < total:
        warn("%s %s, which are left out", shown(path), problem)
    if not any(snps.is_heterozygous.any() for snps in matching):
        warn("%s has no heterozygous SNP that passes", shown(path))
    return {snps.contig: snps for snps in matching}
