"""RVD2's difference test on real counts: an HIV mixture with known variants, and two runs of phiX."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import real_data
from benchmarks.variants.scoring import (
    DEEPSNV_F,
    Allele,
    case_and_control,
    passing,
    read_filters,
    score_on_hiv_and_phix,
)
from clonesift import Rvd2Options, call_rvd2

DEFAULTS = Rvd2Options(test="difference")
SETTINGS = {
    "defaults": DEFAULTS,
    "`--inference gibbs`": replace(DEFAULTS, inference="gibbs"),
    **{f"`--replicate-cv {cv}`": replace(DEFAULTS, replicate_cv=cv) for cv in (0.35, 0.7, 1)},
}

# Regression limits, a little short of the measured figures.
MIN_HIV_F = {"defaults": 0.855, "`--inference gibbs`": 0.835}
MIN_HIV_TRUE_CALLS = 90
MAX_PHIX_CALLS = {"defaults": 2, "`--inference gibbs`": 3}

BESIDE_DEEPSNV = Comparison(
    task="SNVs, RVD2",
    data="HIV mixture",
    measure="F",
    peer="deepSNV",
    peer_figure="published",
    data_in_view=True,
)


def rvd2_calls(data: Path, output: Path, options: Rvd2Options, *, swapped: bool = False) -> set[Allele]:
    case, control = case_and_control(data, swapped=swapped)
    call_rvd2(case=case, control=control, output=output, options=options)
    return passing(read_filters(output))


@benchmark(tables=["calls"], comparisons={"deepsnv_f": BESIDE_DEEPSNV})
def main(results: Results) -> None:
    hiv, phix = real_data("snv/hivmix"), real_data("snv/phix")
    call = partial(rvd2_calls, output=results.folder / "calls.vcf")
    rows = [score_on_hiv_and_phix(partial(call, options=options), hiv, phix) for options in SETTINGS.values()]
    scores = pd.DataFrame(rows, index=pd.Index(list(SETTINGS), name="settings"))

    results.table("calls", scores)
    results.compare("deepsnv_f", scores["HIV: F"]["defaults"], DEEPSNV_F)
    results.at_least("F on the HIV mixture", scores["HIV: F"], MIN_HIV_F)
    results.at_least("the number of HIV variants found", scores["HIV: true calls"], MIN_HIV_TRUE_CALLS)
    phix_calls = scores["phiX: calls"] + scores["phiX, swapped: calls"]
    results.at_most("the number of calls on phiX, both ways", phix_calls, MAX_PHIX_CALLS)


if __name__ == "__main__":
    main()
