"""The correction for GC content and mappability, on the real 1 kb bins of a normal sample."""

import numpy as np
import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import real_data
from clonesift.copy_number.segments.model.bias import Bias, levels_of
from clonesift.core.arrays import Floats

MAD_TO_SD = 1.4826  # Scales a normal distribution's median absolute deviation to its standard deviation.

# Regression limits on the corrected depth.
MAX_SPREAD = {"spread at 1 kb": 0.12, "spread at 100 kb": 0.027}
MIN_GC_DECILE, MAX_GC_DECILE = 0.985, 1.015


def spread(depth: Floats) -> float:
    return float(MAD_TO_SD * np.median(abs(depth / np.median(depth) - 1)))


def evenness(counts: Floats, expected: Floats, gc: Floats) -> dict[str, float]:
    """Describe how even the ratio of observed to expected counts is. Each argument is (bin,)."""
    depth = counts / expected / np.median(counts / expected)
    by_gc_decile = [np.median(depth[bins]) for bins in np.array_split(np.argsort(gc, kind="stable"), 10)]
    hundreds = np.arange(0, len(counts), 100)
    depth_at_100_kb = np.add.reduceat(counts, hundreds) / np.add.reduceat(expected, hundreds)
    return {
        "lowest GC decile": min(by_gc_decile),
        "highest GC decile": max(by_gc_decile),
        "spread at 1 kb": spread(depth),
        "spread at 100 kb": spread(depth_at_100_kb),
    }


@benchmark(tables=["evenness"])
def main(results: Results) -> None:
    bins = pd.read_table(real_data("graph/titan-chr2") / "bins_1kb.tsv.gz")
    bins = bins[bins["gc"] >= 0]  # A bin with unknown bases has -1.
    start, counts, gc, mappability = bins[["start", "normal_count", "gc", "mappability"]].to_numpy(float).T

    # The model is fitted on alternate megabases, and judged on the others.
    is_held_out = start // 1e6 % 2 == 1
    levels = levels_of(gc, mappability)
    model = Bias().fitted(counts, ~is_held_out * 1.0, levels, np.zeros(len(counts), np.int64))
    expectations = {"raw": np.ones(len(counts)), "corrected": model.factors(levels)}
    scores = {
        name: evenness(counts[is_held_out], expected[is_held_out], gc[is_held_out])
        for name, expected in expectations.items()
    }

    results.table("evenness", pd.DataFrame(scores).T.rename_axis("depth"))
    corrected = scores["corrected"]
    results.at_most("the corrected depth's spread", pd.Series(corrected), MAX_SPREAD)
    results.at_least("the depth of the lowest GC decile", corrected["lowest GC decile"], MIN_GC_DECILE)
    results.at_most("the depth of the highest GC decile", corrected["highest GC decile"], MAX_GC_DECILE)


if __name__ == "__main__":
    main()
