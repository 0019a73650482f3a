"""BCRgt without training, on HapMap arrays of two platforms: on chromosome 21, and on the men's one X."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.bcrgt.arrays import AB, NO_CALL, Arrays, agreement, percent
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from clonesift.bcrgt.files.copy_numbers import read_copy_numbers

PLATFORMS = {"hapmap-snp6": "Affymetrix SNP 6.0", "hapmap-illumina": "Illumina Human1M"}
VENDOR = "the vendor's trained caller"
PAPER_MODEL = "`--model paper --segments male_X.tsv`"

# Regression limits in percent, a little short of the measured figures. The first three are for the defaults.
MIN_CALL_RATE, MIN_AGREEMENT, MAX_AB_ON_MALE_X = 99.6, 99.7, 0.05
MIN_AGREEMENT_OF_PAPER_MODEL = {"hapmap-snp6": 97.8, "hapmap-illumina": 99.1}

COMPARISONS = {
    name: Comparison(
        task="array genotypes, BCRgt untrained",
        data=f"HapMap on {platform}",
        measure="agreement with the other platform, %",
        peer=VENDOR,
        peer_figure="stored",
        data_in_view=True,
        digits=2,
    )
    for name, platform in PLATFORMS.items()
}


def score_settings(arrays: Arrays) -> Iterator[dict[str, Any]]:
    male_x = arrays.data / "male_X.tsv"
    calls_by_settings = {
        "defaults": arrays.call(),
        "`--segments male_X.tsv`": arrays.call(male_x),
        "`--no-derive-copy-number`": arrays.call(derive_copy_number=False),
        PAPER_MODEL: arrays.call(male_x, model="paper"),
        "the same with `--min-posterior 0`": arrays.call(male_x, model="paper", min_posterior=0),
        VENDOR: arrays.read_calls(arrays.data / "vendor.tsv.gz"),
    }
    is_on_21 = arrays.probes.contig == "21"  # The sets' other SNPs are on X.
    is_male = np.isin(arrays.samples, list(read_copy_numbers(male_x, int)))
    for settings, calls in calls_by_settings.items():
        on_21, on_male_x = calls[is_on_21], calls[~is_on_21][:, is_male]
        yield {
            "arrays": arrays.data.name,
            "settings": settings,
            "call rate": percent(on_21 != NO_CALL),
            **agreement(on_21, arrays.truth[is_on_21]),
            "X: call rate": percent(on_male_x != NO_CALL),
            "X: AB": percent(on_male_x[on_male_x != NO_CALL] == AB),
        }


@benchmark(tables=["agreement"], comparisons=COMPARISONS)
def main(results: Results) -> None:
    rows = [row for name in PLATFORMS for row in score_settings(Arrays.read(name, results.folder))]
    scores = pd.DataFrame(rows).set_index(["arrays", "settings"])
    defaults, paper_model, vendor = (
        scores.xs(settings, level="settings") for settings in ("defaults", PAPER_MODEL, VENDOR)
    )
    results.table("agreement", scores, digits=2)
    for name in PLATFORMS:
        results.compare(name, defaults["agreement"][name], vendor["agreement"][name])
    results.at_least("the call rate", defaults["call rate"], MIN_CALL_RATE)
    results.at_least("the agreement", defaults["agreement"], MIN_AGREEMENT)
    results.at_most("the percentage of AB on the men's X", defaults["X: AB"], MAX_AB_ON_MALE_X)
    results.at_least("the paper's model's agreement", paper_model["agreement"], MIN_AGREEMENT_OF_PAPER_MODEL)


if __name__ == "__main__":
    main()
