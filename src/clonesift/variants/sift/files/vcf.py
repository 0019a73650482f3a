"""The header and the records of sift's VCF."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.core.contigs import Contigs
from clonesift.core.sites import BASES, SiteFile
from clonesift.io import vcf
from clonesift.io.vcf import Header, Key, Record, Value
from clonesift.variants.model.zygosity import genotype
from clonesift.variants.sift.files.hotspots import hotspot_ids
from clonesift.variants.sift.model.alleles import Alleles
from clonesift.variants.sift.model.caller import SiftCandidates
from clonesift.variants.sift.model.hotspots import Hotspots
from clonesift.variants.sift.model.panel_filter import PANEL_MULTIPLE, is_bimodal
from clonesift.variants.sift.model.parameters import ErrorParameters
from clonesift.variants.sift.options import SiftOptions

_FILTERS = {
    "LowEvidence": "FDR is above the fdr of the run",
    "NoCoverage": "The case has no read here, or the site is off target",
    "OneStrand": "Errors alone fit one strand better than the variant does",
    "OneReplicate": "Without the strongest replicate, errors alone fit better than the variant does",
    "InPanel": f"Normals of the panel inherit it, or have at least 1/{PANEL_MULTIPLE} of its fraction",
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
# The keys of the header line `##clonesift_noise` that differ from the fields of `ErrorParameters`.
_NOISE_KEYS = {
    "rate_scale": "scale",
    "outlier_reads": "burst",
    "site_outlier_probability": "site_outliers",
    "site_outlier_correlation": "site_together",
    "site_tail_index": "site_tail",
    "read_overdispersion": "run_graininess",
    "run_outlier_probability": "run_outliers",
    "run_outlier_correlation": "run_together",
    "run_tail_index": "run_tail",
}
# These filters test for a somatic variant, so they are not shown on an inherited allele.
_SOMATIC_FILTERS = ("LowEvidence", "OneStrand", "OneReplicate", "InPanel")
_PHRED = 10 / np.log(10)  # Turns a natural logarithm into the Phred scale.


def header(
    contigs: Contigs,
    names: Sequence[str],
    stranded: bool,
    options: SiftOptions,
    parameters: ErrorParameters,
    panel_normals: int | None,
) -> Header:
    """Return the header. `names` has the case's name, and then the control's if there is one."""
    noise = {_NOISE_KEYS.get(field, field): value for field, value in parameters._asdict().items()}
    settings = {"sift": asdict(options), "noise": noise}
    if panel_normals is not None:
        settings["panel"] = {"normals": panel_normals}
    formats = vcf.GENOTYPE_KEY | (vcf.STRAND_KEYS if stranded else vcf.DEPTH_KEYS) | _REPLICATE_KEYS
    return Header(contigs, names[0], names[1] if len(names) > 1 else None, _FILTERS, _INFO, formats, settings)


def records(
    candidates: SiftCandidates,
    q_values: Floats,
    limits: Floats,
    is_reverted: Bools,
    fdr: float,
    stranded: tuple[bool, ...],
    hotspots: SiteFile[Hotspots] | None,
) -> Iterator[Record]:
    """Yield a record for each candidate.

    The arrays have the shape (allele,), and `limits` is NaN where none is to be shown. `stranded` tells for
    each sample column whether its counts have strands. `hotspots` give the IDs.
    """
    alleles = candidates.alleles
    all_filters = _shown_filters(candidates, q_values > fdr)
    flags = {"BIMODAL": is_bimodal(alleles), "HOTSPOT": candidates.is_hotspot, "REVERTED": is_reverted}
    ids = hotspot_ids(hotspots, alleles.contig, alleles.positions, alleles.base)
    strands = 2 if stranded[0] else 1

    substitutions = np.column_stack([alleles.positions, alleles.ref, alleles.base]).tolist()
    for row, (position, ref, alt) in enumerate(substitutions):
        filters = [name for name, is_filtered in all_filters.items() if is_filtered[row]]
        info: dict[str, Value] = {}
        if alleles.control_depth[row].any() and (status := _status(filters)):
            info["STATUS"] = status
        info |= {"FDR": q_values[row], "ERROR": candidates.error_rate[row, :strands].tolist()}
        fractions = {"PANEL_MAX": alleles.panel_max_fraction[row], "LOD": limits[row]}
        info |= {name: fraction for name, fraction in fractions.items() if fraction > 0}
        info |= {name: True for name, is_set in flags.items() if is_set[row]}

        quality = _PHRED * candidates.evidence[row]
        is_called = q_values[row] <= fdr and "LOH" not in filters
        columns = _sample_columns(alleles, row, ref, alt, stranded, is_called)
        yield Record(
            alleles.contig, position, BASES[ref], BASES[alt], quality, filters, info, columns, ids[row]
        )


def _shown_filters(candidates: SiftCandidates, has_low_evidence: Bools) -> dict[str, Bools]:
    """Return for each FILTER, in the order in which they are written, the alleles that get it."""
    filters = {"LowEvidence": has_low_evidence, **candidates.filters}
    if "germline" in filters:  # There is a control.
        is_inherited = filters["germline"] | filters["LOH"]
        filters |= {name: filters[name] & ~is_inherited for name in _SOMATIC_FILTERS}
    return filters


def _status(filters: list[str]) -> str | None:
    """Return a record's STATUS. One that is filtered for another reason than being inherited has none."""
    for status in ("germline", "LOH"):
        if status in filters:
            return status
    return None if filters else "somatic"


def _sample_columns(
    alleles: Alleles, row: int, ref: int, alt: int, stranded: tuple[bool, ...], is_called: bool
) -> list[dict[str, Value]]:
    """Return the FORMAT fields of the case, and then of the control if there is one."""
    site_reads = alleles.site_reads[row], alleles.control_site_reads[row]  # Each is (strand, base).
    case, *control = (
        {
            "GT": genotype(reads[:, alt].sum(), reads.sum(), is_called=is_called_here),
            **_depth_fields(reads.tolist(), ref, alt, has_strands, show_strands=stranded[0]),
        }
        for reads, has_strands, is_called_here in zip(site_reads, stranded, (is_called, False), strict=False)
    )
    if alleles.replicate_reads.shape[1] > 1:
        case["RDP"] = alleles.replicate_depth[row].sum(axis=1).tolist()
        case["RAD"] = alleles.replicate_reads[row].sum(axis=1).tolist()
        control = [column | dict.fromkeys(_REPLICATE_KEYS, ".") for column in control]
    return [case, *control]


def _depth_fields(
    reads: list[list[int]], ref: int, alt: int, has_strands: bool, show_strands: bool
) -> dict[str, Value]:
    """Return DP, AD and AF from reads (strand, base), and with `show_strands` also ADF and ADR."""
    fields = vcf.strand_fields(reads, ref, alt)
    if not show_strands:
        return {key: fields[key] for key in vcf.DEPTH_KEYS}
    return fields if has_strands else fields | {"ADF": ".", "ADR": "."}
