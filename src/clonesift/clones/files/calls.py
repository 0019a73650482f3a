"""Reading the somatic SNVs of any caller's VCF."""

from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pysam

from clonesift.clones.model.snvs import Snvs
from clonesift.core.arrays import Ints
from clonesift.core.contigs import Contigs
from clonesift.core.errors import InputError
from clonesift.io import somatic_vcf
from clonesift.io.vcf import reading_vcf

# Chosen by us: the error rate of one substitution before the normal is seen, and how many reads it weighs as.
_PRIOR_ERROR, _PRIOR_DEPTH = 3e-4, 10_000
_MIN_ERROR, _MAX_ERROR = 1e-7, 0.1


class SomaticCalls(NamedTuple):
    """A VCF's somatic SNVs, and what is needed to write the file again."""

    snvs: Snvs
    records: Ints  # (SNV,): the 0-based number of its record in the file
    header: str  # It includes the declarations that htslib added for keys that the file did not declare.
    contigs: Contigs
    tumour: str | None  # The name of the tumour's column.
    is_from_clonesift: bool


def read_somatic_calls(path: Path, sample: str | None, fitted_name: str | None) -> SomaticCalls:
    """Read the passing somatic SNVs, each with its best-supported alternative allele.

    `sample` and `fitted_name` choose the tumour's column, as in `somatic_vcf.tumour_of`. An SNV's error rate
    is its ERROR, if one of our callers wrote the file, or else the pooled VAF of all the SNVs in the normal.
    """
    rows, record_numbers = [], []
    normal_alt_reads, normal_depth = _PRIOR_ERROR * _PRIOR_DEPTH, _PRIOR_DEPTH
    with reading_vcf(path) as file:
        tumour = somatic_vcf.tumour_of(file.header, sample, fitted_name, path)
        normals = [name for name in somatic_vcf.named_samples(file.header, "normal") if name != tumour]
        is_from_clonesift = somatic_vcf.is_from_clonesift(file.header)
        for number, record in enumerate(file):
            if not somatic_vcf.is_somatic_snv(record):
                continue
            if (reads := somatic_vcf.allele_reads(record, tumour)) is None:
                problem = f"has no allele depths at {record.contig}:{record.pos}"
                raise InputError(f"{problem}. They are read from {somatic_vcf.DEPTH_FIELDS}", path)
            allele = max(somatic_vcf.substitutions(record), key=reads.__getitem__)
            for normal in normals:
                if normal_reads := somatic_vcf.allele_reads(record, normal):
                    normal_alt_reads += normal_reads[allele]
                    normal_depth += sum(normal_reads)
            stated_error = _stated_error(record) if is_from_clonesift else np.nan
            rows.append((record.contig, record.start, reads[allele], sum(reads), stated_error))
            record_numbers.append(number)
        contigs = {contig.name: contig.length for contig in file.header.contigs.values()}
        header = str(file.header)

    dtypes = (np.str_, np.int64, np.int64, np.int64, np.float64)
    snvs = Snvs(*(np.array([row[column] for row in rows], dtype) for column, dtype in enumerate(dtypes)))
    error = np.nan_to_num(snvs.error, nan=normal_alt_reads / normal_depth)
    snvs = replace(snvs, error=np.clip(error, _MIN_ERROR, _MAX_ERROR))
    return SomaticCalls(snvs, np.array(record_numbers), header, contigs, tumour, is_from_clonesift)


def _stated_error(record: pysam.VariantRecord) -> float:
    """Return the mean of the record's ERROR values, or NaN if it has none."""
    if "ERROR" not in record.info:
        return np.nan
    rates = somatic_vcf.numbers(record.info["ERROR"])
    return sum(rates) / len(rates)
