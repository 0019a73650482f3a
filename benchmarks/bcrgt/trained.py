"""BCRgt on small batches of HapMap arrays, with and without training, as in the paper's Table 1."""

import numpy as np
import pandas as pd

from benchmarks.bcrgt.arrays import Arrays, agreement
from benchmarks.harness.benchmark import Results, benchmark
from clonesift import train_bcrgt

BATCHES = {1: 10, 20: 4, 30: 4, 50: 4, 90: 1}  # How many batches are drawn, by their number of arrays.
# For each column, the model and whether it is trained.
SETTINGS = {
    "untrained": ("joint", False),
    "trained": ("joint", True),
    "paper's, untrained": ("paper", False),
    "paper's, trained": ("paper", True),
}

# Regression limits on the agreement in percent, by the batch's size.
MIN_AGREEMENT = {
    "untrained": {1: 94.0, 20: 99.4, 30: 99.35, 50: 99.4, 90: 99.4},
    "trained": dict.fromkeys(BATCHES, 99.6),
    "paper's, untrained": dict.fromkeys(BATCHES, 92.8),
    "paper's, trained": dict.fromkeys(BATCHES, 98.4),
}


@benchmark(tables=["agreement"])
def main(results: Results) -> None:
    arrays, random = Arrays.read("hapmap-snp6-180", results.folder), np.random.default_rng(1)
    training, held_out = np.split(random.permutation(len(arrays.samples)), 2)
    priors = results.folder / "priors.parquet"
    train_bcrgt(
        intensities=arrays.subset(training).write_intensities(),
        genotypes=arrays.data / "truth.tsv.gz",
        output=priors,
    )
    rows = []
    for size, count in BATCHES.items():
        batches = [arrays.subset(random.choice(held_out, size, replace=False)) for _ in range(count)]
        truth = np.hstack([batch.truth for batch in batches])
        for settings, (model, is_trained) in SETTINGS.items():
            given_priors = priors if is_trained else None
            calls = [batch.call(priors=given_priors, model=model, min_posterior=0) for batch in batches]
            rows.append({"settings": settings, "batch": size, **agreement(np.hstack(calls), truth)})
    scores = pd.DataFrame(rows).set_index(["settings", "batch"])

    texts = scores.apply("{0.agreement:.2f} ({0.homozygous:.2f}, {0.heterozygous:.2f})".format, axis=1)
    results.table("agreement", texts.unstack("settings")[list(SETTINGS)])
    for settings, limits in MIN_AGREEMENT.items():
        results.at_least(f"the agreement ({settings})", scores["agreement"][settings], limits)


if __name__ == "__main__":
    main()
