"""Reading any caller's somatic VCF: finding the tumour's column, and the read counts of each allele."""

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
    """Return the values of the header's lines `##key=value`."""
    return [line.value for line in header.records if line.key == key and line.value]


def named_samples(header: pysam.VariantHeader, role: str) -> list[str]:
    """Return the samples to which the header gives `role`, which is `tumor` or `normal`."""
    stated = header_values(header, f"{role}_sample")
    key = {"tumor": "Derived", "normal": "Original"}[role]
    stated += [line[key] for line in header.records if line.key == "PEDIGREE" and key in list(line.keys())]
    return [name for name in header.samples if name in stated or name in map(unquote, stated)]


def tumour_of(header: pysam.VariantHeader, asked: str | None, fitted: str | None, path: Path) -> str | None:
    """Return the name of the tumour's column, or None if the file has no samples.

    `asked` is the name that the user gave, and `fitted` is the tumour's name in its genome graph. If no rule
    singles out one column, an InputError is raised.
    """
    samples = list(header.samples)
    if asked and asked not in samples:
        raise InputError(f"has no sample '{asked}', only {', '.join(samples) or 'sites'}", path)
    if not samples:
        return None
    possible = [name for name in samples if name not in named_samples(header, "normal")]
    likely = [name for name in possible if not _NORMAL.search(name)]
    # The rules run from the most reliable to the least.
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
    """Return the normal's column, by the header or its name, or else the only other that is no tumour."""
    tumours = {tumour, *named_samples(header, "tumor")}
    others = [name for name in header.samples if name not in tumours]
    for found in (
        [name for name in others if name in named_samples(header, "normal")],
        list(filter(_NORMAL.search, others)),
        [name for name in others if len(header.samples) == 2 and not _TUMOUR.search(name)],
    ):
        if found:
            return found[0] if len(found) == 1 else None
    return None


def is_from_clonesift(header: pysam.VariantHeader) -> bool:
    return any(source.startswith("clonesift") for source in header_values(header, "source"))


def is_somatic_snv(record: pysam.VariantRecord) -> bool:
    """Return whether a record is a passing somatic substitution, of one base or several.

    RVD2 and VarScan also pass changes that are not somatic, which their STATUS or SS tells apart.
    """
    if not passes(record) or not substitutions(record):
        return False
    statuses = {str(record.info[key]).lower() for key in ("STATUS", "SS") if key in record.info}
    # VarScan's SS is 0 for reference, 1 for germline and 3 for LOH.
    return not any(word in ("0", "1", "3", "shift") or re.search("germline|loh", word) for word in statuses)


def substitutions(record: pysam.VariantRecord) -> list[int]:
    """Return the allele numbers (1 for the first ALT) of the ALTs that are substitutions."""
    ref, *alts = record.alleles or [""]
    return [n for n, alt in enumerate(alts, 1) if len(alt) == len(ref) and not alt.upper().strip("ACGT")]


def allele_reads(record: pysam.VariantRecord, sample: str | None) -> list[int] | None:
    """Return the read counts of REF and each ALT, or None if the record has no field for them.

    They are taken from the column of `sample`, or from INFO if it is None. A missing value counts as 0.
    """
    fields = record.info if sample is None else record.samples[sample]
    alleles = [allele.upper() for allele in record.alleles or ()]
    keys = set(fields.keys())

    def values(key: str) -> list[float]:
        return numbers(fields[key]) if key in keys else [0]

    if {"RD", "AD"} <= keys and len(values("AD")) < len(alleles):  # VarScan
        counts = values("RD")[:1] + values("AD")
    elif "AD" in keys and len(values("AD")) == len(alleles):
        counts = values("AD")
    elif "AU" in keys:  # Strelka, whose first value is that of tier 1
        counts = [values(f"{allele}U")[0] for allele in alleles]
    elif "FAZ" in keys:  # CaVEMan
        counts = [values(f"F{allele}Z")[0] + values(f"R{allele}Z")[0] for allele in alleles]
    elif {"RO", "AO"} <= keys:
        counts = values("RO") + values("AO")
    elif {"NR", "NV"} <= keys:
        counts = [values("NR")[0] - sum(values("NV")), *values("NV")]
    elif "DP4" in keys:
        counts = [sum(values("DP4")[:2]), sum(values("DP4")[2:])]
    elif "DP" in keys and keys & {"AD", "AF"}:
        alts = values("AD") if "AD" in keys else [values("DP")[0] * vaf for vaf in values("AF")]
        counts = [values("DP")[0] - sum(alts), *alts]
    else:
        return [0] * len(alleles) if "AD" in keys else None
    return [max(round(count), 0) for count in (counts + [0] * len(alleles))[: len(alleles)]]


def numbers(value: Any) -> list[float]:
    """Return a field's value as a list of numbers, with 0 for each that is missing.

    The value may be text, as htslib does not parse a key that the header does not declare.
    """
    parts = value if isinstance(value, tuple) else str(value).split(",")
    return [0 if part in (None, "None", ".", "") else min(2**31, float(part)) for part in parts]
