"""Reading called and true alleles, and scoring the one against the other."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd
import pysam

Allele = tuple[str, int, str]  # The contig, the 1-based position and the alternative base.

# deepSNV's published result on the HIV mixture.
DEEPSNV_TRUE_CALLS, DEEPSNV_F = 93, 0.894


def allele_of(record: pysam.VariantRecord) -> Allele:
    return record.contig, record.pos, (record.alts or ".")[0]


def read_truth(folder: Path) -> set[Allele]:
    truth = pd.read_table(folder / "truth.tsv", dtype={"chrom": str})
    return set(zip(truth["chrom"], truth["pos"], truth["alt"], strict=True))


def read_filters(path: Path) -> dict[Allele, set[str]]:
    """Return the FILTER values of each record of a VCF."""
    with pysam.VariantFile(str(path)) as file:
        return {allele_of(record): set(map(str, record.filter)) for record in file}


def passing(filters: dict[Allele, set[str]]) -> set[Allele]:
    return {allele for allele, names in filters.items() if names == {"PASS"}}


def f_score(calls: set[Allele], truth: set[Allele]) -> float:
    """Return the harmonic mean of precision and sensitivity."""
    return 2 * len(calls & truth) / (len(calls) + len(truth))


def case_and_control(data: Path, *, swapped: bool = False) -> tuple[Path, Path]:
    """Return the two count tables of the HIV mixture or of phiX."""
    case, control = data / "test.counts.tsv.gz", data / "control.counts.tsv.gz"
    return (control, case) if swapped else (case, control)


def score_on_hiv_and_phix(call: Callable[..., set[Allele]], hiv: Path, phix: Path) -> dict[str, float]:
    """Score a caller, `call(data, swapped=...)`, on the HIV mixture and on phiX, where any call is false."""
    calls, truth = call(hiv), read_truth(hiv)
    return {
        "HIV: true calls": len(calls & truth),
        "HIV: false calls": len(calls - truth),
        "HIV: F": f_score(calls, truth),
        "phiX: calls": len(call(phix)),
        "phiX, swapped: calls": len(call(phix, swapped=True)),
    }
