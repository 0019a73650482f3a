"""Any somatic caller's VCF as a flat table, with a row for each alternative allele."""

import math
from pathlib import Path
from typing import Any

import pysam

from clonesift.io.somatic_vcf import allele_reads, is_from_clonesift, normal_of, tumour_of
from clonesift.io.vcf import reading_vcf
from clonesift.variants.model.variant_types import variant_type

# Each column with its type in pandas. Int64 is an integer that may be missing.
CALL_COLUMNS = {
    **{"chrom": "str", "pos": "int64", "ref": "str", "alt": "str", "qual": "float64", "filter": "str"},
    **{"depth": "Int64", "alt_reads": "Int64", "vaf": "float64"},
    **{"normal_depth": "Int64", "normal_alt_reads": "Int64", "normal_vaf": "float64"},
    "variant_type": "str",
}
# The keys from which `allele_reads` takes an ALT's reads.
_ALT_READ_KEYS = {"AD", "AF", "AO", "NV", "DP4", "AU", "TIR", "FAZ", "PU", "VD"}
_NO_READS = (None, None, math.nan)


def read_call_rows(path: Path, sample: str | None) -> tuple[list[str], list[list[Any]]]:
    """Return the file's INFO keys, and rows that have the `CALL_COLUMNS` and then a value for each key."""
    with reading_vcf(path) as file:
        header = file.header
        # RVD2's germline test has a single column, which its header calls the normal.
        only_sample = header.samples[0] if len(header.samples) == 1 else None
        tumour = tumour_of(header, sample or only_sample, None, path)
        normal, is_ours = normal_of(header, tumour), is_from_clonesift(header)
        rows, infos = [], []
        for record in file:
            filters = ";".join(map(str, record.filter)) or "PASS"
            for number, alt in enumerate(record.alts or (), 1):
                in_tumour = _support(record, tumour, number, is_ours)
                in_normal = _support(record, normal, number, is_ours) if normal else _NO_READS
                site = [record.contig, record.pos, record.ref, alt, record.qual, filters]
                rows.append([*site, *in_tumour, *in_normal, variant_type(record.ref or "", alt)])
                infos.append(_info_of_allele(record, number))
        # htslib adds the keys that the header lacks as it meets them, so they are all known only now.
        if_absent = {
            str(key): False if about.type == "Flag" else None
            for key, about in header.info.items()
            if key not in CALL_COLUMNS
        }
    for row, info in zip(rows, infos, strict=True):
        row += [info.get(key, absent) for key, absent in if_absent.items()]
    return list(if_absent), rows


def _support(
    record: pysam.VariantRecord, sample: str | None, allele: int, is_ours: bool
) -> tuple[int | None, int | None, float]:
    """Return a sample's depth, its reads of one allele, and their fraction."""
    reads = _stated_reads(record, sample)
    if reads is None:
        return _NO_READS
    # Our DP also counts the alleles that the record does not name. Other callers' may count unused reads.
    stated_depth = record.samples[sample].get("DP") if is_ours and sample else None
    depth = stated_depth or sum(reads)
    return depth, reads[allele], reads[allele] / depth if depth else math.nan


def _stated_reads(record: pysam.VariantRecord, sample: str | None) -> list[int] | None:
    """Return the reads of each allele, or None where the record does not say. Unknown must not pass for 0."""
    fields = record.info if sample is None else record.samples[sample]
    stated = {key for key in set(fields.keys()) & _ALT_READ_KEYS if not _is_missing(fields[key])}
    is_pooled = stated == {"DP4"} and len(record.alts or ()) > 1  # DP4 adds all ALTs up.
    return allele_reads(record, sample) if stated and not is_pooled else None


def _is_missing(value: Any) -> bool:
    return all(part in (None, ".") for part in (value if isinstance(value, tuple) else [value]))


def _info_of_allele(record: pysam.VariantRecord, allele: int) -> dict[str, Any]:
    """Of a key that has a value for each alternative allele, keep this allele's."""
    info = dict(record.info)
    for key, values in info.items():
        if record.header.info[key].number == "A" and isinstance(values, tuple):
            info[key] = values[allele - 1] if allele <= len(values) else None
    if "END" in record.header.info:  # pysam keeps it apart from the other keys.
        info["END"] = record.stop
    return info
