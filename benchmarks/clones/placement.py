"""SNVs placed in simulated clones at 100x, beside an oracle and thresholds on the allele fraction."""

import json
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.clones.scoring import best_thresholds, covered, oracle, read_calls, read_truth, true_fit
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import parallel_map
from clonesift import fit_graph, place_mutations
from clonesift.copy_number.graph.result import other_answers
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.options import MixtureOptions, MutationOptions

# Each label starts with the purity, and the minor clone's share of the tumour's cells.
TUMOURS = {
    "purity 0.6, minor 0.3": (MixtureOptions(), MutationOptions()),
    "0.9, 0.2": (MixtureOptions(purity=0.9, minor=0.2), MutationOptions()),
    "0.4, 0.35": (MixtureOptions(purity=0.4, minor=0.35), MutationOptions()),
    "0.8, 0.4, branching": (MixtureOptions(purity=0.8, minor=0.4, branching=True), MutationOptions()),
    "0.7, 0.25, doubled": (MixtureOptions(purity=0.7, minor=0.25, doubling=True), MutationOptions(early=0.6)),
    "0.7, 0.3, mostly trunk": (MixtureOptions(purity=0.7), MutationOptions(trunk=0.85, unseen=0)),
    "0.8, 0.3, many unseen": (MixtureOptions(purity=0.8), MutationOptions(trunk=0.3, unseen=0.35)),
    "0.7, 0.3, 100 SNVs": (MixtureOptions(purity=0.7), MutationOptions(snvs=100)),
}

# Regression limits for every tumour, in percentage points.
MAX_GAP_TO_ORACLE, MIN_LEAD_OVER_THRESHOLDS = 1.5, 3.5
MAX_MEAN_CCF_ERROR = 0.10
# The method's claims, with room for chance: `CLONES_PROB` is the share that is right, the intervals hold 95 %
# of the truths, and the SNVs favour the mixture that the graph chose.
MAX_ERROR_OF_PROBABILITY = 5
MIN_COVERAGE, MAX_COVERAGE = 93.5, 98.5
MIN_LEAD_OF_CHOSEN_MIXTURE = 0

COMPARISONS = {
    name: Comparison(
        task="SNVs in clones",
        data="our simulated tumours",
        measure="SNVs placed right, mean %",
        peer=peer,
        peer_figure="run here",
        data_in_view=True,
        digits=1,
    )
    for name, peer in (("oracle", "an oracle"), ("thresholds", "the best VAF thresholds"))
}


def place(vcf: Path, graph: Path) -> pd.DataFrame:
    place_mutations(vcf=vcf, graph=graph, output=graph / "clones.vcf", summary=graph / "clones.json")
    return read_calls(graph / "clones.vcf")


def lead_of_chosen_mixture(graph: Path) -> float:
    """Return by how many nats the SNVs favour the chosen mixture over the best other purity or ploidy."""
    mixtures = json.loads((graph / "clones.json").read_text())["agreement"]
    return float(-max((mixture["score"] for mixture in other_answers(mixtures)), default=np.nan))


def score_tumour(name: str, parent_folder: Path) -> dict[str, Any]:
    seed = list(TUMOURS).index(name) + 1
    genome, snvs = TUMOURS[name]
    genome, folder = replace(genome, seed=seed), parent_folder / str(seed)
    write_mixture(folder, genome, snvs)
    fit = folder / "fit"
    fit_graph(segments=folder / "segments.tsv", breakpoints=folder / "breakpoints.bedpe", output=fit)

    calls, with_true_fit = (place(folder / "snvs.vcf.gz", graph) for graph in (fit, true_fit(folder)))
    truth, ccf = read_truth(folder, calls)
    return {
        "tumour": name,
        "right": 100 * np.mean(calls["placement"] == truth),
        "with the true fit": 100 * np.mean(with_true_fit["placement"] == truth),
        "oracle": 100 * np.mean(oracle(calls, folder, genome, snvs) == truth),
        "best thresholds": 100 * best_thresholds(calls, truth),
        "mean `CLONES_PROB`": 100 * calls["probability"].mean(),
        "intervals that cover": 100 * covered(calls, ccf),
        "mean error of `CCF`": np.mean(abs(calls["CCF"].to_numpy() - ccf)),
        "lead of the chosen mixture, nats": lead_of_chosen_mixture(fit),
    }


@benchmark(tables=["placement"], comparisons=COMPARISONS)
def main(results: Results) -> None:
    rows = parallel_map(partial(score_tumour, parent_folder=results.folder), TUMOURS)
    scores = pd.DataFrame(rows).set_index("tumour")
    right, coverage = scores["right"], scores["intervals that cover"]

    results.table("placement", scores, 1, {"mean error of `CCF`": 3, "lead of the chosen mixture, nats": 0})
    results.compare("oracle", right.mean(), scores["oracle"].mean())
    results.compare("thresholds", right.mean(), scores["best thresholds"].mean())
    results.at_most("the gap to the oracle", scores["oracle"] - right, MAX_GAP_TO_ORACLE)
    results.at_least("the lead over thresholds", right - scores["best thresholds"], MIN_LEAD_OVER_THRESHOLDS)
    results.at_most("the mean error of CCF", scores["mean error of `CCF`"], MAX_MEAN_CCF_ERROR)
    probability_error = (scores["mean `CLONES_PROB`"] - right).abs()
    results.at_most("the error of the mean CLONES_PROB", probability_error, MAX_ERROR_OF_PROBABILITY)
    results.at_least("the intervals' coverage", coverage, MIN_COVERAGE)
    results.at_most("the intervals' coverage", coverage, MAX_COVERAGE)
    lead = scores["lead of the chosen mixture, nats"]
    results.at_least("the lead of the chosen mixture", lead, MIN_LEAD_OF_CHOSEN_MIXTURE)


if __name__ == "__main__":
    main()
