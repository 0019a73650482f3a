"""How sift's candidates stand in a VCF."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.core.contigs import Contigs
from clonesift.io import vcf
from clonesift.io.vcf import Header, Key, Record, Value
from clonesift.variants.sift.model import labels
from clonesift.variants.sift.model.caller import Candidates

_FILTERS = {
    "LowEvidence": "FDR is above the fdr of the run",
    "NoCoverage": "The case has no read here, or the site is off target",
    "OneStrand": "Errors alone fit one strand better than the variant does",
    "OneReplicate": "Without the strongest replicate, errors alone fit better than the variant does",
    "InPanel": f"Normals of the panel inherit it, or have at least 1/{labels.ABOVE_PANEL} of its fraction",
    **vcf.DELETION_FILTER,
    **vcf.NORMAL_FILTERS,
}
_INFO = {
    **vcf.STATUS_KEY,
    "FDR": Key("1", "Float", "The lowest false discovery rate at which the evidence is enough"),
    "ERROR": Key(".", "Float", "The fraction that errors should give, on each strand if there are two"),
    "PANEL_MAX": Key("1", "Float", "The highest fraction in a panel normal that stands apart from the noise"),
    "LOD": Key("1", "Float", "For a hotspot, the fraction that would be called 19 times in 20"),
    "BIMODAL": Key("0", "Flag", "Some of the panel's normals have the allele, and others lack it"),
    "HOTSPOT": Key("0", "Flag", "Reported because the hotspot file lists it"),
    "REVERTED": Key("0", "Flag", "The normal has only ALT, but the case has more REF than errors explain"),
}
_REPLICATE_KEYS = {
    "RDP": Key(".", "Integer", "DP in each replicate of the case"),
    "RAD": Key(".", "Integer", "The alternative allele's reads in each replicate of the case"),
}
_SOMATIC_TESTS = ("LowEvidence", "OneStrand", "OneReplicate", "InPanel")
_PHRED = 10 / np.log(10)


def header(
    contigs: Contigs, names: Sequence[str], stranded: bool, settings: Mapping[str, Mapping[str, object]]
) -> Header:
    formats = (vcf.STRAND_KEYS if stranded else vcf.DEPTH_KEYS) | _REPLICATE_KEYS
    return Header(contigs, names[0], names[1] if len(names) > 1 else None, _FILTERS, _INFO, formats, settings)


def records(
    found: Candidates, rates: Floats, limits: Floats, reverted: Bools, fdr: float, stranded: tuple[bool, ...]
) -> Iterator[Record]:
    """`stranded` has an entry for each sample column."""
    alleles = found.alleles
    flags = {"LowEvidence": rates > fdr, **found.flags}
    if inherited := [flags[name] for name in ("germline", "LOH") if name in flags]:
        # The tests of a somatic variant say nothing of an inherited one.
        is_somatic = ~(inherited[0] | inherited[1])
        flags |= {name: flags[name] & is_somatic for name in _SOMATIC_TESTS}
    marks = {"BIMODAL": labels.is_bimodal(alleles), "HOTSPOT": found.forced, "REVERTED": reverted}
    samples = list(zip((alleles.site_reads, alleles.control_site_reads), stranded, strict=False))

    substitutions = np.column_stack([alleles.positions, alleles.ref, alleles.base]).tolist()
    for row, (position, ref, alt) in enumerate(substitutions):
        filters = [name for name, flagged in flags.items() if flagged[row]]
        info: dict[str, Value] = {}
        if alleles.control_depth[row].any() and (status := _status(filters)):
            info["STATUS"] = status
        info |= {"FDR": rates[row], "ERROR": found.error[row, : 1 + stranded[0]].tolist()}
        numbers = {"PANEL_MAX": alleles.panel_raised[row], "LOD": limits[row]}
        info |= {name: number for name, number in numbers.items() if number > 0}
        info |= {name: True for name, marked in marks.items() if marked[row]}

        columns = [_sample_fields(reads[row].tolist(), ref, alt, own, stranded[0]) for reads, own in samples]
        if alleles.replicate_reads.shape[1] > 1:
            columns[0]["RDP"] = alleles.replicate_depth[row].sum(axis=1).tolist()
            columns[0]["RAD"] = alleles.replicate_reads[row].sum(axis=1).tolist()
            columns[1:] = [column | dict.fromkeys(_REPLICATE_KEYS, ".") for column in columns[1:]]
        yield Record(alleles.contig, position, ref, alt, _PHRED * found.evidence[row], filters, info, columns)


def _status(filters: list[str]) -> str | None:
    return next((name for name in ("germline", "LOH") if name in filters), None if filters else "somatic")


def _sample_fields(
    reads: list[list[int]], ref: int, alt: int, has_strands: bool, shown: bool
) -> dict[str, Value]:
    fields = vcf.strand_fields(reads, ref, alt)
    if not shown:
        return {key: fields[key] for key in vcf.DEPTH_KEYS}
    return fields if has_strands else fields | {"ADF": ".", "ADR": "."}
