"""From simulated reads to clones: finding breakpoints, counting segments and fitting the genome graph."""

from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from benchmarks.copy_number.genomes import simulate_genome
from benchmarks.copy_number.graph.scoring import score_by_base
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import parallel_map, require_programs
from benchmarks.harness.timing import CLONESIFT, run_command

SEEDS = (11, 12, 13, 14, 15, 16)


class Setting(NamedTuple):
    breakpoints: str  # The simulator's own list, or Delly's calls.
    count_flags: list[str]
    min_genome_right: float  # A regression limit for every patient, a little short of the worst one's figure.


_PHASED, _SHORT = "--phased-vcf=phased.vcf.gz", "--segment-length=100000"
SETTINGS = {
    "listed breakpoints, phased VCF": Setting("breakpoints.bedpe", [_PHASED], 0.81),
    "the same, segments of 100 kb": Setting("breakpoints.bedpe", [_PHASED, _SHORT], 0.90),
    "listed breakpoints, read pairs, 100 kb": Setting("breakpoints.bedpe", [_SHORT], 0.945),
    "Delly, read pairs, 100 kb": Setting("delly.vcf", [_SHORT], 0.90),
}
MAX_NORMAL_ERROR, MAX_MINOR_ERROR = 0.015, 0.03  # Regression limits for every fit.


def score_patient(seed: int, parent_folder: Path) -> list[dict[str, Any]]:
    """Return one patient's scores for each of SETTINGS."""
    folder = parent_folder / str(seed)
    reads = simulate_genome(folder, f"--seed={seed}")
    run_graph = partial(run_command, *CLONESIFT, "graph", folder=folder)
    run_graph("breakpoints", *reads, "-o", "delly.vcf")
    rows = []
    for number, (name, setting) in enumerate(SETTINGS.items()):
        breakpoints, segments, fit = f"--breakpoints={setting.breakpoints}", f"{number}.tsv", str(number)
        run_graph("count", *reads, breakpoints, *setting.count_flags, "-o", segments)
        run_graph("fit", "--segments", segments, breakpoints, "-o", fit)
        right, normal, minor = score_by_base(folder / fit, folder)
        rows.append({"given": name, "genome right": right, "normal error": normal, "minor error": minor})
    return rows


@benchmark(tables=["scores"])
def main(results: Results) -> None:
    require_programs("delly")
    patients = parallel_map(partial(score_patient, parent_folder=results.folder), SEEDS)
    fits = pd.DataFrame([row for rows in patients for row in rows]).set_index("given")
    by_setting = fits.groupby("given", sort=False)
    worst = by_setting.agg({"genome right": "min", "normal error": "max", "minor error": "max"})

    results.table("scores", by_setting.median().map("{:.3f}".format) + worst.map(" ({:.3f})".format))
    for name, setting in SETTINGS.items():
        results.at_least("the right share", fits["genome right"][[name]], setting.min_genome_right)
    results.at_most("the error in the normal's share", fits["normal error"], MAX_NORMAL_ERROR)
    results.at_most("the error in the minor clone's share", fits["minor error"], MAX_MINOR_ERROR)


if __name__ == "__main__":
    main()
