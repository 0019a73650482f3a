"""Reading any caller's somatic VCF: finding the tumour's column, and the read counts of each allele."""

import re
from pathlib import Path
from urllib.parse import unquote

import pysam

from clonesift.core.errors import InputError
from clonesift.io.vcf_depths import DepthFields
from clonesift.io.vcf_depths import numbers as numbers

DEPTH_FIELDS = "AD, VarDict's VD, Strelka's AU to TU or TAR and TIR, RO and AO, NR and NV, DP4, or DP and AF"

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


def certain_normals(header: pysam.VariantHeader, tumour: str | None) -> list[str]:
    """Return the columns that the header or their names call normal. Any other may be a second tumour."""
    samples = list(header.samples)
    by_name = list(filter(_NORMAL.search, samples))
    normals = named_samples(header, "normal") or by_name
    tumours = {tumour, *named_samples(header, "tumor")}
    # A word that all names have, as paths may, tells nothing.
    return [name for name in normals if name not in tumours] if len(normals) < len(samples) else []


def is_from_clonesift(header: pysam.VariantHeader) -> bool:
    return any(source.startswith("clonesift") for source in header_values(header, "source"))


def sequence_alts(record: pysam.VariantRecord) -> list[int]:
    """Return the allele numbers (1 for the first ALT) of the ALTs that are spelt out in A, C, G and T."""
    return [n for n, alt in enumerate(record.alts or (), 1) if not alt.upper().strip("ACGT")]


def allele_reads(record: pysam.VariantRecord, sample: str | None) -> list[int] | None:
    """Return the read counts of REF and each ALT, or None if the record has no field for them.

    They are taken from the column of `sample`, or from INFO if it is None. A missing value counts as 0.
    """
    return DepthFields(record, sample).allele_reads()
