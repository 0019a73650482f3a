"""The genome graph on eight mixtures from ReMixT's simulator, beside ReMixT's stored scores."""

from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.copy_number.graph.scoring import HEADINGS, fit_and_score, group_means, read_answer
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import parallel_map, real_data

COLUMNS = [*HEADINGS.values(), "CPU s", "peak MB"]
PAPER_MEASURES = {
    "segments_by_count": "segments, by count",
    "normal_relative_error": "normal, relative error",
    "minor_relative_error": "minor, relative error",
}

# Regression limits, a little short of the measured figures.
MIN_MEAN = {"segments": 0.86, "present F": 0.93, "subclonal F": 0.75}
MAX_MEAN = {"normal error": 0.003, "minor error": 0.005}
MIN_SEGMENTS_OF_A_MIXTURE = 0.7
# ReMixT's costs are from another machine, so the bounds on a fit are absolute, at about twice the measured.
MAX_CPU_SECONDS, MAX_MEGABYTES = 80, 350

_beside_remixt = partial(
    Comparison,
    task="clones' copy numbers",
    data="four mixtures from ReMixT's simulator",
    peer="ReMixT",
    peer_figure="stored",
    data_in_view=True,
)
COMPARISONS = {
    "segments": _beside_remixt(measure="share of the genome with all copies right"),
    "subclonal_f": _beside_remixt(measure="F for subclonal breakpoints"),
    "cpu": _beside_remixt(measure="mean CPU s, on different machines", digits=0, lower_is_better=True),
}
COMPARED_COLUMNS = {"segments": "segments", "subclonal_f": "subclonal F", "cpu": "CPU s"}


def shared_mixtures() -> list[Path]:
    return sorted(real_data("graph/simulated").glob("minor*"))


def minor_clone_of(mixture: Path) -> str:
    """Return the minor clone's share of the cells, which is 0.05 for the folder `minor05-1`."""
    return "0." + mixture.name.removeprefix("minor").split("-")[0]


def fit_by_default(mixture: Path, folder: Path) -> dict[str, Any]:
    scores, cost = fit_and_score(mixture, folder / mixture.name)
    normal, *_, minor = read_answer(folder / mixture.name).fractions
    labels = {"mixture": mixture.name, "minor clone": minor_clone_of(mixture)}
    return labels | scores._asdict() | cost.columns() | {"found": minor, "normal, of 0.4": normal}


def read_remixt_scores() -> pd.DataFrame:
    stored = pd.read_table(real_data("graph/simulated") / "remixt_results.tsv", index_col="mixture")
    stored["peak MB"] = 1000 * stored["peak_gb"]
    return stored.rename(columns=HEADINGS | {"cpu_s": "CPU s"})[COLUMNS]


def recovered_fractions(fits: pd.DataFrame) -> pd.DataFrame:
    """List the fitted shares for each size of minor clone, with the means of the paper's three measures."""
    shares = fits[["found", "normal, of 0.4"]].map("{:.3f}".format)
    listed = shares.groupby(fits["minor clone"]).agg(", ".join)
    means = group_means(fits[["minor clone", *PAPER_MEASURES]], "minor clone")
    return listed.join(means.rename(columns=PAPER_MEASURES))


@benchmark(tables=["scores", "fractions"], comparisons=COMPARISONS)
def main(results: Results) -> None:
    rows = parallel_map(partial(fit_by_default, folder=results.folder), shared_mixtures())
    fits = pd.DataFrame(rows).set_index("mixture").rename(columns=HEADINGS)
    scores, remixt = fits[COLUMNS], read_remixt_scores()
    mean, mean_of_four = scores.mean(skipna=False), scores.loc[remixt.index].mean(skipna=False)
    means = {"**mean**": mean, "mean of ReMixT's four": mean_of_four, "ReMixT's mean on those": remixt.mean()}

    table = pd.concat([scores, pd.DataFrame(means).T]).rename_axis("mixture")
    results.table("scores", table, column_digits={"CPU s": 0, "peak MB": 0})
    results.table("fractions", recovered_fractions(fits))
    for name, column in COMPARED_COLUMNS.items():
        results.compare(name, mean_of_four[column], remixt[column].mean())
    results.at_least("the mean", mean, MIN_MEAN)
    results.at_most("the mean", mean, MAX_MEAN)
    results.at_least("the share of the genome that is right", scores["segments"], MIN_SEGMENTS_OF_A_MIXTURE)
    results.at_most("a fit's CPU time in seconds", scores["CPU s"], MAX_CPU_SECONDS)
    results.at_most("a fit's peak memory in MB", scores["peak MB"], MAX_MEGABYTES)


if __name__ == "__main__":
    main()
