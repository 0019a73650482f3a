"""Reading the somatic SNVs of any caller's VCF."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam

from clonesift.clones.model.snvs import Snvs
from clonesift.core.arrays import Ints
from clonesift.core.contigs import Contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.warnings import warn
from clonesift.io import somatic_vcf
from clonesift.io.somatic_status import has_somatic_flag, info_of, is_inherited, somatic_status
from clonesift.io.vcf import passes, reading_vcf
from clonesift.io.vcf_depths import DepthFields

log = logging.getLogger(__name__)

# Chosen by us: the error rate of one substitution before the normal is seen, and how many reads it weighs as.
_PRIOR_ERROR, _PRIOR_DEPTH = 3e-4, 10_000
_MIN_ERROR, _MAX_ERROR = 1e-7, 0.1
# Chosen by us: a few odd records are usual, but this fraction of them is a sign that the file is misread.
_MAX_ODD_FRACTION = 0.2


class SomaticCalls(NamedTuple):
    """A VCF's somatic SNVs, and what is needed to write the file again."""

    snvs: Snvs
    records: Ints  # (SNV,): the 0-based number of its record in the file
    header: str  # It includes the declarations that htslib added for keys that the file did not declare.
    contigs: Contigs
    tumour: str | None  # The name of the tumour's column.
    is_from_clonesift: bool


class _Call(NamedTuple):
    record: int
    snv: tuple[str, int, int, int, float]  # The columns of `Snvs`.
    normal_reads: int  # Of the allele.
    normal_depth: int
    is_stated_somatic: bool
    is_contradicted: bool  # By the record's own AF or DP.
    may_be_germline: bool  # A column of unknown role carries it.


def read_somatic_calls(path: Path, sample: str | None, fitted_name: str | None) -> SomaticCalls:
    """Read the passing somatic SNVs, each with its best-supported alternative allele.

    `sample` and `fitted_name` choose the tumour's column, as in `somatic_vcf.tumour_of`. An SNV's error rate
    is its ERROR, if one of our callers wrote the file, or else the pooled VAF of all the SNVs in the normal.
    """
    with reading_vcf(path) as file:
        tumour = somatic_vcf.tumour_of(file.header, sample, fitted_name, path)
        is_from_clonesift = somatic_vcf.is_from_clonesift(file.header)
        calls = _read_calls(file, tumour, is_from_clonesift, path)
        contigs = {contig.name: contig.length for contig in file.header.contigs.values()}
        header = str(file.header)

    dtypes = (np.str_, np.int64, np.int64, np.int64, np.float64)
    snvs = Snvs(
        *(np.array([call.snv[column] for call in calls], dtype) for column, dtype in enumerate(dtypes))
    )
    normal_reads = _PRIOR_ERROR * _PRIOR_DEPTH + sum(call.normal_reads for call in calls)
    normal_depth = _PRIOR_DEPTH + sum(call.normal_depth for call in calls)
    error = np.nan_to_num(snvs.error, nan=normal_reads / normal_depth)
    snvs = replace(snvs, error=np.clip(error, _MIN_ERROR, _MAX_ERROR))
    records = np.array([call.record for call in calls])
    return SomaticCalls(snvs, records, header, contigs, tumour, is_from_clonesift)


def _read_calls(file: pysam.VariantFile, tumour: str | None, is_ours: bool, path: Path) -> list[_Call]:
    """Return the passing substitutions that are somatic, and warn of what casts doubt on them."""
    header = file.header
    normals = somatic_vcf.certain_normals(header, tumour)
    controls = [name for name in somatic_vcf.named_samples(header, "normal") if name != tumour]
    possible_normal = None if normals else somatic_vcf.normal_of(header, tumour)
    calls, passing, uses_flag = [], 0, False
    for number, record in enumerate(file):
        info = info_of(record)
        uses_flag = uses_flag or has_somatic_flag(info)
        if not passes(record) or not (alts := somatic_vcf.substitutions(record)):
            continue
        passing += 1
        if (status := somatic_status(record, info, tumour, normals)) is False:
            continue
        fields = DepthFields(record, tumour)
        if (reads := fields.allele_reads()) is None:
            problem = f"has no allele depths at {record.contig}:{record.pos}"
            raise InputError(f"{problem}. They are read from {somatic_vcf.DEPTH_FIELDS}", path)
        allele = max(alts, key=reads.__getitem__)
        in_normals = list(filter(None, (somatic_vcf.allele_reads(record, name) for name in controls)))
        error = _stated_error(record) if is_ours else np.nan
        calls.append(
            _Call(
                number,
                (record.contig, record.start, reads[allele], sum(reads), error),
                normal_reads=sum(counts[allele] for counts in in_normals),
                normal_depth=sum(map(sum, in_normals)),
                is_stated_somatic=bool(status),
                is_contradicted=fields.contradicts(reads),
                may_be_germline=bool(
                    not status and possible_normal and is_inherited(record, possible_normal)
                ),
            )
        )
    calls = [call for call in calls if call.is_stated_somatic or not uses_flag]
    if len(calls) < passing:
        log.info(
            "%s: %d passing substitutions are not somatic, and are not placed",
            shown(path),
            passing - len(calls),
        )
    if "SOMATIC" in header.info and calls and not any(call.is_stated_somatic for call in calls):
        warn("%s declares the flag SOMATIC, but no record has it. All are taken for somatic", shown(path))
    _warn_of_odd_calls(calls, possible_normal, path)
    return calls


def _warn_of_odd_calls(calls: list[_Call], possible_normal: str | None, path: Path) -> None:
    contradicted = [call for call in calls if call.is_contradicted]
    if len(contradicted) > _MAX_ODD_FRACTION * len(calls):
        contig, start, reads, depth, _ = contradicted[0].snv
        warn(
            "%s: AF or DP contradicts the allele depths of %d of %d SNVs. The one at %s:%d is read as %d of "
            "%d reads. Check what the caller means by these fields",
            *(shown(path), len(contradicted), len(calls), contig, start + 1, reads, depth),
        )
    if (shared := sum(call.may_be_germline for call in calls)) > _MAX_ODD_FRACTION * len(calls):
        warn(
            "%s: '%s' too has %d of the %d SNVs. If it is the normal, they are germline: add the header line "
            "##normal_sample=%s",
            *(shown(path), possible_normal, shared, len(calls), possible_normal),
        )


def _stated_error(record: pysam.VariantRecord) -> float:
    """Return the mean of the record's ERROR values, or NaN if it has none."""
    if "ERROR" not in record.info:
        return np.nan
    rates = somatic_vcf.numbers(record.info["ERROR"])
    return sum(rates) / len(rates)
