"""The identity check on real people: mixed reads, real tumours with their normals, and deep amplicons."""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pysam

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import real_data
from benchmarks.variants import pgm
from clonesift import check_identity, count_bases, read_counts
from clonesift.variants.identity.files.tables import read_sample_checks
from clonesift.variants.identity.result import CONTAMINATION, DIFFERENT_PEOPLE, EXCHANGED, TITLES

FOREIGN_SHARES = {"giab_mix25": 0.25, "giab_mix55": 0.55}
TRACE = 0.01
DILUTIONS = (0, 0.002, 0.005, 0.01, 0.03, 0.1)

# Claims of the method.
MAX_SHARE_ERROR, MAX_WRONG_FINDINGS = 0.1, 0
# A regression limit, a little short of the measured figure.
ALWAYS_FOUND_FROM = 0.01


def checked(sample: Path, normal: Path, folder: Path, **reading: Any) -> dict[str, Any]:
    check_identity(sample, folder / "identity", normal=normal, **reading)
    check, of_normal = read_sample_checks(folder / "identity/samples.tsv")
    titles = [title for text in check.warnings if (title := text.partition(":")[0]) in TITLES]
    return {
        "SNPs": pd.read_table(folder / "identity/pairs.tsv")["sites"][0],
        "verdict": check.verdict,
        "foreign share": check.contamination,
        "in the normal": of_normal.contamination,
        "warnings": ", ".join(titles) or "none",
    }


def halves(bam: Path, folder: Path) -> list[Path]:
    paths = [folder / "first.bam", folder / "second.bam"]
    arguments = ["-s", "1.5", "-b", "-o", str(paths[0]), "-U", str(paths[1]), str(bam)]
    pysam.view(*arguments, catch_stdout=False)
    return paths


def facets_pair(data: Path, folder: Path) -> list[Path]:
    """Write FACETS's counts of REF and ALT as the count tables of a tumour and a normal, with A and G."""
    snps = pd.read_table(data / "snps.tsv.gz", dtype={"chrom": str}).drop_duplicates(["chrom", "pos"])
    for role in ("tumour", "normal"):
        counts = snps[["chrom", "pos"]].assign(
            ref="A", A=snps[f"{role}_ref"], C=0, G=snps[f"{role}_alt"], T=0
        )
        counts.to_csv(folder / f"{role}.tsv", sep="\t", index=False)
    return [folder / "tumour.tsv", folder / "normal.tsv"]


def pairs(folder: Path) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Yield each pair's name, the warning that it should get, and what the check says of it."""
    reads = real_data("reads")
    normal, fasta = reads / "giab_mix25/normal.bam", reads / "giab_mix25/ref.fa"
    hg002 = reads / "hg002_alone/tumour.bam"
    yield "HG002 against NA12878", DIFFERENT_PEOPLE, checked(hg002, normal, folder, fasta=fasta)
    first, second = halves(hg002, folder)
    yield "two halves of HG002", "none", checked(first, second, folder, fasta=fasta)
    for name in FOREIGN_SHARES:
        yield name, CONTAMINATION, checked(reads / name / "tumour.bam", normal, folder, fasta=fasta)
    for name in ("spike_cfdna", "spike_consensus", "umi_tp53"):
        tumour, normal, fasta = (reads / name / file for file in ("tumour.bam", "normal.bam", "ref.fa"))
        yield name, "none", checked(tumour, normal, folder, fasta=fasta)
    data = real_data(pgm.PGM)
    tumour, normal = pgm.tumour_file(data, "T2"), pgm.normal_files(data)[-1]
    yield "PGM: T2 against N5", DIFFERENT_PEOPLE, checked(tumour, normal, folder, fasta=data / pgm.FASTA)
    for name in ("exome_stomach", "panel_impact"):
        tumour, normal = facets_pair(real_data(f"tumours/{name}"), folder)
        yield name, "none", checked(tumour, normal, folder)
        yield f"{name}, exchanged", EXCHANGED, checked(normal, tumour, folder)


def dilutions(folder: Path) -> Iterator[dict[str, Any]]:
    """Split a normal's reads in two, and add some reads of another normal to one half."""
    data, random = real_data(pgm.PGM), np.random.default_rng(1)
    tables = []
    for path in pgm.normal_files(data):
        count_bases(path, folder / "counts.parquet", fasta=data / pgm.FASTA)
        tables.append(read_counts(folder / "counts.parquet").set_index(["chrom", "pos", "ref"]))
    for patient, other in combinations(tables, 2):
        stranger = other.reindex(patient.index, fill_value=0)
        half = pd.DataFrame(random.binomial(patient, 0.5), patient.index, patient.columns)
        (patient - half).to_csv(folder / "normal.tsv", sep="\t")
        for share in DILUTIONS:
            kept = share / (1 - share) * half.to_numpy().sum() / stranger.to_numpy().sum()
            (half + random.binomial(stranger, kept)).to_csv(folder / "sample.tsv", sep="\t")
            yield {"true share": share} | checked(folder / "sample.tsv", folder / "normal.tsv", folder)


def is_wrong(row: dict[str, Any]) -> bool:
    """Nobody knows whether a real sample holds a trace of foreign DNA, so a warning of that is not scored."""
    titles = set(row["warnings"].split(", ")) - {"none"}
    if max(row["foreign share"], row["in the normal"]) < TRACE:
        titles.discard(CONTAMINATION)
    return titles != {row["should get"]} - {"none"}


@benchmark(tables=["pairs", "dilutions"])
def main(results: Results) -> None:
    rows = {name: {"should get": right} | found for name, right, found in pairs(results.folder)}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("pair")
    results.table("pairs", table.drop(columns="should get"), digits=3)
    results.at_most("the wrong findings", pd.Series(rows).map(is_wrong), MAX_WRONG_FINDINGS)
    errors = (table["foreign share"] - pd.Series(FOREIGN_SHARES))[list(FOREIGN_SHARES)].abs()
    results.at_most("the error of the foreign share", errors, MAX_SHARE_ERROR)

    mixed = pd.DataFrame(dilutions(results.folder)).assign(warned=lambda rows: rows["warnings"] != "none")
    by_share = mixed.groupby("true share").agg(
        pairs=("warned", "size"),
        warned=("warned", "sum"),
        lowest=("foreign share", "min"),
        median=("foreign share", "median"),
        highest=("foreign share", "max"),
    )
    results.table("dilutions", by_share)
    results.at_most("the false alarms", by_share["warned"][0], MAX_WRONG_FINDINGS)
    missed = (by_share["pairs"] - by_share["warned"])[by_share.index >= ALWAYS_FOUND_FROM]
    results.at_most("the missed contaminations", missed, MAX_WRONG_FINDINGS)


if __name__ == "__main__":
    main()
