"""sift on real counts: an HIV mixture with known variants, and two runs of one phiX library."""

from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import real_data
from benchmarks.variants.scoring import (
    DEEPSNV_F,
    DEEPSNV_TRUE_CALLS,
    Allele,
    case_and_control,
    passing,
    read_filters,
    score_on_hiv_and_phix,
)
from clonesift import SiftOptions, call_sift

DEFAULT_FDR = SiftOptions().fdr
FDRS = (0.01, DEFAULT_FDR, 0.1)

# Regression limits, a little short of the measured figures.
MIN_HIV_F = 0.90
MAX_PHIX_CALLS = 2

_beside_deepsnv = partial(
    Comparison,
    task="SNVs, sift",
    data="HIV mixture",
    peer="deepSNV",
    peer_figure="published",
    data_in_view=True,
)
COMPARISONS = {
    "deepsnv_f": _beside_deepsnv(measure="F"),
    "deepsnv_true": _beside_deepsnv(measure="variants found, of 101", digits=0),
}


def sift_calls(data: Path, output: Path, fdr: float, *, swapped: bool = False) -> set[Allele]:
    case, control = case_and_control(data, swapped=swapped)
    call_sift(case=case, control=control, output=output, options=SiftOptions(fdr=fdr))
    return passing(read_filters(output))


@benchmark(tables=["calls"], comparisons=COMPARISONS)
def main(results: Results) -> None:
    hiv, phix = real_data("snv/hivmix"), real_data("snv/phix")
    call = partial(sift_calls, output=results.folder / "calls.vcf")
    rows = [score_on_hiv_and_phix(partial(call, fdr=fdr), hiv, phix) for fdr in FDRS]
    scores = pd.DataFrame(rows, index=pd.Index(FDRS, name="`--fdr`"))

    results.table("calls", scores, column_digits={"`--fdr`": 2})
    results.compare("deepsnv_f", scores["HIV: F"][DEFAULT_FDR], DEEPSNV_F)
    results.compare("deepsnv_true", scores["HIV: true calls"][DEFAULT_FDR], DEEPSNV_TRUE_CALLS)
    results.at_least("F on the HIV mixture", scores["HIV: F"], MIN_HIV_F)
    phix_calls = scores["phiX: calls"] + scores["phiX, swapped: calls"]
    results.at_most("the number of calls on phiX, both ways", phix_calls, MAX_PHIX_CALLS)


if __name__ == "__main__":
    main()
