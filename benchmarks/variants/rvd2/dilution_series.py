"""The dilution series of He et al. 2015, simulated: their Figures 3 and 4 beside ours, and Figure 2's curves.

The paper gives the depths and fractions, but not its error rates. Those here are assumed, at the level of its
instrument, so the comparison shows trends and is no reproduction.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.tables import number_text, percent_text, side_by_side
from clonesift.core.arrays import Bools, Floats
from clonesift.counting.result import Counts
from clonesift.variants.rvd2.model import posterior
from clonesift.variants.rvd2.model.caller import Rvd2Caller
from clonesift.variants.rvd2.model.candidates import adjusted_p, best_tau, passes_uniformity_test
from clonesift.variants.rvd2.model.prior import fit_prior
from clonesift.variants.rvd2.model.replicate_counts import ReplicateCounts
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

SITES, VARIANTS = 400, 14  # The paper's synthetic construct.
REPEATS = 10
# Assumed by us: the mean error rate, and its coefficient of variation between libraries.
MEAN_ERROR, LIBRARY_CV = 0.002, 0.1
OPTIONS = Rvd2Options(test="difference")
SETTINGS = ("N=1, tau=0", "N=1, best tau", "N=6, tau=0", "N=6, best tau")  # N is the number of replicates.
ROC_FRACTIONS = (0.001, 0.003, 0.01)

# The paper's figures, by fraction and median depth. For each of SETTINGS they are sensitivity/specificity
# (its Figure 3) and the false discovery rate (its Figure 4), which is "-" where there are no calls.
_NOTHING = "0.00/1.00 - " * 4
_PERFECT = "1.00/1.00 0.00 " * 4
PAPER = {
    0.001: {
        **dict.fromkeys((39, 139, 408), _NOTHING),
        4129: "0.00/1.00 - 0.00/1.00 - 0.14/1.00 0.00 0.29/1.00 0.00",
        41449: "0.43/1.00 0.14 0.57/1.00 0.11 0.86/0.97 0.50 0.79/1.00 0.80",
    },
    0.003: {
        **dict.fromkeys((36, 135, 410), _NOTHING),
        4156: "0.14/1.00 0.00 0.29/1.00 0.00 1.00/0.99 0.26 1.00/0.99 0.26",
        41472: "0.93/0.97 0.43 0.93/0.99 0.28 1.00/0.85 0.80 0.93/0.97 0.43",
    },
    0.01: {
        **dict.fromkeys((53, 184), _NOTHING),
        535: "0.00/1.00 - 0.00/1.00 - 0.21/1.00 0.00 0.21/1.00 0.00",
        5584: "0.93/0.99 0.19 1.00/0.99 0.18 1.00/0.98 0.30 1.00/1.00 0.07",
        55489: "1.00/0.95 0.59 1.00/0.99 0.22 1.00/0.87 0.78 1.00/0.99 0.12",
    },
    0.1: {
        22: _NOTHING,
        88: "0.57/1.00 0.00 " + "1.00/1.00 0.00 " * 3,
        **dict.fromkeys((260, 2718, 26959), _PERFECT),
    },
    1.0: dict.fromkeys((27, 101, 298, 3089, 30590), _PERFECT),
}

# Regression limits, by fraction and depth, a little short of the measured figures.
MIN_SENSITIVITY = {
    ("0.1 %", 4129, "N=6, tau=0"): 0.40,
    ("0.1 %", 41449, "N=6, tau=0"): 0.90,
    ("0.3 %", 4156, "N=6, tau=0"): 0.95,
    ("0.3 %", 41472, "N=1, tau=0"): 0.48,
    ("1 %", 535, "N=6, tau=0"): 0.96,
    ("1 %", 5584, "N=1, tau=0"): 0.95,
    ("10 %", 88, "N=1, tau=0"): 0.87,
}
MIN_SPECIFICITY = 0.97
MIN_ROC_AREA = {("0.1 %", 41449): 0.96, ("0.3 %", 410): 0.78, ("1 %", 184): 0.94}

COMPARED_FRACTION, COMPARED_DEPTH = "0.1 %", 41449
COMPARED_SETTINGS = {"one_replicate": "N=1, tau=0", "six_replicates": "N=6, tau=0"}
COMPARISONS = {
    name: Comparison(
        task="SNVs, RVD2",
        data=f"{COMPARED_FRACTION} at {COMPARED_DEPTH:,}x: our simulation, but the paper's real reads",
        measure=f"sensitivity with {name.replace('_', ' ')}",
        peer="the original RVD2",
        peer_figure="published",
        data_in_view=True,
        digits=2,
    )
    for name in COMPARED_SETTINGS
}


class Experiment(NamedTuple):
    samples: list[list[Counts]]  # The case's replicates, and then the control's.
    is_variant: Bools  # (site,)

    def caller(self) -> Rvd2Caller:
        priors = [fit_prior([ReplicateCounts.of(sample)], OPTIONS.replicate_cv) for sample in self.samples]
        return Rvd2Caller(priors, OPTIONS, GibbsOptions(), margins=True)


def experiments(fraction: float, depth: int, replicates: int) -> Iterator[Experiment]:
    """Simulate a case and its control, REPEATS times. Each site has its own rate and spectrum of errors."""
    for repeat in range(REPEATS):
        random = np.random.default_rng([repeat, depth, replicates])
        error = random.gamma(2, MEAN_ERROR / 2, (SITES, 1)) * random.dirichlet([2, 2, 2], SITES)
        is_variant = random.permutation(SITES) < VARIANTS
        coverage = depth * random.lognormal(0, 0.3, SITES)
        samples = [
            [library(error, is_variant * sample_fraction, coverage, random) for _ in range(replicates)]
            for sample_fraction in (fraction, 0)
        ]
        yield Experiment(samples, is_variant)


def library(error: Floats, fraction: Floats, coverage: Floats, random: np.random.Generator) -> Counts:
    """Sequence one library, in which the reference is A throughout and the variant is C.

    `error` is (site, wrong base), and `fraction` and `coverage` are (site,).
    """
    library_error = error * random.gamma(LIBRARY_CV**-2, LIBRARY_CV**2, (SITES, 1))
    read_from_a = np.column_stack([1 - library_error.sum(axis=1), library_error])
    read_from_c = np.roll(read_from_a, 1, axis=1)
    base_shares = (1 - fraction[:, None]) * read_from_a + fraction[:, None] * read_from_c
    reads = np.zeros((SITES, 2, 5), np.int32)
    reads[:, 0, :4] = random.multinomial(random.poisson(coverage) + 1, base_shares)
    return Counts("construct", np.arange(SITES), np.zeros(SITES, np.uint8), reads)


def true_and_false_calls(experiment: Experiment) -> list[tuple[int, int]]:
    """Count the true and the false calls at tau = 0, and at the tau that is best with the truth in view."""
    caller = experiment.caller()
    candidates = caller.candidates(experiment.samples)
    is_true = experiment.is_variant[candidates["position"]]
    tau, _ = best_tau(candidates, is_true, (VARIANTS, SITES), caller.priors, OPTIONS)
    tallies = []
    for kept in (candidates, candidates[candidates["margin"] > tau] if tau else candidates):
        is_called = passes_uniformity_test(adjusted_p(kept, caller.priors, OPTIONS), OPTIONS)
        is_true = experiment.is_variant[kept["position"][is_called]]
        tallies.append((int(is_true.sum()), int((~is_true).sum())))
    return tallies


def accuracy_rows(fraction: float, depth: int) -> Iterator[dict[str, Any]]:
    """Yield our figures and the paper's for each of SETTINGS."""
    mean_calls = [
        np.mean([true_and_false_calls(each) for each in experiments(fraction, depth, replicates)], axis=0)
        for replicates in (1, 6)
    ]
    published = np.reshape(PAPER[fraction][depth].split(), (-1, 2))
    for setting, (true, false), theirs in zip(SETTINGS, np.concatenate(mean_calls), published, strict=True):
        yield {
            "fraction": percent_text(fraction),
            "depth": depth,
            "setting": setting,
            "sensitivity": true / VARIANTS,
            "specificity": 1 - false / (SITES - VARIANTS),
            "fdr": false / (true + false) if true + false else np.nan,
            "paper_accuracy": theirs[0],
            "paper_fdr": theirs[1],
        }


def roc_curve(fraction: float, depth: int) -> tuple[Floats, Floats]:
    """Return the false and true positive rates as tau falls, for the posterior test alone at N = 6."""
    margins, truths = [], []
    for experiment in experiments(fraction, depth, 6):
        replicates = list(map(ReplicateCounts.of, experiment.samples))
        case, control = posterior.sample_models(replicates, experiment.caller().priors)
        margins.append(posterior.exact(case, control, OPTIONS, bounds=True)["lower_bound"])
        truths.append(experiment.is_variant)
    is_true = np.concatenate(truths)[np.argsort(-np.concatenate(margins), kind="stable")]
    return np.cumsum(~is_true) / (~is_true).sum(), np.cumsum(is_true) / is_true.sum()


def report_accuracy(results: Results) -> None:
    rows = [row for fraction in PAPER for depth in PAPER[fraction] for row in accuracy_rows(fraction, depth)]
    scores = pd.DataFrame(rows).set_index(["fraction", "depth", "setting"])

    accuracy = scores.apply("{0.sensitivity:.2f}/{0.specificity:.2f} ({0.paper_accuracy})".format, axis=1)
    results.table("accuracy", side_by_side(accuracy))
    fdr = scores.apply(lambda row: f"{number_text(row.fdr, 2)} ({row.paper_fdr})", axis=1)
    results.table("false_discovery_rate", side_by_side(fdr))
    for name, setting in COMPARED_SETTINGS.items():
        cell = (COMPARED_FRACTION, COMPARED_DEPTH, setting)
        results.compare(name, scores["sensitivity"][cell], scores["paper_accuracy"][cell].split("/")[0])
    results.at_least("the sensitivity", scores["sensitivity"], MIN_SENSITIVITY)
    results.at_least("the specificity", scores["specificity"], MIN_SPECIFICITY)


def report_roc_curves(results: Results) -> None:
    figure, areas, rows = Figure(figsize=(12, 4), layout="constrained"), {}, []
    for axes, fraction in zip(figure.subplots(1, 3, sharey=True), ROC_FRACTIONS, strict=True):
        label, texts = percent_text(fraction), []
        for depth in PAPER[fraction]:
            false_rate, true_rate = roc_curve(fraction, depth)
            axes.plot(false_rate, true_rate, label=f"{depth:,}x")
            areas[label, depth] = np.trapezoid(true_rate, false_rate)
            texts.append(f"{areas[label, depth]:.2f} at {depth:,}x")
        axes.set(title=label, xlabel="false positive rate", ylabel="true positive rate")
        axes.legend(loc="lower right")
        rows.append({"fraction": label, "area": "; ".join(texts)})
    results.table("roc", pd.DataFrame(rows))
    results.at_least("the area under the ROC curve", pd.Series(areas), MIN_ROC_AREA)
    figure.savefig(results.folder / "roc.png", dpi=90)
    print(f"\nThe curves are in {results.folder / 'roc.png'}")


@benchmark(tables=["accuracy", "false_discovery_rate", "roc"], comparisons=COMPARISONS)
def main(results: Results) -> None:
    report_accuracy(results)
    report_roc_curves(results)


if __name__ == "__main__":
    main()
