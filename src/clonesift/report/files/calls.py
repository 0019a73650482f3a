"""VCFs that clonesift wrote or annotated, read back."""

from collections.abc import Container
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pysam

from clonesift.core.variant import Variant
from clonesift.io.somatic_vcf import allele_reads, header_values, named_samples, numbers, substitutions
from clonesift.io.vcf import passes, reading_vcf
from clonesift.report.results import CALLERS, CallRecord, CallSet, Placement, Provenance

_PREFIX = "clonesift_"
_ALL_SAMPLED, _STRIDE = 20_000, 100  # Records. A genome has millions.


def read_provenance(path: Path) -> Provenance | None:
    """None for a VCF that none of the SNV methods wrote."""
    with reading_vcf(path) as file:
        return _provenance(file.header)


def read_call_set(path: Path, provenance: Provenance) -> CallSet:
    reported, sampled = set(), []
    with reading_vcf(path) as file:
        for number, record in enumerate(file):
            if _is_reported(record, provenance.method):
                reported.add(_allele(record, provenance))
            if (number < _ALL_SAMPLED or number % _STRIDE == 0) and substitutions(record):
                sampled.append(_counts(record, provenance))
    reads, depths = np.array(sampled, np.int64).reshape(-1, 2, 2).transpose(2, 0, 1)
    return CallSet(provenance, reported, depths, reads / np.maximum(depths, 1))


def read_evidence(
    path: Path, provenance: Provenance, alleles: Container[Variant]
) -> dict[Variant, CallRecord]:
    with reading_vcf(path) as file:
        return {
            own: _evidence(record, provenance)
            for record in file
            if (own := _allele(record, provenance)) in alleles
        }


def _provenance(header: pysam.VariantHeader) -> Provenance | None:
    lines = [
        (line.key.removeprefix(_PREFIX), dict(item.partition("=")[::2] for item in line.value.split()))
        for line in header.records
        if line.key and line.value and line.key.startswith(_PREFIX) and line.key != f"{_PREFIX}command"
    ]
    settings = {name: values for name, values in lines if name != "clones_agreement"}
    if not (method := next((name for name in ("clones", *CALLERS) if name in settings), None)):
        return None
    if method == "clones":
        sample, column, fit = (
            unquote(settings[method].pop(key, "")) or None for key in ("name", "column", "fit")
        )
        version = settings[method].pop("version", "")
    else:
        column, fit = next(iter(header.samples), None), None
        sample = column
        version = " ".join(header_values(header, "source")).removeprefix("clonesift ")
    normal = next((name for name in named_samples(header, "normal") if name != column), None)
    agreement = [_numeric(values) for name, values in lines if name == "clones_agreement"]
    filters = {str(name): own.description or "" for name, own in header.filters.items() if name != "PASS"}
    return Provenance(method, sample or "tumour", column, normal, fit, version, settings, filters, agreement)


def _numeric(values: dict[str, str]) -> dict[str, Any]:
    parsed = {
        name: [float(part) for part in text.replace("None", "nan").split(",")]
        for name, text in values.items()
    }
    return {name: own if name == "fractions" else own[0] for name, own in parsed.items()}


def _is_reported(record: pysam.VariantRecord, method: str) -> bool:
    return "CCF" in record.info if method == "clones" else passes(record) or "HOTSPOT" in record.info


def _alt(record: pysam.VariantRecord, about: Provenance) -> int:
    """Of several, the substitution that the tumour has most of."""
    if len(record.alts or ()) < 2 or not (reads := allele_reads(record, about.column)):
        return 1
    return max(substitutions(record), key=reads.__getitem__, default=1)


def _allele(record: pysam.VariantRecord, about: Provenance) -> Variant:
    return Variant(
        record.contig, record.start, record.ref or "", (record.alts or ".")[_alt(record, about) - 1]
    )


def _counts(record: pysam.VariantRecord, about: Provenance) -> list[tuple[int, int]]:
    """The variant's reads and the depth, in the tumour and in the normal."""
    found = [(0, 0), (0, 0)]
    for place, column in enumerate([about.column, *filter(None, [about.normal])]):
        if about.is_ours and column:  # DP then counts the site's other bases too.
            found[place] = record.samples[column]["AD"][1], record.samples[column]["DP"]
        elif reads := allele_reads(record, column):
            found[place] = reads[_alt(record, about)], sum(reads)
    return found


def _evidence(record: pysam.VariantRecord, about: Provenance) -> CallRecord:
    info, is_ours = dict(record.info), about.is_ours
    (reads, depth), (normal_reads, normal_depth) = _counts(record, about)
    error, limit = (numbers(info[key]) if is_ours and key in info else [np.nan] for key in ("ERROR", "LOD"))
    placement = None
    if "CLONALITY" in info:
        keys = ("CLONES_PROB", "COPIES", "CCF", "CCF_CI", "CCF_RAW")
        placement = Placement(info.get("CLONES", ()), *(info[key] for key in keys))
    return CallRecord(
        ";".join(map(str, record.filter)) or "PASS",
        info.get("STATUS", "") if is_ours else "",
        reads,
        depth,
        normal_reads / normal_depth if normal_depth else np.nan,
        sum(error) / len(error) if depth else np.nan,
        limit[0],
        placement,
    )
