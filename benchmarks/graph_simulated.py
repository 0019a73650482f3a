"""The genome graph on mixtures from clonesift's own simulator, with what the shared ones lack."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import product

from benchmarks.common import print_table, scratch
from benchmarks.mixtures import Trial, cells, run_fit
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.options import MixtureOptions

SEEDS = (11, 12, 13)
SCENARIOS = {
    **{f"minor clone {minor:g}": MixtureOptions(minor=minor / 0.6) for minor in (0.05, 0.1, 0.2, 0.3)},
    "the descendant is the larger": MixtureOptions(minor=0.7),
    "two sibling clones": MixtureOptions(branching=True),
    "one clone": MixtureOptions(clones=1),
    "three clones, purity 0.8": MixtureOptions(clones=3, purity=0.8, minor=0.4),
    "doubling, one clone": MixtureOptions(clones=1, doubling=True),
    "doubling, two clones": MixtureOptions(doubling=True),
    "8 fold-backs, 3 amplicons": MixtureOptions(fold_backs=8, amplifications=3),
    "purity 0.25": MixtureOptions(purity=0.25),
    "purity 1": MixtureOptions(purity=1),
    "blocks of 100 reads, one clone": MixtureOptions(clones=1, block_reads=100),
}
_COLUMNS = ("segments", "present_f", "subclonal_f", "normal_error", "minor_error", "right_clones")


def main() -> None:
    def trial(name: str, seed: int) -> Trial:
        folder = scratch("graph_simulated") / f"{list(SCENARIOS).index(name)}.{seed}"
        write_mixture(folder, replace(SCENARIOS[name], seed=seed))
        return run_fit(folder, folder / "fit")

    with ThreadPoolExecutor(2) as pool:
        trials = {case: pool.submit(trial, *case) for case in product(SCENARIOS, SEEDS)}
    rows = [
        (name, *cells([trials[name, seed].result() for seed in SEEDS], _COLUMNS, cost=True))
        for name in SCENARIOS
    ]
    header = (
        "segments",
        "present F",
        "subclonal F",
        "normal error",
        "minor error",
        "right number of clones",
        "CPU s",
        "peak MB",
    )
    print_table(f"Means of {len(SEEDS)} mixtures", ("mixture", *header), rows)


if __name__ == "__main__":
    main()
