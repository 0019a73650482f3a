"""The genome graph on eight mixtures from ReMixT's simulator, beside ReMixT's stored scores."""

import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, real_data, scratch
from benchmarks.mixtures import DECODERS, Trial, cells, read_rows, run_fit

_COLUMNS = ("segments", "present_f", "subclonal_f", "normal_error", "minor_error")
_HEADER = ("segments", "present F", "subclonal F", "normal error", "minor error", "CPU s", "peak MB")


def main() -> None:
    data, output = real_data("simulated", "graph"), scratch("graph_shared")
    folders = sorted(data.glob("minor*"))

    def by_default(folder: Path) -> Trial:
        return run_fit(folder, output / folder.name)

    def at_true_depths(folder: Path) -> list[Trial]:
        depths = ",".join(map(str, json.loads((folder / "truth_mixture.json").read_text())["haploid_depth"]))
        return [
            run_fit(folder, output / "decoders" / folder.name, f"--haploid-depth={depths}", *flags)
            for flags in DECODERS.values()
        ]

    with ThreadPoolExecutor(2) as pool:
        trials = dict(zip((folder.name for folder in folders), pool.map(by_default, folders), strict=True))
        decoded = list(pool.map(at_true_depths, folders))

    theirs = {row["mixture"]: row for row in read_rows(data / "remixt_results.tsv")}
    means = np.mean(
        [[float(row[name]) for name in (*_COLUMNS, "cpu_s", "peak_gb")] for row in theirs.values()], axis=0
    )
    rows = [
        *((name, *cells([trial], _COLUMNS, cost=True)) for name, trial in trials.items()),
        ("**mean**", *cells(list(trials.values()), _COLUMNS, cost=True)),
        ("mean of ReMixT's four", *cells([trials[name] for name in theirs], _COLUMNS, cost=True)),
        (
            "ReMixT on those",
            *(f"{mean:.3f}" for mean in means[:5]),
            f"{means[5]:.0f}",
            f"{1000 * means[6]:.0f}",
        ),
    ]
    print_table("Default settings", ("mixture", *_HEADER), rows)

    rows = []
    for size in sorted({name[5:7] for name in trials}):
        own = [trial for name, trial in trials.items() if name[5:7] == size]
        found = (", ".join(f"{trial.fractions[place]:.3f}" for trial in own) for place in (-1, 0))
        rows.append((f"0.{size}", *found, *cells(own, ("by_count", "normal_relative", "minor_relative"))))
    header = (
        "minor clone",
        "found",
        "normal, of 0.4",
        "segments, by count",
        "normal, relative error",
        "minor, relative error",
    )
    print_table("The paper's Figure 4 and its three measures", header, rows)

    by_size = [
        (
            f"0.{folders[first].name[5:7]}",
            *(
                "/".join(cells([own[place] for own in decoded[first : first + 2]], _COLUMNS[:3], digits=2))
                for place in range(len(DECODERS))
            ),
        )
        for first in range(0, len(folders), 2)
    ]
    print_table(
        "Figure 5, at the true depths: segments/present F/subclonal F", ("minor clone", *DECODERS), by_size
    )


if __name__ == "__main__":
    main()
