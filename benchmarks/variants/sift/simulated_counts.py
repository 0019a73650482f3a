"""sift on simulated counts: its false discovery rate where errors are rare, and its limits of detection."""

import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import parallel_map
from benchmarks.harness.tables import side_by_side
from benchmarks.variants.counts import Assay, spiked, store, thinned_and_merged
from benchmarks.variants.scoring import Allele, passing, read_filters
from clonesift import SiftOptions, call_sift, fit_panel
from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import BASES
from clonesift.counting.result import Counts

SITES, NORMALS, REPEATS, SPIKES = 20_000, 8, 3, 100
SPIKED_READS = (2, 30)  # A variant's reads are log-uniform in this range, times one more than the noise's.
BACKGROUNDS = ("neither", "control", "panel", "both", "control, 3 replicates")

# sift's own claims. Where there is no variant, the false discovery rate is the chance of any call at all.
MAX_FALSE_DISCOVERY_RATE = SiftOptions().fdr
MAX_SHARE_OF_EMPTY_RUNS_WITH_A_CALL = SiftOptions().fdr
MIN_SHARE_FOUND_AT_LIMIT = 0.95
# Regression limits. One cell has only about 300 variants, and so needs room for chance.
MIN_SHARE_FOUND_AT_LIMIT_IN_A_CELL = 0.92
MAX_FALSE_DISCOVERY_RATE_IN_A_CELL = 0.07
MIN_TRUE_CALLS = {"neither": 1420, "control": 1600, "panel": 1570, "both": 1620, BACKGROUNDS[4]: 1515}


class Sequencing(NamedTuple):
    error: float  # The typical rate of one substitution.
    depth: int
    stranded: bool = True
    molecules: int = 0  # How many molecules a library is amplified from, if they are few.

    def label(self) -> str:
        merged = "" if self.stranded else " merged"
        return f"{self.depth:,}x{merged}" + (f" of {self.molecules:,} molecules" if self.molecules else "")


SEQUENCINGS = [
    Sequencing(1e-5, 3_000, stranded=False),
    Sequencing(1e-4, 1_000, stranded=False),
    Sequencing(1e-4, 20_000, stranded=False, molecules=2_000),
    Sequencing(1e-5, 10_000),
    Sequencing(1e-4, 3_000),
    Sequencing(3e-4, 40),
    Sequencing(3e-4, 30_000),
]


class Study:
    """A simulated assay, with the control and the panel of normals that `background` asks for."""

    def __init__(self, sequencing: Sequencing, background: str, seed: int, folder: Path) -> None:
        self.sequencing, self.folder = sequencing, folder
        self.random = np.random.default_rng([seed, sequencing.depth, BACKGROUNDS.index(background)])
        self.assay = Assay.draw(SITES, sequencing.error, self.random)
        self.replicates = 3 if "replicates" in background else 1
        self.background_files: dict[str, Any] = {}
        if background not in ("neither", "panel"):
            self.background_files["control"] = self._store("control", self.library())
        if background in ("panel", "both"):
            normals = [self._store(f"normal{number}", self.library()) for number in range(NORMALS)]
            fit_panel(normals, folder / "panel.parquet")
            self.background_files["panel"] = folder / "panel.parquet"

    def library(self, share_of_depth: float = 1) -> Counts:
        depth = self.sequencing.depth * share_of_depth
        counts = self.assay.run(depth, self.random, molecules=self.sequencing.molecules)
        return counts if self.sequencing.stranded else thinned_and_merged(counts, 1, self.random)

    def case(self) -> list[Counts]:
        """Sequence the case's replicates, which share the depth between them."""
        return [self.library(1 / self.replicates) for _ in range(self.replicates)]

    def weak_fractions(self) -> Floats:
        """Draw the fractions of variants that have few more reads than the noise."""
        error, depth, _, molecules = self.sequencing
        noise_reads = 1 + depth * (error + (1 / molecules if molecules else 0))
        fewest, most = np.log(SPIKED_READS)
        reads = np.exp(self.random.uniform(fewest, most, SPIKES)) * noise_reads
        fractions: Floats = np.minimum(reads / depth, 1)
        return fractions

    def spike(
        self, case: list[Counts], rows: Ints, fractions: Floats, alt: Ints
    ) -> tuple[list[Counts], set[Allele]]:
        """Spike the same variants into every replicate, and return the new case and the variants."""
        replicates = [spiked(counts, rows, fractions, self.random, alt) for counts in case]
        return [counts for counts, _ in replicates], replicates[0][1]

    def calls(self, case: list[Counts], sites: Path | None = None) -> set[Allele]:
        files = [self._store(f"case{number}", counts) for number, counts in enumerate(case)]
        call_sift(case=files, output=self.folder / "calls.vcf", sites=sites, **self.background_files)
        return passing(read_filters(self.folder / "calls.vcf"))

    def _store(self, name: str, counts: Counts) -> Path:
        return store(self.folder / f"{name}.parquet", [counts], stranded=self.sequencing.stranded)


def score_study(study: Study) -> dict[str, int]:
    """Call one case without variants, with weak variants, and with more at the limits that sift stated."""
    case = study.case()
    has_call_without_variants = bool(study.calls(case))

    rows, limit_rows = study.random.choice(SITES, (2, SPIKES), replace=False)
    alt, limit_alt = (study.assay.ref[[rows, limit_rows]] + study.random.integers(1, 4, (2, SPIKES))) % 4
    case, truth = study.spike(case, rows, study.weak_fractions(), alt)
    calls = study.calls(case, sites=study.folder / "sites.tsv")

    sites = pd.read_table(study.folder / "sites.tsv")
    limits = sites[[f"limit_{base}" for base in BASES]].to_numpy(float)[limit_rows, limit_alt]
    has_limit, found_at_limit = np.flatnonzero(limits > 0), 0
    # They go in half at a time, because each further call lowers the threshold for the others.
    for half in np.array_split(has_limit, 2):
        fuller_case, at_limit = study.spike(case, limit_rows[half], limits[half], limit_alt[half])
        found_at_limit += len(study.calls(fuller_case) & at_limit)
    return {
        "empty_runs_with_call": int(has_call_without_variants),
        "true": len(calls & truth),
        "false": len(calls - truth),
        "spiked_at_limit": len(has_limit),
        "found_at_limit": found_at_limit,
    }


def run_study(design: tuple[Sequencing, str, int], parent_folder: Path) -> dict[str, Any]:
    sequencing, background, seed = design
    with tempfile.TemporaryDirectory(dir=parent_folder) as folder:
        scores = score_study(Study(sequencing, background, seed, Path(folder)))
    return {"error": f"{sequencing.error:g}", "depth": sequencing.label(), "background": background, **scores}


@benchmark(tables=["calls", "calibration"])
def main(results: Results) -> None:
    designs = product(SEQUENCINGS, BACKGROUNDS, range(REPEATS))
    runs = pd.DataFrame(parallel_map(partial(run_study, parent_folder=results.folder), designs))
    cells = runs.groupby(["error", "depth", "background"], sort=False).sum()
    total = cells.sum()

    results.table("calls", side_by_side(cells["true"].astype(str) + ", " + cells["false"].astype(str)))
    results.at_least("the number of true calls", cells["true"].groupby("background").sum(), MIN_TRUE_CALLS)
    cell_rates = cells["false"] / (cells["true"] + cells["false"])
    results.at_most("a cell's false discovery rate", cell_rates, MAX_FALSE_DISCOVERY_RATE_IN_A_CELL)
    rate = total["false"] / (total["true"] + total["false"])
    results.at_most("the false discovery rate", rate, MAX_FALSE_DISCOVERY_RATE)
    empty_share = total["empty_runs_with_call"] / len(runs)
    results.at_most("the share of empty runs with a call", empty_share, MAX_SHARE_OF_EMPTY_RUNS_WITH_A_CALL)

    found = total["found_at_limit"] / total["spiked_at_limit"]
    found_by_cell = cells["found_at_limit"] / cells["spiked_at_limit"]
    results.at_least("the share found at the limit of detection", found, MIN_SHARE_FOUND_AT_LIMIT)
    results.at_least("a cell's share found at the limit", found_by_cell, MIN_SHARE_FOUND_AT_LIMIT_IN_A_CELL)
    results.print_table("The share found at the stated limit", side_by_side(found_by_cell), digits=2)
    calibration = {
        "false discovery rate": rate,
        "runs without variants that have a call": f"{total['empty_runs_with_call']} of {len(runs)}",
        "found at the stated limit": f"{total['found_at_limit']:,} of {total['spiked_at_limit']:,}",
        "as a share": found,
        "in the worst cell": found_by_cell.min(),
        "in the best cell": found_by_cell.max(),
    }
    results.table("calibration", pd.DataFrame([calibration]), 2, {"false discovery rate": 3})


if __name__ == "__main__":
    main()
