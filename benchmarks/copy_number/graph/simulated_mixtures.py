"""The genome graph on mixtures from clonesift's own simulator, with cases that ReMixT's mixtures lack."""

from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.copy_number.graph.scoring import HEADINGS, fit_and_score, group_means
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import parallel_map
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.options import MixtureOptions

SEEDS = (11, 12, 13)
_DEFAULT_PURITY = 0.6  # The option `minor` is a share of the tumour's cells, and our labels are of all cells.
_WITH_FAULTS = MixtureOptions(waves=0.04, hidden_steps=0.3, stray_reads=0.005)
# Each scenario's mixture, and a regression limit: the least share of the genome that must be right.
SCENARIOS = {
    "minor clone 0.05": (MixtureOptions(minor=0.05 / _DEFAULT_PURITY), 0.8),
    "minor clone 0.1": (MixtureOptions(minor=0.1 / _DEFAULT_PURITY), 0.95),
    "minor clone 0.2": (MixtureOptions(minor=0.2 / _DEFAULT_PURITY), 0.93),
    "minor clone 0.3": (MixtureOptions(minor=0.3 / _DEFAULT_PURITY), 0.85),
    "the descendant is the larger": (MixtureOptions(minor=0.7), 0.95),
    "two sibling clones": (MixtureOptions(branching=True), 0.93),
    "one clone": (MixtureOptions(clones=1), 0.99),
    "three clones, purity 0.8": (MixtureOptions(clones=3, purity=0.8, minor=0.4), 0.8),
    "doubling, one clone": (MixtureOptions(clones=1, doubling=True), 0.99),
    "doubling, two clones": (MixtureOptions(doubling=True), 0.92),
    "8 fold-backs, 3 amplicons": (MixtureOptions(fold_backs=8, amplifications=3), 0.96),
    "purity 0.25": (MixtureOptions(purity=0.25), 0.89),
    "purity 1": (MixtureOptions(purity=1), 0.94),
    "blocks of 100 reads, one clone": (MixtureOptions(clones=1, block_reads=100), 0.99),
    "real faults, one clone": (replace(_WITH_FAULTS, clones=1), 0.98),
    "real faults, two clones": (_WITH_FAULTS, 0.93),
}

# More regression limits. The bounds on a fit's cost are about twice the highest that was measured.
MIN_PRESENT_F = 0.84
MAX_FITS_WITH_WRONG_CLONE_COUNT = 1
MAX_CPU_SECONDS, MAX_MEGABYTES = 60, 550


def simulate_and_fit(job: tuple[str, int], parent_folder: Path) -> dict[str, Any]:
    scenario, seed = job
    folder = parent_folder / f"{list(SCENARIOS).index(scenario)}.{seed}"
    options, _ = SCENARIOS[scenario]
    write_mixture(folder, replace(options, seed=seed))
    scores, cost = fit_and_score(folder, folder / "fit")
    return {"mixture": scenario, **scores._asdict(), **cost.columns()}


@benchmark(tables=["scores"])
def main(results: Results) -> None:
    jobs = product(SCENARIOS, SEEDS)
    fits = pd.DataFrame(parallel_map(partial(simulate_and_fit, parent_folder=results.folder), jobs))
    means, highest = group_means(fits, "mixture"), fits.groupby("mixture", sort=False).max()

    headings = HEADINGS | {"has_right_clone_count": "right number of clones"}
    costs = {
        "mean CPU s": means["CPU s"],
        "highest CPU s": highest["CPU s"],
        "highest peak MB": highest["peak MB"],
    }
    table = means[list(headings)].rename(columns=headings).assign(**costs)
    results.table("scores", table, column_digits=dict.fromkeys(costs, 0))

    min_segments = {scenario: limit for scenario, (_, limit) in SCENARIOS.items()}
    results.at_least("the share of the genome that is right", means["segments"], min_segments)
    results.at_least("F for present breakpoints", means["present_f"], MIN_PRESENT_F)
    wrong = (~fits["has_right_clone_count"]).sum()
    results.at_most(
        "the number of fits with a wrong number of clones", wrong, MAX_FITS_WITH_WRONG_CLONE_COUNT
    )
    results.at_most("a fit's CPU time in seconds", highest["CPU s"], MAX_CPU_SECONDS)
    results.at_most("a fit's peak memory in MB", highest["peak MB"], MAX_MEGABYTES)


if __name__ == "__main__":
    main()
