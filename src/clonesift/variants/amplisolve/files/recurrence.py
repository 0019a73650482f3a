"""Find and mark alleles that recur at a low VAF across patients, which are likely artefacts of the assay.

They are marked and not filtered, because a true hotspot mutation in plasma looks the same.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import pysam

from clonesift.io.task_files import read_json, write_json
from clonesift.io.vcf import Key, reading_vcf, write_vcf_lines

_RECURRENT = Key("1", "Integer", "Patients of the cohort in whom this allele is reported at a low fraction")


def write_recurrent(
    calls: Sequence[tuple[str, Path]], output: Path, max_fraction: float, min_patients: int
) -> None:
    """Write as JSON the alleles that at least `min_patients` patients have at a VAF below `max_fraction`.

    Each of `calls` is a patient and the VCF of one of their tumours. A patient counts once, however many of
    their tumours have the allele, and filtered records count too.
    """
    patients_by_allele: Counter[str] = Counter()
    for _, tumours in groupby(sorted(calls), itemgetter(0)):
        alleles = {allele for _, path in tumours for allele in _low_vaf_alleles(path, max_fraction)}
        patients_by_allele.update(alleles)
    recurrent = {
        allele: patients
        for allele, patients in sorted(patients_by_allele.items())
        if patients >= min_patients
    }
    write_json(output, {"max_fraction": max_fraction, "alleles": recurrent})


def mark_recurrent(calls: Path, recurrent: Path, output: Path) -> None:
    """Copy the VCF `calls`, and add RECURRENT to its low-VAF records of the alleles in `recurrent`.

    `recurrent` is the file that `write_recurrent` wrote.
    """
    cohort = read_json(recurrent)
    patients_by_allele, max_fraction = cohort["alleles"], cohort["max_fraction"]

    def marked_lines(file: pysam.VariantFile) -> Iterator[str]:
        yield from str(file.header).rstrip("\n").split("\n")
        for record in file:
            if _has_low_vaf(record, max_fraction) and _allele_key(record) in patients_by_allele:
                record.info["RECURRENT"] = patients_by_allele[_allele_key(record)]
            yield str(record).rstrip("\n")

    with reading_vcf(calls) as file:
        file.header.add_line(_RECURRENT.line("INFO", "RECURRENT"))
        contigs = {contig.name: contig.length for contig in file.header.contigs.values()}
        write_vcf_lines(output, marked_lines(file), contigs)


def _low_vaf_alleles(path: Path, max_fraction: float) -> list[str]:
    with reading_vcf(path) as file:
        return [_allele_key(record) for record in file if _has_low_vaf(record, max_fraction)]


def _has_low_vaf(record: pysam.VariantRecord, max_fraction: float) -> bool:
    """Tell whether the tumour's VAF is below `max_fraction` for any reason other than LOH."""
    tumour = record.samples[0]
    return bool(tumour["AD"][1] < max_fraction * tumour["DP"]) and "LOH" not in record.filter


def _allele_key(record: pysam.VariantRecord) -> str:
    """Return a key such as `chr1:513:G>C`."""
    return f"{record.contig}:{record.pos}:{'>'.join(record.alleles or ())}"
