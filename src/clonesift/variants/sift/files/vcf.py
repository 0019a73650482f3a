"""The header and the records of sift's VCF."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

import numpy as np

from clonesift.core.arrays import Bools, Floats
from clonesift.core.contigs import Contigs
from clonesift.counting.allele_counts import (
    F1R2,
    MAPPING_QUALITY,
    MISMATCHES,
    NEAR_END,
    NEAR_END_BASES,
    READS,
)
from clonesift.io import vcf
from clonesift.io.vcf import Header, Key, Record, Value
from clonesift.variants.model.zygosity import genotype
from clonesift.variants.sift.model.alleles import Alleles
from clonesift.variants.sift.model.caller import SiftCaller, SiftCandidates
from clonesift.variants.sift.model.panel_filter import PANEL_MULTIPLE, is_bimodal
from clonesift.variants.sift.model.read_filters import feature_means

_FILTERS = {
    "LowEvidence": "FDR is above the fdr of the run",
    "NoCoverage": "The case has no read here, or the site is off target",
    "OneStrand": "Errors alone fit one strand better than the variant does",
    "OneReplicate": "Without the strongest replicate, errors alone fit better than the variant does",
    "InPanel": f"Normals of the panel inherit it, or have at least 1/{PANEL_MULTIPLE} of its fraction",
    "InNormal": "The matched normal has the allele at about the same fraction",
    "ReadEnd": f"Nearly all of its reads end within {NEAR_END_BASES} bases of it, unlike the other reads",
    "MappingQuality": "Its reads have a much lower mapping quality than the other reads",
    "Mismatches": "Its reads have many more mismatches and gaps than the other reads",
    "SameFragment": "Its reads are copies of too few fragments, by where those start and end",
    "PairOrientation": "Nearly all of its reads have one pair orientation, as from damage to the DNA",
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
    "NEAR_END": Key(
        "2", "Float", f"The share of reads that end within {NEAR_END_BASES} bases: ALT's, then the others'"
    ),
    "MAPQ": Key("2", "Float", "The mean mapping quality of ALT's reads, then of the others"),
    "MISMATCHES": Key(
        "2", "Float", "The mean number of other mismatches and gaps in ALT's reads, then in the others"
    ),
    "F1R2": Key(
        "2", "Float", "The share of reads whose pair's first read is forward: ALT's, then the others'"
    ),
    "FRAGMENT_ENDS": Key("1", "Integer", "How many of ALT's fragments differ in where they start or end"),
}
_FEATURE_KEYS = {"NEAR_END": NEAR_END, "MAPQ": MAPPING_QUALITY, "MISMATCHES": MISMATCHES, "F1R2": F1R2}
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
# The other filters test for a somatic variant, so they are not shown on an inherited allele.
_FILTERS_OF_ANY_ALLELE = {"NoCoverage", *vcf.DELETION_FILTER, *vcf.NORMAL_FILTERS}
_PHRED = 10 / np.log(10)  # Turns a natural logarithm into the Phred scale.


def header(
    contigs: Contigs, names: Sequence[str], stranded: bool, caller: SiftCaller, panel_normals: int | None
) -> Header:
    """Return the header. `names` has the case's name, and then the control's if there is one."""
    settings: dict[str, Mapping[str, object]] = {"sift": asdict(caller.options)}
    for name, model in (("noise", caller.snv_model), ("indel_noise", caller.indel_model)):
        if model:
            settings[name] = {
                _NOISE_KEYS.get(key, key): value for key, value in model.parameters._asdict().items()
            }
    if panel_normals is not None:
        settings["panel"] = {"normals": panel_normals}
    if len(names) > 1:
        settings["control"] = {"tumour_share": caller.tumour_in_normal.share}
    formats = vcf.GENOTYPE_KEY | (vcf.STRAND_KEYS if stranded else vcf.DEPTH_KEYS) | _REPLICATE_KEYS
    return Header(contigs, names[0], names[1] if len(names) > 1 else None, _FILTERS, _INFO, formats, settings)


def records(
    candidates: SiftCandidates,
    q_values: Floats,
    limits: Floats,
    is_reverted: Bools,
    fdr: float,
    stranded: tuple[bool, ...],
    hotspot_ids: Sequence[str],
) -> Iterator[Record]:
    """Yield a record for each candidate.

    The arrays have the shape (allele,), and `limits` is NaN where none is to be shown. `stranded` tells for
    each sample column whether its counts have strands. `hotspot_ids` has the ID for each hotspot's number.
    """
    alleles, spelling = candidates.alleles, candidates.spelling
    all_filters = _shown_filters(candidates, q_values > fdr)
    flags = {"BIMODAL": is_bimodal(alleles), "HOTSPOT": candidates.hotspot > 0, "REVERTED": is_reverted}
    strands, shown_reads, read_figures = (
        2 if stranded[0] else 1,
        alleles.shown_reads().tolist(),
        _read_figures(candidates),
    )

    spelt = zip(spelling.positions.tolist(), spelling.ref_allele, spelling.alt_allele, strict=True)
    for row, (position, ref, alt) in enumerate(spelt):
        filters = [name for name, is_filtered in all_filters.items() if is_filtered[row]]
        info: dict[str, Value] = {}
        if alleles.control_depth[row].any() and (status := _status(filters)):
            info["STATUS"] = status
        info |= {"FDR": q_values[row], "ERROR": candidates.error_rate[row, :strands].tolist()}
        fractions = {"PANEL_MAX": alleles.panel_max_fraction[row], "LOD": limits[row]}
        info |= {name: fraction for name, fraction in fractions.items() if fraction > 0}
        info |= {name: True for name, is_set in flags.items() if is_set[row]} | read_figures[row]

        quality = _PHRED * candidates.evidence[row]
        is_called = q_values[row] <= fdr and "LOH" not in filters
        columns = _sample_columns(alleles, row, shown_reads[row], stranded, is_called)
        yield Record(
            alleles.contig,
            position,
            ref,
            alt,
            quality,
            filters,
            info,
            columns,
            hotspot_ids[candidates.hotspot[row]],
        )


def _shown_filters(candidates: SiftCandidates, has_low_evidence: Bools) -> dict[str, Bools]:
    """Return for each FILTER, in the order in which they are written, the alleles that get it."""
    found = {"LowEvidence": has_low_evidence, **candidates.filters}
    filters = {name: found[name] for name in _FILTERS if name in found}
    if "germline" in filters:  # There is a control.
        is_inherited = filters["germline"] | filters["LOH"]
        filters |= {name: filters[name] & ~is_inherited for name in filters.keys() - _FILTERS_OF_ANY_ALLELE}
    return filters


def _read_figures(candidates: SiftCandidates) -> list[dict[str, Value]]:
    """Return for each allele the INFO fields that describe its reads."""
    counts = candidates.read_counts
    figures: list[dict[str, Value]] = [{} for _ in candidates.evidence]
    if counts is not None:
        means = np.stack(feature_means(counts), axis=-1)  # (allele, feature, ALT and the others)
        means[:, MISMATCHES, 0] -= 1  # The allele itself is one.
        for row in np.flatnonzero(counts.alt_features[:, READS]).tolist():
            of_allele = means[row].round(2).tolist()
            figures[row] = {key: of_allele[feature] for key, feature in _FEATURE_KEYS.items()}
            figures[row]["FRAGMENT_ENDS"] = int(counts.distinct_ends[row])
    return figures


def _status(filters: list[str]) -> str | None:
    """Return a record's STATUS. One that is filtered for another reason than being inherited has none."""
    for status in ("germline", "LOH"):
        if status in filters:
            return status
    return None if filters else "somatic"


def _sample_columns(
    alleles: Alleles,
    row: int,
    shown_reads: list[list[list[int]]],
    stranded: tuple[bool, ...],
    is_called: bool,
) -> list[dict[str, Value]]:
    """Return the FORMAT fields of the case, and then of the control if there is one."""
    case, *control = (
        _sample_fields(reads, is_called_here, has_strands, show_strands=stranded[0])
        for reads, has_strands, is_called_here in zip(shown_reads, stranded, (is_called, False), strict=False)
    )
    if alleles.replicate_reads.shape[1] > 1:
        case["RDP"] = alleles.replicate_depth[row].sum(axis=1).tolist()
        case["RAD"] = alleles.replicate_reads[row].sum(axis=1).tolist()
        control = [column | dict.fromkeys(_REPLICATE_KEYS, ".") for column in control]
    return [case, *control]


def _sample_fields(
    reads: list[list[int]], is_called: bool, has_strands: bool, show_strands: bool
) -> dict[str, Value]:
    """Return GT, DP, AD and AF from REF's reads, ALT's and the depth by strand, and perhaps ADF and ADR."""
    ref, alt, depth = map(sum, reads)
    fields = {"GT": genotype(alt, depth, is_called=is_called), **vcf.depth_fields(depth, ref, alt)}
    if show_strands:
        forward, reverse = zip(*reads[:2], strict=True)
        fields |= {"ADF": forward, "ADR": reverse} if has_strands else {"ADF": ".", "ADR": "."}
    return fields
