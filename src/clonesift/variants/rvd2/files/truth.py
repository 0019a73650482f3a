"""Read the positions of known variants, by which `--truth` chooses tau."""

from pathlib import Path

import pysam

from clonesift.core.intervals import Span, Targets
from clonesift.io.table import Table
from clonesift.io.text import leading_bytes
from clonesift.io.vcf import reading_vcf


def read_truth(path: Path) -> Targets:
    """Return the positions of a VCF's unfiltered SNVs, or those in a table's `chrom` and 1-based `pos`."""
    is_vcf = leading_bytes(path).startswith((b"##fileformat=VCF", b"BCF"))
    return _read_vcf(path) if is_vcf else _read_table(path)


def _read_vcf(path: Path) -> Targets:
    with reading_vcf(path) as file:
        return Targets.of(
            Span(record.contig, record.start, record.start + 1) for record in file if _is_passing_snv(record)
        )


def _is_passing_snv(record: pysam.VariantRecord) -> bool:
    has_snv = any(len(allele) == len(record.ref or "") == 1 for allele in record.alts or ())
    return has_snv and set(record.filter.keys()) <= {"PASS"}


def _read_table(path: Path) -> Targets:
    table = Table(
        path, lambda names: {"chrom", "pos"} <= set(names), "header with chrom and pos, and is no VCF"
    )
    return Targets.of(
        Span(contig, position - 1, position)
        for batch in table.batches(["chrom", "pos"])
        for contig, position in zip(batch.texts("chrom"), batch.integers("pos", low=1).tolist(), strict=True)
    )
