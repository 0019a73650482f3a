"""What users bring for the genome graph, with contigs spelt as the genome has them."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.snps import read_snps
from clonesift.copy_number.segments.result import Breakpoint
from clonesift.core.contigs import Contigs, match_contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.core.sheet import SEXES
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.snps import Snps
from clonesift.io.bed import read_targets

log = logging.getLogger(__name__)

_MOST_DISPUTED = 0.1  # Under another build, three SNPs in four have another reference base.


def checked_sex(sex: str | None) -> str | None:
    if sex is not None and sex.lower() not in SEXES:
        raise InputError(f"--sex must be XX, XY, female or male, not {sex}")
    return sex and SEXES[sex.lower()]


def open_breakpoints(path: Path, contigs: Contigs, brass_strands: bool) -> list[Breakpoint]:
    listed = read_breakpoints(path, brass_strands=brass_strands)
    own = dict.fromkeys(end.contig for breakpoint in listed for end in breakpoint.ends)
    names = match_contigs(own, contigs, path)
    if own and not names:
        log.warning(
            "%s has contig '%s', but the genome has '%s'", shown(path), *map(next, map(iter, (own, contigs)))
        )
    return [
        Breakpoint(name, [end._replace(contig=names.get(end.contig, end.contig)) for end in ends])
        for name, ends in listed
    ]


def open_exclusions(path: Path, inputs: Inputs, one_based: bool) -> Targets:
    """Such lists name scaffolds that many references lack, so one matching contig is enough."""
    rows = read_targets(path, one_based=one_based).rows
    return Targets({name: rows[own] for own, name in inputs.admit(dict.fromkeys(rows), path).items()})


def open_snps(path: Path, samples: Sequence[str], inputs: Inputs) -> dict[str, Snps]:
    """The heterozygous ones whose REF is the reference's."""
    assert inputs.reference
    tables = [snps[snps.is_heterozygous] for snps in read_snps(path, samples)]
    names = inputs.admit(dict.fromkeys(snps.contig for snps in tables), path)
    tables = [replace(snps, contig=names[snps.contig]) for snps in tables if snps.contig in names]
    fitting = [snps[inputs.reference.bases(snps.contig, snps.positions) == snps.ref] for snps in tables]
    total, kept = sum(map(len, tables)), sum(map(len, fitting))
    problem = f"has another REF than {shown(inputs.reference.path)} at {total - kept:,} of {total:,} SNPs"
    if total - kept > max(_MOST_DISPUTED * total, 2):
        raise InputError(f"{problem}. Use files of the same genome build", path)
    if kept < total:
        log.warning("%s %s, which are left out", shown(path), problem)
    if not kept:
        log.warning("%s has no heterozygous SNP that passes", shown(path))
    return {snps.contig: snps for snps in fitting}
