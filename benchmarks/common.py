"""What the benchmarks share."""

import csv
import logging
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import pysam

Allele = tuple[str, int, str]

OUTPUT = Path(__file__).parent / "output"


def scratch(name: str) -> Path:
    """A benchmark's own folder. Asking for it also quiets the stages' logs."""
    logging.getLogger("clonesift").setLevel(logging.ERROR)
    (OUTPUT / name).mkdir(parents=True, exist_ok=True)
    return OUTPUT / name


def real_data(name: str) -> Path:
    if not os.environ.get("CLONESIFT_DATA"):
        print("skipped: CLONESIFT_DATA is not set; docs/benchmarks.md names the data")
        sys.exit(0)
    return Path(os.environ["CLONESIFT_DATA"]) / "snv" / name


def read_truth(folder: Path) -> set[Allele]:
    with (folder / "truth.tsv").open() as file:
        return {(row["chrom"], int(row["pos"]), row["alt"]) for row in csv.DictReader(file, delimiter="\t")}


def read_filters(path: Path) -> dict[Allele, set[str]]:
    with pysam.VariantFile(str(path)) as file:
        return {
            (record.contig, record.pos, (record.alts or ".")[0]): set(map(str, record.filter))
            for record in file
        }


def passing(filters: dict[Allele, set[str]]) -> set[Allele]:
    return {allele for allele, names in filters.items() if names == {"PASS"}}


def f_score(calls: set[Allele], truth: set[Allele]) -> float:
    return 2 * len(calls & truth) / (len(calls) + len(truth))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, ready for the docs."""
    print(f"\n{title}\n")
    for row in (header, ["---"] * len(header), *rows):
        print("|", " | ".join(map(str, row)), "|")
