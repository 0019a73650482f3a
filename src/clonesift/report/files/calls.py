"""VCFs that clonesift wrote or annotated, read back for the report."""

from collections.abc import Container
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pysam

from clonesift.analyses import CALLERS
from clonesift.core.variant import Variant
from clonesift.io.somatic_vcf import allele_reads, header_values, named_samples, numbers, sequence_alts
from clonesift.io.vcf import passes, reading_vcf, vcf_warnings
from clonesift.report.calls import LIKELY_GERMLINE, CallRecord, CallSet, Placement, Provenance, single_bases

# `clones` copies any caller's VCF, and adds to its records.
VCF_METHODS = (*CALLERS, "clones")

_PREFIX = "clonesift_"
_NO_SETTINGS = ("clonesift_command", "clonesift_warning")
# A genome has millions of records. Depths are kept of the first ones, and then of one in 100.
_FIRST_RECORDS, _STRIDE = 20_000, 100


def read_provenance(path: Path) -> Provenance | None:
    """Read a VCF's header. The result is None if none of VCF_METHODS wrote to it."""
    with reading_vcf(path) as file:
        return _provenance(file.header)


def read_call_set(path: Path, provenance: Provenance) -> CallSet:
    reported, depths = set(), []
    with reading_vcf(path) as file:
        for number, record in enumerate(file):
            if _is_reported(record, provenance.method):
                reported.add(_variant(record, provenance))
            if (number < _FIRST_RECORDS or number % _STRIDE == 0) and sequence_alts(record):
                depths.append([depth for _, depth in _reads_and_depths(record, provenance)])
    return CallSet(provenance, reported, np.array(depths, np.int64).reshape(-1, 2), vcf_warnings(path))


def read_records(path: Path, provenance: Provenance, wanted: Container[Variant]) -> dict[Variant, CallRecord]:
    """Return the records of the `wanted` variants. A rejected MNV stands in for its bases that have none."""
    records, rejected_bases = {}, {}
    with reading_vcf(path) as file:
        for record in file:
            if (variant := _variant(record, provenance)) in wanted:
                records[variant] = _call_record(record, provenance)
            elif not passes(record):
                for base in filter(wanted.__contains__, single_bases(variant)):
                    rejected_bases[base] = _call_record(record, provenance)._replace(error=np.nan)
    return rejected_bases | records


def _provenance(header: pysam.VariantHeader) -> Provenance | None:
    # Each is like `##clonesift_sift=fdr=0.05 max_deletion_fraction=0.5`.
    lines = [
        (line.key.removeprefix(_PREFIX), dict(item.partition("=")[::2] for item in line.value.split()))
        for line in header.records
        if line.key and line.value and line.key.startswith(_PREFIX) and line.key not in _NO_SETTINGS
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
    agreement = [_as_numbers(values) for name, values in lines if name == "clones_agreement"]
    filters = {str(name): line.description or "" for name, line in header.filters.items() if name != "PASS"}
    return Provenance(method, sample or "tumour", column, normal, fit, version, settings, filters, agreement)


def _as_numbers(agreement: dict[str, str]) -> dict[str, Any]:
    """Parse one mixture's line. `fractions` is a list, and every other value a single number."""
    lists = {
        name: [float(part) for part in text.replace("None", "nan").split(",")]
        for name, text in agreement.items()
    }
    return {name: values if name == "fractions" else values[0] for name, values in lists.items()}


def _is_reported(record: pysam.VariantRecord, method: str) -> bool:
    return "CCF" in record.info if method == "clones" else passes(record) or "HOTSPOT" in record.info


def _alt_number(record: pysam.VariantRecord, about: Provenance) -> int:
    """Of several alternative alleles, choose the one that has the most reads in the tumour."""
    if len(record.alts or ()) < 2 or not (reads := allele_reads(record, about.column)):
        return 1
    return max(sequence_alts(record), key=reads.__getitem__, default=1)


def _variant(record: pysam.VariantRecord, about: Provenance) -> Variant:
    alt = (record.alts or ".")[_alt_number(record, about) - 1]
    return Variant(record.contig, record.start, record.ref or "", alt)


def _reads_and_depths(record: pysam.VariantRecord, about: Provenance) -> list[tuple[int, int]]:
    """Return the variant's reads and the depth in the tumour, and then the same in the normal."""
    counts = [(0, 0), (0, 0)]
    for role, column in enumerate([about.column, *filter(None, [about.normal])]):
        if about.caller and column:  # Our DP counts the site's other alleles too.
            fields = record.samples[column]
            counts[role] = fields["AD"][-1] or 0, fields["DP"] or 0
        elif reads := allele_reads(record, column):
            counts[role] = reads[_alt_number(record, about)], sum(reads)
    return counts


def _call_record(record: pysam.VariantRecord, about: Provenance) -> CallRecord:
    info = dict(record.info)
    # Another caller may use these keys for something else.
    our_info = info if about.caller else {}
    strand_errors, limit = (
        numbers(our_info[key]) if key in our_info else [np.nan] for key in ("ERROR", "LOD")
    )
    (reads, depth), (normal_reads, normal_depth) = _reads_and_depths(record, about)
    placement = None
    if "CLONALITY" in info:
        keys = ("CLONES_PROB", "COPIES", "CCF", "CCF_CI", "CCF_RAW")
        placement = Placement(info.get("CLONES", ()), *(info[key] for key in keys))
    return CallRecord(
        verdict=";".join(map(str, record.filter)) or "PASS",
        status=LIKELY_GERMLINE if "LIKELY_GERMLINE" in info else our_info.get("STATUS", ""),
        reads=reads,
        depth=depth,
        normal_fraction=normal_reads / normal_depth if normal_depth else np.nan,
        error=sum(strand_errors) / len(strand_errors) if depth else np.nan,
        limit=limit[0],
        placement=placement,
    )
