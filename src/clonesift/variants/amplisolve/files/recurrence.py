"""Alleles that recur at a low fraction across patients, which are likely artefacts of the assay.

They are marked and not filtered, because a true hotspot in plasma looks the same.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import pysam

from clonesift.io.task_files import read_json, write_json
from clonesift.io.vcf import Key, reading_vcf, write_vcf_lines

_KEY = Key("1", "Integer", "Patients of the cohort in whom this allele is reported at a low fraction")


def write_recurrent(
    calls: Sequence[tuple[str, Path]], output: Path, max_fraction: float, min_patients: int
) -> None:
    """`calls` are pairs of a patient and the VCF of one of their tumours."""
    patients: Counter[str] = Counter()
    for _, own in groupby(sorted(calls), itemgetter(0)):
        patients.update({allele for _, path in own for allele in _low_alleles(path, max_fraction)})
    recurrent = {allele: count for allele, count in sorted(patients.items()) if count >= min_patients}
    write_json(output, {"max_fraction": max_fraction, "alleles": recurrent})


def mark_recurrent(calls: Path, recurrent: Path, output: Path) -> None:
    """Copy a VCF, adding RECURRENT to the records that are themselves at a low fraction."""
    cohort = read_json(recurrent)

    def lines(file: pysam.VariantFile) -> Iterator[str]:
        yield str(file.header).rstrip("\n")
        for record in file:
            if _is_low(record, cohort["max_fraction"]) and _allele(record) in cohort["alleles"]:
                record.info["RECURRENT"] = cohort["alleles"][_allele(record)]
            yield str(record).rstrip("\n")

    with reading_vcf(calls) as file:
        file.header.add_line(_KEY.line("INFO", "RECURRENT"))
        write_vcf_lines(
            output, lines(file), {contig.name: contig.length for contig in file.header.contigs.values()}
        )


def _low_alleles(path: Path, max_fraction: float) -> list[str]:
    with reading_vcf(path) as file:
        return [_allele(record) for record in file if _is_low(record, max_fraction)]


def _is_low(record: pysam.VariantRecord, max_fraction: float) -> bool:
    tumour = record.samples[0]
    return bool(tumour["AD"][1] < max_fraction * tumour["DP"]) and "LOH" not in record.filter


def _allele(record: pysam.VariantRecord) -> str:
    return f"{record.contig}:{record.pos}:{'>'.join(record.alleles or ())}"
