"""The dilution series of He et al. 2015, simulated: their Figures 3 and 4 beside ours, and Figure 2's curves.

The paper gives the depths and fractions, but not its error rates. Those here are assumed, at the level of its
instrument, so the comparison shows trends and not a reproduction.
"""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

from benchmarks.common import print_table, scratch
from clonesift.core.arrays import Bools, Floats
from clonesift.counting.result import Counts
from clonesift.variants.rvd2.model import posterior
from clonesift.variants.rvd2.model.caller import Rvd2Caller
from clonesift.variants.rvd2.model.candidates import adjusted_p, best_tau, favours_a_base
from clonesift.variants.rvd2.model.evidence import ReplicateCounts
from clonesift.variants.rvd2.model.prior import fit_prior
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

SITES, VARIANTS, REPEATS = 400, 14, 10
MEAN_ERROR, RUN_CV = 0.002, 0.1
OPTIONS = Rvd2Options(test="difference")

# By fraction and median depth, for N = 1 at tau = 0 and at the best tau, and then for N = 6 likewise:
# sensitivity/specificity (Figure 3) and the false discovery rate (Figure 4), which is "-" with no calls.
NOTHING = "0.00/1.00 - " * 4
PERFECT = "1.00/1.00 0.00 " * 4
PAPER = {
    0.001: {
        **dict.fromkeys((39, 139, 408), NOTHING),
        4129: "0.00/1.00 - 0.00/1.00 - 0.14/1.00 0.00 0.29/1.00 0.00",
        41449: "0.43/1.00 0.14 0.57/1.00 0.11 0.86/0.97 0.50 0.79/1.00 0.80",
    },
    0.003: {
        **dict.fromkeys((36, 135, 410), NOTHING),
        4156: "0.14/1.00 0.00 0.29/1.00 0.00 1.00/0.99 0.26 1.00/0.99 0.26",
        41472: "0.93/0.97 0.43 0.93/0.99 0.28 1.00/0.85 0.80 0.93/0.97 0.43",
    },
    0.01: {
        **dict.fromkeys((53, 184), NOTHING),
        535: "0.00/1.00 - 0.00/1.00 - 0.21/1.00 0.00 0.21/1.00 0.00",
        5584: "0.93/0.99 0.19 1.00/0.99 0.18 1.00/0.98 0.30 1.00/1.00 0.07",
        55489: "1.00/0.95 0.59 1.00/0.99 0.22 1.00/0.87 0.78 1.00/0.99 0.12",
    },
    0.1: {
        22: NOTHING,
        88: "0.57/1.00 0.00 " + "1.00/1.00 0.00 " * 3,
        **dict.fromkeys((260, 2718, 26959), PERFECT),
    },
    1.0: dict.fromkeys((27, 101, 298, 3089, 30590), PERFECT),
}


class Experiment(NamedTuple):
    samples: list[list[Counts]]  # The case's replicates, and the control's.
    true: Bools

    def caller(self) -> Rvd2Caller:
        priors = [fit_prior([ReplicateCounts.of(sample)], OPTIONS.replicate_cv) for sample in self.samples]
        return Rvd2Caller(priors, OPTIONS, GibbsOptions(), margins=True)


def experiments(fraction: float, depth: int, replicates: int) -> Iterator[Experiment]:
    """Each site has an error rate and a spectrum of its own, which each library shifts a little."""
    for repeat in range(REPEATS):
        rng = np.random.default_rng([repeat, depth, replicates])
        error = rng.gamma(2, MEAN_ERROR / 2, (SITES, 1)) * rng.dirichlet([2, 2, 2], SITES)
        true = rng.permutation(SITES) < VARIANTS
        coverage = depth * rng.lognormal(0, 0.3, SITES)
        samples = [
            [library(error, true * share, coverage, rng) for _ in range(replicates)]
            for share in (fraction, 0)
        ]
        yield Experiment(samples, true)


def library(error: Floats, variant: Floats, coverage: Floats, rng: np.random.Generator) -> Counts:
    """The reference is A throughout, and the variant C."""
    wrong = error * rng.gamma(RUN_CV**-2, RUN_CV**2, (SITES, 1))
    from_a = np.column_stack([1 - wrong.sum(axis=1), wrong])
    shares = (1 - variant[:, None]) * from_a + variant[:, None] * np.roll(from_a, 1, axis=1)
    reads = np.zeros((SITES, 2, 5), np.int32)
    reads[:, 0, :4] = rng.multinomial(rng.poisson(coverage) + 1, shares)
    return Counts("construct", np.arange(SITES), np.zeros(SITES, np.uint8), reads)


def true_and_false_calls(experiment: Experiment) -> list[tuple[int, int]]:
    """At tau = 0, and at the best tau."""
    caller = experiment.caller()
    found = caller.candidates(experiment.samples)
    tau, _ = best_tau(found, experiment.true[found["position"]], (VARIANTS, SITES), caller.priors, OPTIONS)
    tallies = []
    for kept in (found, found[found["margin"] > tau] if tau else found):
        true = experiment.true[
            kept["position"][favours_a_base(adjusted_p(kept, caller.priors, OPTIONS), OPTIONS)]
        ]
        tallies.append((int(true.sum()), int((~true).sum())))
    return tallies


def roc(fraction: float, depth: int) -> tuple[Floats, Floats]:
    """False and true positive rates as tau falls, for the posterior test alone at N = 6."""
    margins, truths = [], []
    for experiment in experiments(fraction, depth, 6):
        case, control = posterior.models(
            list(map(ReplicateCounts.of, experiment.samples)), experiment.caller().priors
        )
        margins.append(posterior.exact(case, control, OPTIONS, bounds=True)["lower_bound"])
        truths.append(experiment.true)
    true = np.concatenate(truths)[np.argsort(-np.concatenate(margins), kind="stable")]
    return np.cumsum(~true) / (~true).sum(), np.cumsum(true) / true.sum()


def print_figures_3_and_4() -> None:
    accuracy: list[list[object]] = []
    discoveries: list[list[object]] = []
    for fraction, by_depth in PAPER.items():
        for depth, published in by_depth.items():
            means = [
                np.mean(list(map(true_and_false_calls, experiments(fraction, depth, n))), axis=0)
                for n in (1, 6)
            ]
            ours = np.concatenate(means)
            rates = [f"{true / VARIANTS:.2f}/{1 - false / (SITES - VARIANTS):.2f}" for true, false in ours]
            shares = [f"{false / (true + false):.2f}" if true + false else "-" for true, false in ours]
            for rows, cells, theirs in (
                (accuracy, rates, published.split()[::2]),
                (discoveries, shares, published.split()[1::2]),
            ):
                rows.append(
                    [
                        f"{fraction:.1%}",
                        depth,
                        *(f"{our} ({their})" for our, their in zip(cells, theirs, strict=True)),
                    ]
                )
    header = ["fraction", "depth", *(f"N={n}, {tau}" for n, tau in product((1, 6), ("tau=0", "best tau")))]
    print_table("Figure 3: sensitivity/specificity, ours (the paper's)", header, accuracy)
    print_table("Figure 4: false discovery rate, ours (the paper's)", header, discoveries)


def draw_figure_2() -> None:
    figure, rows = Figure(figsize=(12, 4), layout="constrained"), []
    for axes, fraction in zip(figure.subplots(1, 3, sharey=True), PAPER, strict=False):
        areas = []
        for depth in PAPER[fraction]:
            false_rate, true_rate = roc(fraction, depth)
            axes.plot(false_rate, true_rate, label=f"{depth:,}x")
            areas.append(f"{np.trapezoid(true_rate, false_rate):.2f} at {depth:,}x")
        axes.set(title=f"{fraction:.1%}", xlabel="false positive rate", ylabel="true positive rate")
        axes.legend(loc="lower right")
        rows.append((f"{fraction:.1%}", "; ".join(areas)))
    print_table("Figure 2: area under the ROC curve, N=6", ("fraction", "area"), rows)
    path = scratch("rvd2_dilution") / "roc.png"
    figure.savefig(path, dpi=90)
    print(f"\nThe curves are in {path}")


if __name__ == "__main__":
    print_figures_3_and_4()
    draw_figure_2()
