"""BCRgt on HapMap arrays: untrained, on the men's X, and trained."""

import numpy as np

from benchmarks.common import print_table, scratch
from benchmarks.genotypes import Arrays, agreement, percent
from clonesift import train_bcrgt
from clonesift.bcrgt.files.copy_numbers import read_copy_numbers
from clonesift.bcrgt.files.genotypes import read_genotypes

_HEADER = ("call rate", "agreement", "homozygous", "heterozygous")


def untrained() -> None:
    rows = []
    for name in ("hapmap-snp6", "hapmap-illumina"):
        arrays = Arrays.real(name)
        lost = {"segments": arrays.folder / "male_X.tsv"}
        calls = {
            "defaults": arrays.calls(),
            "`--segments male_X.tsv`": arrays.calls(lost),
            "`--no-derive-copy-number`": arrays.calls(derive_copy_number=False),
            "`--model paper --segments male_X.tsv`": arrays.calls(lost, model="paper"),
            "the same with `--min-posterior 0`": arrays.calls(lost, model="paper", min_posterior=0),
            "the vendor's trained caller": read_genotypes(
                arrays.folder / "vendor.tsv.gz", arrays.probes.ids.tolist()
            )[1],
        }
        on_21, men = (
            arrays.probes.contig == "21",
            np.isin(arrays.samples, list(read_copy_numbers(lost["segments"], int))),
        )
        for label, own in calls.items():
            on_x = own[~on_21][:, men]
            rows.append(
                (
                    name,
                    label,
                    *agreement(own[on_21], arrays.truth[on_21]),
                    percent(on_x >= 0),
                    percent(on_x[on_x >= 0] == 1),
                )
            )
    print_table(
        "Chromosome 21, and the men's X, in percent",
        ("arrays", "settings", *_HEADER, "X: call rate", "X: AB"),
        rows,
    )


def trained() -> None:
    arrays, random = Arrays.real("hapmap-snp6-180"), np.random.default_rng(1)
    order, priors = random.permutation(len(arrays.samples)), scratch("bcrgt") / "priors.parquet"
    taught, others = np.split(order, 2)
    train_bcrgt(
        intensities=arrays.of(taught).written(), genotypes=arrays.folder / "truth.tsv.gz", output=priors
    )
    rows = []
    for size in (1, 20, 30, 50, 90):
        batches = [
            arrays.of(random.choice(others, size, replace=False))
            for _ in range(10 if size == 1 else 1 if size == 90 else 4)
        ]
        truth = np.hstack([batch.truth for batch in batches])
        cells = [
            agreement(
                np.hstack([batch.calls(files, model=model, min_posterior=0) for batch in batches]), truth
            )[1:]
            for model in ("joint", "paper")
            for files in ({}, {"priors": priors})
        ]
        rows.append(
            (size, *(f"{every} ({homozygous}, {heterozygous})" for every, homozygous, heterozygous in cells))
        )
    header = ("batch", "untrained", "trained", "paper's, untrained", "paper's, trained")
    print_table("The paper's Table 1: agreement (homozygous, heterozygous) when all are called", header, rows)


if __name__ == "__main__":
    untrained()
    trained()
