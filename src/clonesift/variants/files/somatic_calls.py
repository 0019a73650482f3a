"""Reading the somatic mutations of any caller's VCF."""

import logging
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam
from numpy.typing import NDArray

from clonesift.core.arrays import Ints
from clonesift.core.contigs import Contigs, match_contigs, unknown_contig
from clonesift.core.errors import InputError, shown
from clonesift.core.variant import Variant
from clonesift.core.warnings import warn
from clonesift.io import somatic_vcf
from clonesift.io.somatic_status import has_somatic_flag, info_of, is_inherited, somatic_status
from clonesift.io.vcf import passes, reading_vcf
from clonesift.io.vcf_depths import DepthFields
from clonesift.variants.model.mutations import MutationReads

log = logging.getLogger(__name__)

# Chosen by us: the error rate of one allele before the normal is seen, and how many reads it weighs as.
_PRIOR_ERROR, _PRIOR_DEPTH = 3e-4, 10_000
_MIN_ERROR, _MAX_ERROR = 1e-7, 0.1
# Chosen by us: a few odd records are usual, but this fraction of them is a sign that the file is misread.
_MAX_ODD_FRACTION = 0.2


class SomaticCalls(NamedTuple):
    """A VCF's somatic mutations, and what is needed to write the file again."""

    mutations: MutationReads
    records: Ints  # (mutation,): the 0-based number of its record in the file
    variants: list[Variant]  # (mutation,)
    header: str  # It includes the declarations that htslib added for keys that the file did not declare.
    contigs: Contigs
    tumour: str | None  # The name of the tumour's column.
    is_from_clonesift: bool

    @property
    def totals(self) -> dict[str, int]:
        """How many are substitutions of any length, and how many indels, under their keys in the outputs."""
        indels = int(self.mutations.is_indel.sum())
        return {"snvs": len(self.mutations) - indels, "indels": indels}

    def contigs_as_in(self, others: NDArray[np.str_], vcf: Path, table: Path) -> NDArray[np.str_]:
        """Return each mutation's contig under its name among `others`, which are those of `table`."""
        own_contigs, table_contigs = (
            dict.fromkeys(self.mutations.contig.tolist()),
            dict.fromkeys(others.tolist()),
        )
        names = match_contigs(own_contigs, table_contigs, vcf)
        if own_contigs and not names and not match_contigs(self.contigs, table_contigs, vcf):
            raise unknown_contig(next(iter(own_contigs)), own_contigs, table_contigs, vcf, table)
        return np.array([names.get(name, name) for name in self.mutations.contig.tolist()], np.str_)


class _Call(NamedTuple):
    record: int
    variant: Variant
    mutation: tuple[str, int, int, int, float, bool]  # The columns of `MutationReads`.
    normal_reads: int  # Of the allele.
    normal_depth: int
    is_stated_somatic: bool
    is_contradicted: bool  # By the record's own AF or DP.
    may_be_germline: bool  # A column of unknown role carries it.


def read_somatic_calls(path: Path, sample: str | None, fitted_name: str | None) -> SomaticCalls:
    """Read the passing somatic mutations, each with its best-supported alternative allele.

    `sample` and `fitted_name` choose the tumour's column, as in `somatic_vcf.tumour_of`. A mutation's error
    rate is its ERROR, if one of our callers wrote the file. Otherwise it is the normal's pooled VAF of all
    the substitutions, or of all the indels.
    """
    with reading_vcf(path) as file:
        tumour = somatic_vcf.tumour_of(file.header, sample, fitted_name, path)
        is_from_clonesift = somatic_vcf.is_from_clonesift(file.header)
        calls = _read_calls(file, tumour, is_from_clonesift, path)
        contigs = {contig.name: contig.length for contig in file.header.contigs.values()}
        header = str(file.header)

    dtypes = (np.str_, np.int64, np.int64, np.int64, np.float64, np.bool_)
    mutations = MutationReads(
        *(np.array([call.mutation[column] for call in calls], dtype) for column, dtype in enumerate(dtypes))
    )
    group = mutations.is_indel.astype(np.int64)
    normal_reads = _PRIOR_ERROR * _PRIOR_DEPTH + np.bincount(group, [call.normal_reads for call in calls])
    normal_depth = _PRIOR_DEPTH + np.bincount(group, [call.normal_depth for call in calls])
    error = np.where(np.isnan(mutations.error), (normal_reads / normal_depth)[group], mutations.error)
    mutations = replace(mutations, error=np.clip(error, _MIN_ERROR, _MAX_ERROR))
    records = np.array([call.record for call in calls])
    variants = [call.variant for call in calls]
    return SomaticCalls(mutations, records, variants, header, contigs, tumour, is_from_clonesift)


def _read_calls(file: pysam.VariantFile, tumour: str | None, is_ours: bool, path: Path) -> list[_Call]:
    """Return the passing mutations that are somatic, and warn of what casts doubt on them."""
    header = file.header
    normals = somatic_vcf.certain_normals(header, tumour)
    controls = [name for name in somatic_vcf.named_samples(header, "normal") if name != tumour]
    possible_normal = None if normals else somatic_vcf.normal_of(header, tumour)
    calls, not_somatic, without_depths, uses_flag = [], 0, [], False
    for number, record in enumerate(file):
        info = info_of(record)
        uses_flag = uses_flag or has_somatic_flag(info)
        if not passes(record) or not (alts := somatic_vcf.sequence_alts(record)):
            continue
        if (status := somatic_status(record, info, tumour, normals)) is False:
            not_somatic += 1
            continue
        ref, *_ = alleles = record.alleles or ("",)
        fields = DepthFields(record, tumour)
        if (reads := fields.allele_reads()) is None:
            if any(len(alleles[alt]) == len(ref) == 1 for alt in alts):
                problem = f"has no allele depths at {record.contig}:{record.pos}"
                raise InputError(f"{problem}. They are read from {somatic_vcf.DEPTH_FIELDS}", path)
            # A file may also hold another tool's longer alleles, such as Manta's, which have other fields.
            without_depths.append(f"{record.contig}:{record.pos}")
            continue
        allele = max(alts, key=reads.__getitem__)
        is_indel = len(alleles[allele]) != len(ref)
        # In a repeat, many reads may have a third allele, which our DP counts.
        depth = max(sum(reads), int(fields.depth) if is_ours and is_indel else 0)
        in_normals = list(filter(None, (somatic_vcf.allele_reads(record, name) for name in controls)))
        error = _stated_error(record) if is_ours else np.nan
        calls.append(
            _Call(
                number,
                Variant(record.contig, record.start, ref, alleles[allele]),
                (record.contig, record.start, reads[allele], depth, error, is_indel),
                normal_reads=sum(counts[allele] for counts in in_normals),
                normal_depth=sum(map(sum, in_normals)),
                is_stated_somatic=bool(status),
                is_contradicted=fields.contradicts(reads),
                may_be_germline=bool(
                    not status and possible_normal and is_inherited(record, possible_normal)
                ),
            )
        )
    passing = len(calls) + not_somatic
    calls = [call for call in calls if call.is_stated_somatic or not uses_flag]
    if len(calls) < passing:
        log.info(
            "%s: %d passing records are not somatic, and are not placed", shown(path), passing - len(calls)
        )
    if without_depths:
        warn(
            "%s: %d indels or MNVs, the first at %s, have no allele depths and are not placed. Depths are "
            "read from %s",
            *(shown(path), len(without_depths), without_depths[0], somatic_vcf.DEPTH_FIELDS),
        )
    if "SOMATIC" in header.info and calls and not any(call.is_stated_somatic for call in calls):
        warn("%s declares the flag SOMATIC, but no record has it. All are taken for somatic", shown(path))
    _warn_of_odd_calls(calls, possible_normal, path)
    return calls


def _warn_of_odd_calls(calls: list[_Call], possible_normal: str | None, path: Path) -> None:
    contradicted = [call for call in calls if call.is_contradicted]
    if len(contradicted) > _MAX_ODD_FRACTION * len(calls):
        contig, start, reads, depth, *_ = contradicted[0].mutation
        warn(
            "%s: AF or DP contradicts the allele depths of %d of %d mutations. The one at %s:%d is read as "
            "%d of %d reads. Check what the caller means by these fields",
            *(shown(path), len(contradicted), len(calls), contig, start + 1, reads, depth),
        )
    if (shared := sum(call.may_be_germline for call in calls)) > _MAX_ODD_FRACTION * len(calls):
        warn(
            "%s: '%s' too has %d of the %d mutations. If it is the normal, they are germline: add the "
            "header line ##normal_sample=%s",
            *(shown(path), possible_normal, shared, len(calls), possible_normal),
        )


def _stated_error(record: pysam.VariantRecord) -> float:
    """Return the mean of the record's ERROR values, or NaN if it has none."""
    if "ERROR" not in record.info:
        return np.nan
    rates = somatic_vcf.numbers(record.info["ERROR"])
    return sum(rates) / len(rates)
