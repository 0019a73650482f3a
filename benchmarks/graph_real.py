"""The genome graph on the cell line HCC1954, beside JaBbA's answer."""

import csv
import gzip
import json
from pathlib import Path

import numpy as np

from benchmarks.common import CLONESIFT, measure, print_table, real_data, scratch
from benchmarks.mixtures import read_rows


def within_one_copy(folder: Path, fractions: list[float], answer: Path) -> float:
    """The share of the bases that both have. A segment's copies are the mean over the tumour cells."""
    with gzip.open(answer, "rt") as file:
        theirs = [row for row in csv.DictReader(file, delimiter="\t") if row["cn"] != "NA"]
    ours, near, shared = read_rows(folder / "segments.tsv"), 0, 0
    for contig in {row["chrom"] for row in ours}:
        own = [row for row in ours if row["chrom"] == contig]
        start, end = np.array([(row["start"], row["end"]) for row in own], int).T
        copies = [
            [int(row[f"clone{n}_a"]) + int(row[f"clone{n}_b"]) for n in range(1, len(fractions))]
            for row in own
        ]
        mean = np.average(copies, axis=1, weights=fractions[1:])
        for row in (row for row in theirs if row["chromosome"] == contig):
            overlap = np.maximum(
                np.minimum(end, int(row["end"])) - np.maximum(start, int(row["start"]) - 1), 0
            )
            near, shared = near + overlap @ (abs(mean - float(row["cn"])) <= 1 + 1e-9), shared + overlap.sum()
    return near / shared


def main() -> None:
    data, folder = real_data("hcc1954", "graph"), scratch("graph_real")
    inputs = (f"--segments={data}/segment_counts.tsv.gz", f"--breakpoints={data}/breakpoints.tsv")
    seconds, megabytes = measure(*CLONESIFT, "graph", "fit", *inputs, "-o", folder, runs=1)
    fit = json.loads((folder / "mixture.json").read_text())
    verdicts = [row["status"] for row in read_rows(folder / "breakpoints.tsv")]
    near = within_one_copy(folder, fit["fractions"], data / "answer_jabba_segments.tsv.gz")
    joined = verdicts.count("present") + verdicts.count("balanced")
    figures = {
        "purity": f"{fit['purity']:.2f}",
        "ploidy": f"{fit['ploidy']:.2f}",
        "clones": ", ".join(
            f"{share:.2f} of ploidy {ploidy:.2f}"
            for share, ploidy in zip(fit["fractions"][1:], fit["clone_ploidy"], strict=True)
        ),
        "within one copy of JaBbA": f"{near:.3f}",
        "breakpoints with copies": f"{joined} of {len(verdicts):,}",
        "gap, nats": f"{fit['gap']:.0f}",
        "CPU s": seconds,
        "peak MB": megabytes,
    }
    print_table("HCC1954", list(figures), [list(figures.values())])


if __name__ == "__main__":
    main()
