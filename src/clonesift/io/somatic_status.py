"""Telling which records of any caller's VCF are somatic, be they substitutions or breakpoints."""

import re
from collections.abc import Mapping

import pysam

from clonesift.io.somatic_vcf import allele_reads
from clonesift.io.vcf_depths import description

# The keys that give a status in words, as VarDict, RVD2, DRAGEN and TCGA's tables name them.
STATUS_KEYS = ("status", "germlinestatus", "somatic_status", "mutation_status")
_NOT_SOMATIC = re.compile(
    r"germline|loh|non.?somatic|^(shift|afdiff|deletion|samplespecific|reference|wild.?type|unknown)$"
)
# TCGA's codes for SS: 0 is reference, 1 germline, 2 somatic, 3 LOH, 4 RNA editing and 5 unknown.
_SOMATIC_CODE, _OTHER_CODES = "2", ("0", "1", "3", "4", "5")
_GERMLINE_CODES = ("0", "1", "3")  # These alleles are the normal's.
# A whole status that says the same in words, such as VarDict's StrongLOH or DRAGEN's Germline_DB.
_GERMLINE_STATUS = re.compile(
    r"(strong|likely|confirmed)?[ _-]?(germline|loh)([ _-](db|proxi|variant|mutation))?|reference"
)
_GERMLINE_FLAGS = {"germline", "verdict_germline"}
# Chosen by us: the normal carries an allele from half a heterozygote's fraction on, and from this many reads.
_MIN_GERMLINE_FRACTION, _MIN_GERMLINE_READS = 0.25, 3


def info_of(record: pysam.VariantRecord) -> dict[str, str]:
    """Parse INFO from the record's text, because pysam hides an END that lies below POS."""
    return parse_info(str(record).rstrip("\n").split("\t", 8)[7])


def parse_info(text: str) -> dict[str, str]:
    """Return an INFO column's values by key. A flag's value is empty."""
    return dict(entry.partition("=")[::2] for entry in text.split(";"))


def has_somatic_flag(info: Mapping[str, str]) -> bool:
    """A caller that flags some records as SOMATIC means that those with no status are not."""
    return info.get("SOMATIC") in ("", "1")


def status_in_info(info: Mapping[str, str]) -> bool | None:
    """Return whether INFO calls a variant somatic, or None if it does not say. Any denial counts most."""
    stated = {key.lower(): value.lower() for key, value in info.items()}
    words = [stated[key] for key in (*STATUS_KEYS, "ss") if key in stated]
    if (
        any(_NOT_SOMATIC.search(word) for word in words)
        or any(stated.get(flag) in ("", "1") for flag in _GERMLINE_FLAGS)
        or stated.get("ss") in _OTHER_CODES
        or stated.get("status") in _GERMLINE_CODES
    ):
        return False
    is_somatic = has_somatic_flag(info) or stated.get("ss") == _SOMATIC_CODE
    return True if is_somatic or any("somatic" in word for word in words) else None


def somatic_status(
    record: pysam.VariantRecord, info: Mapping[str, str], tumour: str | None, normals: list[str]
) -> bool | None:
    """Return whether a record is somatic, or None if nothing in it tells.

    The caller's own verdict is taken from `info` and from the SS of `tumour`, or of any sample if that is
    None. Where it gives none, a record is not somatic if one of the columns `normals` carries all its ALTs.
    """
    by_sample = {status_in_info({"SS": code}) for code in _tumour_codes(record, tumour, normals)}
    verdicts = [
        status_in_info(_without_other_ss(record, info)),
        True if True in by_sample else False if False in by_sample else None,
    ]
    if False in verdicts or True in verdicts:
        return False not in verdicts
    return False if any(is_inherited(record, name) for name in normals) else None


def info_says_germline(info: Mapping[str, str]) -> bool:
    """Return whether INFO plainly calls a variant germline, reference or LOH. A mixed status does not."""
    stated = {key.lower(): value.lower() for key, value in info.items()}
    has_flag = any(stated.get(flag) in ("", "1") for flag in _GERMLINE_FLAGS)
    return (
        any(_GERMLINE_STATUS.fullmatch(stated.get(key, "")) for key in (*STATUS_KEYS, "ss"))
        or any(stated.get(key) in _GERMLINE_CODES for key in ("ss", "status"))
        or (has_flag and not has_somatic_flag(info))
    )


def record_says_germline(record: pysam.VariantRecord, normals: list[str]) -> bool:
    """Return whether a record's INFO, or the SS of all its tumours, calls it germline, reference or LOH."""
    if info_says_germline(_without_other_ss(record, info_of(record))):
        return True
    codes = _tumour_codes(record, None, normals)
    return bool(codes) and all(code in _GERMLINE_CODES for code in codes)


def is_inherited(record: pysam.VariantRecord, sample: str) -> bool:
    """Return whether a sample has each ALT as a germline allele, by its reads or else by its genotype."""
    reads = allele_reads(record, sample)
    if reads and any(reads):
        return min(reads[1:], default=0) >= max(_MIN_GERMLINE_READS, _MIN_GERMLINE_FRACTION * sum(reads))
    return bool(record.alts) and set(record.alts or ()) <= set(record.samples[sample].alleles or ())


def _without_other_ss(record: pysam.VariantRecord, info: Mapping[str, str]) -> Mapping[str, str]:
    """Return `info` without an SS that is no somatic status."""
    if "SS" in info and not _is_status(description(record.header.info, "SS")):
        return {key: value for key, value in info.items() if key != "SS"}
    return info


def _tumour_codes(record: pysam.VariantRecord, tumour: str | None, normals: list[str]) -> list[str]:
    """Return the SS of `tumour`, or of each sample but `normals` if that is None."""
    if "SS" not in record.format or not _is_status(description(record.header.formats, "SS")):
        return []
    names = [tumour] if tumour else [name for name in record.header.samples if name not in normals]
    return [str(record.samples[name]["SS"]) for name in names]


def _is_status(meaning: str) -> bool:
    """Return whether SS may be a somatic status. It is not if the header describes it as something else."""
    return " " not in meaning or bool(re.search("somatic|status|germline", meaning))
