"""Running sift on a set of reads with known variants, and scoring its calls.

A set is a folder with `tumour.bam`, perhaps `normal.bam`, `ref.fa`, `targets.bed` (where to call),
`regions.bed` (where to score) and `truth.vcf`. The scorer is the `score.py` that comes with the real sets. It
compares haplotypes, so an allele may be written in pieces.
"""

import runpy
from functools import cache
from pathlib import Path
from typing import Any

import pandas as pd
import pysam

from benchmarks.harness.resources import real_data
from clonesift import SiftOptions, call_sift, read_calls
from clonesift.core.variant import Variant

OUTCOMES = ("true", "false", "missed")


@cache
def _scorer() -> dict[str, Any]:
    return runpy.run_path(str(real_data("reads") / "score.py"))


def read_fasta(path: Path) -> dict[str, str]:
    with pysam.FastxFile(str(path)) as file:
        return {str(entry.name): str(entry.sequence).upper() for entry in file}


def sift_inputs(folder: Path) -> dict[str, Any]:
    """Return a set's files, by the names of sift's arguments."""
    control = {"control": folder / "normal.bam"} if (folder / "normal.bam").exists() else {}
    reference = {"fasta": folder / "ref.fa", "targets": folder / "targets.bed"}
    return {"case": folder / "tumour.bam", **control, **reference}


def run_sift(folder: Path, output: Path, fdr: float = SiftOptions().fdr) -> Path:
    call_sift(**sift_inputs(folder), output=output, options=SiftOptions(fdr=fdr))
    return output


def passing_calls(vcf: Path) -> pd.DataFrame:
    return read_calls(vcf).query("filter == 'PASS'")


def normalised(sequence: str, variant: Variant) -> Variant:
    """Trim and left-align an allele on its contig's `sequence`, as the scorer does."""
    return Variant(variant.contig, *_scorer()["normalise"](sequence, *variant[1:]))


def scored_alleles(folder: Path, vcf: Path) -> pd.DataFrame:
    """Return a row for each true, false and missed allele, with the fields of `Variant` as columns.

    `outcome` is one of OUTCOMES, `truth` is the INFO of the truth's record, and `vaf` is the fraction that
    was reported, where one passing record has the whole allele.
    """
    outcomes, truth, _ = _scorer()["compare"](folder, vcf)
    genome = read_fasta(folder / "ref.fa")
    fractions = {
        normalised(genome[contig], Variant(contig, pos - 1, ref, alt)): vaf
        for contig, pos, ref, alt, vaf in passing_calls(vcf)[["chrom", "pos", "ref", "alt", "vaf"]].to_numpy()
    }
    rows = [
        (*allele, outcome, truth.get(allele, ""), fractions.get(allele))
        for outcome in OUTCOMES
        for allele in outcomes[outcome]
    ]
    return pd.DataFrame(rows, columns=[*Variant._fields, "outcome", "truth", "vaf"]).astype({"vaf": float})


def count_outcomes(alleles: pd.DataFrame) -> tuple[int, int, int]:
    """Return the numbers of true, false and missed alleles."""
    true, false, missed = (int((alleles["outcome"] == outcome).sum()) for outcome in OUTCOMES)
    return true, false, missed
