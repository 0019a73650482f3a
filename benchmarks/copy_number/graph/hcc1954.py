"""The genome graph on the real cell line HCC1954, beside JaBbA's stored fit."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.copy_number.graph.scoring import read_answer
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import real_data
from benchmarks.harness.timing import CLONESIFT, measure_cost
from clonesift import read_segments

# Regression limits. A cell line has no normal cells, and half or twice its ploidy would be a wrong solution.
MIN_PURITY = 0.97
MIN_PLOIDY, MAX_PLOIDY = 4.4, 4.9
MIN_WITHIN_ONE_COPY = 0.955
MAX_CPU_SECONDS, MAX_MEGABYTES = 120, 1250

BESIDE_JABBA = Comparison(
    task="copy numbers",
    data="the cell line HCC1954",
    measure="share of the genome within one copy of the peer",
    peer="JaBbA",
    peer_figure="stored",
    data_in_view=True,
)


def within_one_copy(fit_folder: Path, jabba_segments: Path) -> float:
    """Return the share of the bases in both fits at which total copies differ by at most one.

    JaBbA fits one population, so our copies are the mean over the tumour's cells.
    """
    fit, ours = read_answer(fit_folder), read_segments(fit_folder)
    ours["copies"] = np.average(fit.copies.sum(axis=2), axis=1, weights=fit.fractions[1:])
    theirs = pd.read_table(jabba_segments, dtype={"chromosome": str}).dropna(subset="cn")
    theirs["start"] -= 1  # JaBbA's are 1-based.
    pairs = ours[["chrom", "start", "end", "copies"]].merge(
        theirs, left_on="chrom", right_on="chromosome", suffixes=("", "_jabba")
    )
    overlap = pairs[["end", "end_jabba"]].min(axis=1) - pairs[["start", "start_jabba"]].max(axis=1)
    is_near = (pairs["copies"] - pairs["cn"]).abs() <= 1 + 1e-9  # With room for the mean's rounding.
    return float(np.average(is_near, weights=overlap.clip(lower=0)))


@benchmark(tables=["fit"], comparisons={"jabba": BESIDE_JABBA})
def main(results: Results) -> None:
    data, folder = real_data("graph/hcc1954"), results.folder
    inputs = (f"--segments={data}/segment_counts.tsv.gz", f"--breakpoints={data}/breakpoints.tsv")
    cost = measure_cost(*CLONESIFT, "graph", "fit", *inputs, "-o", folder, runs=1)
    mixture = json.loads((folder / "mixture.json").read_text())
    clones = zip(mixture["fractions"][1:], mixture["clone_ploidy"], strict=True)
    has_copies = pd.read_table(folder / "breakpoints.tsv")["status"].isin(["present", "balanced"])
    agreement = within_one_copy(folder, data / "answer_jabba_segments.tsv.gz")

    row = {
        "purity": mixture["purity"],
        "ploidy": mixture["ploidy"],
        "clones": ", ".join(f"{share:.2f} of ploidy {ploidy:.2f}" for share, ploidy in clones),
        "within one copy of JaBbA": agreement,
        "breakpoints with copies": f"{has_copies.sum():,} of {len(has_copies):,}",
        "gap, nats": mixture["gap"],
        **cost.columns(),
    }
    results.table("fit", pd.DataFrame([row]), 0, {"purity": 2, "ploidy": 2, "within one copy of JaBbA": 3})
    results.compare("jabba", agreement)
    results.at_least("the purity", mixture["purity"], MIN_PURITY)
    results.at_least("the ploidy", mixture["ploidy"], MIN_PLOIDY)
    results.at_most("the ploidy", mixture["ploidy"], MAX_PLOIDY)
    results.at_least("the share within one copy of JaBbA", agreement, MIN_WITHIN_ONE_COPY)
    results.at_most("the CPU time in seconds", cost.cpu_seconds, MAX_CPU_SECONDS)
    results.at_most("the peak memory in MB", cost.peak_megabytes, MAX_MEGABYTES)


if __name__ == "__main__":
    main()
