"""Positions that are known to be variant, from a VCF or a table."""

from pathlib import Path

from clonesift.core.intervals import Span, Targets
from clonesift.io.table import Table
from clonesift.io.text import leading_bytes
from clonesift.io.vcf import reading_vcf


def read_truth(path: Path) -> Targets:
    if leading_bytes(path).startswith((b"##fileformat=VCF", b"BCF")):
        with reading_vcf(path) as file:
            return Targets.of(
                Span(record.contig, record.start, record.start + 1)
                for record in file
                if any(len(allele) == len(record.ref or "") == 1 for allele in record.alts or ())
                and set(record.filter.keys()) <= {"PASS"}
            )
    table = Table(
        path, lambda names: {"chrom", "pos"} <= set(names), "header with chrom and pos, and is no VCF"
    )
    return Targets.of(
        Span(contig, position - 1, position)
        for batch in table.batches(["chrom", "pos"])
        for contig, position in zip(batch.texts("chrom"), batch.integers("pos", low=1).tolist(), strict=True)
    )
