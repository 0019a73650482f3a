"""What the benchmarks share."""

import csv
import logging
import os
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path

import pysam

Allele = tuple[str, int, str]

OUTPUT = Path(__file__).parent / "output"
CLONESIFT = [sys.executable, "-m", "clonesift"]
# The peak memory of a child starts from its parent's, so a small go-between starts the command.
_MEASURE = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


def scratch(name: str) -> Path:
    """A benchmark's own folder. Asking for it also quiets the stages' logs."""
    logging.getLogger("clonesift").setLevel(logging.ERROR)
    (OUTPUT / name).mkdir(parents=True, exist_ok=True)
    return OUTPUT / name


def real_data(name: str, kind: str = "snv") -> Path:
    if not os.environ.get("CLONESIFT_DATA"):
        print("skipped: CLONESIFT_DATA is not set; docs/benchmarks.md names the data")
        sys.exit(0)
    return Path(os.environ["CLONESIFT_DATA"]) / kind / name


def measure(*command: str | Path, runs: int = 3) -> tuple[str, str]:
    """The least CPU time of several runs, the first of which may compile, and that run's peak memory."""
    printed = (subprocess.check_output([sys.executable, "-c", _MEASURE, *command]) for _ in range(runs))
    seconds, megabytes = min(tuple(map(float, line.split())) for line in printed)
    return f"{seconds:.{1 if seconds > 5 else 2}f}", f"{megabytes:.0f}"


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
