"""The self-consistency and synthetic-variant experiments of Kleftogiannis et al. 2019, on their five normals.

Each normal is left out in turn, and the other four make the panel. The paper's baseline has no panel, and
takes the pseudocount C as the error rate everywhere.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import real_data
from benchmarks.harness.tables import percent_text
from benchmarks.variants import pgm
from clonesift import AmpliSolveOptions, PanelOptions
from clonesift.core.arrays import Bools
from clonesift.counting.files.counts import open_counts
from clonesift.counting.result import Counts
from clonesift.variants.amplisolve.model.caller import Calls, alleles_reaching, callable_alleles, describe
from clonesift.variants.amplisolve.model.noise import fit_noise
from clonesift.variants.amplisolve.panel_inputs import with_context
from clonesift.variants.model.panel import Panel

OPTIONS = AmpliSolveOptions()
PSEUDOCOUNTS = (1e-5, 5e-5, 1e-4, 5e-4, 1e-3, 2e-3, 5e-3, 1e-2, 2e-2)
DEFAULT_C = f"{PanelOptions().pseudocount:g}"
GERMLINE_FRACTION = 0.2  # The paper's positives are the alleles from this fraction up.
DEPTHS, FRACTIONS = (800, 1600, 3200, 6400), (0.005, 0.01, 0.0125, 0.02, 0.03, 0.04)
SYNTHETIC_CONTIG, SYNTHETIC_SITES = "chrX", 1017  # The paper takes as many positions of AR, which lies there.
MIN_SYNTHETIC_PSEUDOCOUNT = 1e-3

# Regression limits at the default C, a little short of the measured figures.
MAX_FDR_AT_PASS, MIN_SENSITIVITY_AT_PASS = 0.025, 0.83
MIN_SYNTHETIC_SENSITIVITY = {(800, "1.25 %"): 0.78, (1600, "1 %"): 0.83, (6400, "0.5 %"): 0.65}
MAX_FDR_OVER_BASELINE = 1  # The paper's claim: at every C, the panel does better than a constant error rate.


class LeftOut(NamedTuple):
    """A stretch of the targets in one normal, with the error rates by which to call it."""

    pseudocount: float
    normal: int
    counts: Counts
    panels: dict[str, Panel]  # The other normals' panel, and the baseline.


def left_out_normals() -> Iterator[LeftOut]:
    data = real_data(pgm.PGM)
    with pgm.open_inputs(data) as inputs:
        files = [inputs.with_common_names(open_counts(path)) for path in pgm.normal_files(data)]
        for window in inputs.windows(files):
            normals = inputs.read_together(files, window)
            for pseudocount, (number, counts) in product(PSEUDOCOUNTS, enumerate(normals)):
                options = PanelOptions(pseudocount=pseudocount, default_error=pseudocount)
                panel_normals = {"panel": normals[:number] + normals[number + 1 :], "baseline": []}
                panels = {
                    name: with_context(fit_noise(counts, others, options), inputs, files, window)
                    for name, others in panel_normals.items()
                }
                yield LeftOut(pseudocount, number, counts, panels)


def confident_calls(counts: Counts, panel: Panel) -> tuple[Calls, Bools]:
    """Return the calls with a quality of 20 or more, and which of them PASS."""
    calls = describe(alleles_reaching(OPTIONS.low_q, counts, panel, OPTIONS), counts, panel, OPTIONS)
    return calls, ~np.logical_or.reduce(list(calls.flags.values()))


def self_consistency(normal: Counts, panel: Panel) -> dict[str, int]:
    """Count a normal's germline alleles, its calls, and the calls that are germline alleles."""
    calls, passes = confident_calls(normal, panel)
    is_germline = (normal.fractions >= GERMLINE_FRACTION) & callable_alleles(normal, panel, OPTIONS)
    is_true = is_germline[calls.rows, calls.alt]
    return {
        "positives": int(is_germline.sum()),
        "Q20": len(is_true),
        "Q20 true": int(is_true.sum()),
        "PASS": int(passes.sum()),
        "PASS true": int((passes & is_true).sum()),
    }


def synthetic_sensitivity(panel: Panel, depth: int, fraction: float) -> float:
    """Make each allele of each site a variant in turn, evenly on the strands, and return the share called."""
    alt_reads, rows, found = round(depth * fraction / 2), np.arange(len(panel)), 0
    for steps_from_ref in (1, 2, 3):
        reads = np.zeros((len(panel), 2, 5), np.int32)
        reads[rows, :, panel.ref] = depth // 2 - alt_reads
        reads[rows, :, (panel.ref + steps_from_ref) % 4] = alt_reads
        _, passes = confident_calls(Counts(panel.contig, panel.positions, panel.ref, reads), panel)
        found += int(passes.sum())
    return found / (3 * len(panel))


def synthetic_rows(left_out: LeftOut) -> Iterator[dict[str, Any]]:
    covered = np.flatnonzero(left_out.panels["panel"].error.any(axis=(1, 2)))[:SYNTHETIC_SITES]
    for (model, panel), depth, fraction in product(left_out.panels.items(), DEPTHS, FRACTIONS):
        yield {
            "model": model,
            "C": f"{left_out.pseudocount:g}",
            "depth": depth,
            "fraction": percent_text(fraction),
            "sensitivity": synthetic_sensitivity(panel[covered], depth, fraction),
        }


def beside_baseline(medians: pd.DataFrame, digits: int) -> pd.DataFrame:
    """Write each figure of the panel with the baseline's in brackets."""
    texts = medians.map(lambda value: f"{value:.{digits}f}")
    return pd.DataFrame(texts.loc["panel"] + " (" + texts.loc["baseline"] + ")")


def _median(values: "pd.Series[float]") -> float:
    """Unlike pandas' default, let a normal with no figure make the median NaN."""
    return values.median(skipna=False)


def report_self_consistency(results: Results, stretches: pd.DataFrame) -> None:
    calls = stretches.groupby(["model", "C", "normal"], sort=False).sum()
    rates = pd.DataFrame(
        {f"FDR at {rule}": 1 - calls[f"{rule} true"] / calls[rule] for rule in ("Q20", "PASS")}
        | {f"sensitivity at {rule}": calls[f"{rule} true"] / calls["positives"] for rule in ("Q20", "PASS")}
    )
    medians = rates.groupby(["model", "C"], sort=False).agg(_median)
    results.table("self_consistency", beside_baseline(medians, digits=3))
    fdr, sensitivity = medians["FDR at PASS"], medians["sensitivity at PASS"]
    results.at_most("the FDR at PASS", fdr["panel", DEFAULT_C], MAX_FDR_AT_PASS)
    results.at_most("the FDR over the baseline's", fdr["panel"] / fdr["baseline"], MAX_FDR_OVER_BASELINE)
    results.at_least("the sensitivity at PASS", sensitivity["panel", DEFAULT_C], MIN_SENSITIVITY_AT_PASS)


def report_synthetic_variants(results: Results, runs: pd.DataFrame) -> None:
    medians = runs.pivot_table("sensitivity", ["model", "C", "depth"], "fraction", "median", sort=False)
    table = beside_baseline(medians, digits=2)
    results.table("synthetic_variants", table.loc[[DEFAULT_C]])
    results.print_table("The same at other values of C", table.drop(DEFAULT_C))
    at_default = medians.stack()["panel"][DEFAULT_C]
    results.at_least("the sensitivity for synthetic variants", at_default, MIN_SYNTHETIC_SENSITIVITY)


@benchmark(tables=["self_consistency", "synthetic_variants"])
def main(results: Results) -> None:
    stretches: list[dict[str, Any]] = []
    synthetic: list[dict[str, Any]] = []
    for left_out in left_out_normals():
        for model, panel in left_out.panels.items():
            labels = {"model": model, "C": f"{left_out.pseudocount:g}", "normal": left_out.normal}
            stretches.append(labels | self_consistency(left_out.counts, panel))
        if left_out.counts.contig == SYNTHETIC_CONTIG and left_out.pseudocount >= MIN_SYNTHETIC_PSEUDOCOUNT:
            synthetic += synthetic_rows(left_out)
    report_self_consistency(results, pd.DataFrame(stretches))
    report_synthetic_variants(results, pd.DataFrame(synthetic))


if __name__ == "__main__":
    main()
