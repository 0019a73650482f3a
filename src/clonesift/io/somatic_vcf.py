"""Any caller's somatic VCF: which column is the tumour's, and its reads of each allele."""

import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pysam

from clonesift.core.errors import InputError
from clonesift.io.vcf import passes

DEPTH_FIELDS = "AD, Strelka's AU to TU, RO and AO, NR and NV, DP4, or DP and AF"

_NORMAL = re.compile(r"(?<!ab)normal|non.?tumou?r|germline", re.IGNORECASE)
_TUMOUR = re.compile("tumou?r", re.IGNORECASE)


def header_values(header: pysam.VariantHeader, key: str) -> list[str]:
    return [line.value for line in header.records if line.key == key and line.value]


def named_samples(header: pysam.VariantHeader, role: str) -> list[str]:
    """Those that the header calls `tumor` or `normal`."""
    stated = header_values(header, f"{role}_sample")
    key = {"tumor": "Derived", "normal": "Original"}[role]
    stated += [line[key] for line in header.records if line.key == "PEDIGREE" and key in list(line.keys())]
    return [name for name in header.samples if name in stated or name in map(unquote, stated)]


def tumour_of(header: pysam.VariantHeader, asked: str | None, fitted: str | None, path: Path) -> str | None:
    """None if the file has no samples. `fitted` is the tumour's name in its mixture."""
    samples = list(header.samples)
    if asked and asked not in samples:
        raise InputError(f"has no sample '{asked}', only {', '.join(samples) or 'sites'}", path)
    if not samples:
        return None
    possible = [name for name in samples if name not in named_samples(header, "normal")]
    likely = [name for name in possible if not _NORMAL.search(name)]
    for found in (
        [name for name in samples if name == asked],
        named_samples(header, "tumor"),
        [name for name in possible if name == fitted],
        list(filter(_TUMOUR.search, likely)),
        likely,
        possible,
    ):
        if len(found) == 1:
            return found[0]
    raise InputError(f"does not say which of {', '.join(samples)} is the tumour. Name it with --sample", path)


def normal_of(header: pysam.VariantHeader, tumour: str | None) -> str | None:
    """Return the column that the header calls the normal, or else the only one beside the tumour's."""
    others = [name for name in header.samples if name != tumour]
    normals = [name for name in others if name in named_samples(header, "normal")] or others
    return normals[0] if len(normals) == 1 else None


def is_from_clonesift(header: pysam.VariantHeader) -> bool:
    return any(source.startswith("clonesift") for source in header_values(header, "source"))


def is_somatic_snv(record: pysam.VariantRecord) -> bool:
    """A run of substitutions counts as one. RVD2 and VarScan also pass changes that are not somatic."""
    if not passes(record) or not substitutions(record):
        return False
    said = {str(record.info[key]).lower() for key in ("STATUS", "SS") if key in record.info}
    return not any(word in ("0", "1", "3", "shift") or re.search("germline|loh", word) for word in said)


def substitutions(record: pysam.VariantRecord) -> list[int]:
    """The numbers of such alleles."""
    ref, *alts = record.alleles or [""]
    return [n for n, alt in enumerate(alts, 1) if len(alt) == len(ref) and not alt.upper().strip("ACGT")]


def allele_reads(record: pysam.VariantRecord, sample: str | None) -> list[int] | None:
    """Of REF and each ALT, or None if the record has no such field. Missing values are 0."""
    fields = record.info if sample is None else record.samples[sample]
    alleles = [allele.upper() for allele in record.alleles or ()]
    has = set(fields.keys())

    def values(key: str) -> list[float]:
        return numbers(fields[key]) if key in has else [0]

    if {"RD", "AD"} <= has and len(values("AD")) < len(alleles):  # VarScan
        found = values("RD")[:1] + values("AD")
    elif "AD" in has and len(values("AD")) == len(alleles):
        found = values("AD")
    elif "AU" in has:  # The first tier.
        found = [values(f"{allele}U")[0] for allele in alleles]
    elif "FAZ" in has:  # CaVEMan
        found = [values(f"F{allele}Z")[0] + values(f"R{allele}Z")[0] for allele in alleles]
    elif {"RO", "AO"} <= has:
        found = values("RO") + values("AO")
    elif {"NR", "NV"} <= has:
        found = [values("NR")[0] - sum(values("NV")), *values("NV")]
    elif "DP4" in has:
        found = [sum(values("DP4")[:2]), sum(values("DP4")[2:])]
    elif "DP" in has and has & {"AD", "AF"}:
        alts = values("AD") if "AD" in has else [values("DP")[0] * share for share in values("AF")]
        found = [values("DP")[0] - sum(alts), *alts]
    else:
        return [0] * len(alleles) if "AD" in has else None
    return [max(round(count), 0) for count in (found + [0] * len(alleles))[: len(alleles)]]


def numbers(value: Any) -> list[float]:
    """htslib leaves as text the value of a key that the header does not declare."""
    parts = value if isinstance(value, tuple) else str(value).split(",")
    return [0 if part in (None, "None", ".", "") else min(2**31, float(part)) for part in parts]
