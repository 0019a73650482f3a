"""Timing an SNV caller on simulated counts, at a usual size and at ten times the sites."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness.benchmark import Results
from benchmarks.harness.timing import CLONESIFT, COST_DIGITS, measure_cost
from benchmarks.variants.counts import Assay, spiked
from clonesift import fit_panel
from clonesift.counting.files.counts import write_counts
from clonesift.counting.result import Counts

_ERROR_RATE, _SOMATIC_READS = 1e-4, 10
_BLOCK_SITES = 100_000  # How many sites are simulated at a time.


@dataclass(frozen=True)
class Workload:
    """Simulated samples of one assay.

    One site in a thousand is heterozygous, and a case has a somatic variant at one in ten thousand.
    """

    folder: Path
    sites: int
    depth: int

    def counts(self, seed: int = 0, *, is_case: bool = False) -> Path:
        """Return a sample's file, and simulate it unless an earlier run has."""
        path = self.folder / f"{self.sites}x{self.depth}.{'case' if is_case else 'normal'}{seed}.parquet"
        if not path.exists():
            write_counts(path, self._blocks(seed, is_case), {"chr1": self.sites}, {"stranded": True})
        return path

    def pair_flags(self, replicates: int = 1) -> list[str]:
        cases = [f"--case={self.counts(seed, is_case=True)}" for seed in range(replicates)]
        return cases + [f"--control={self.counts(seed)}" for seed in range(replicates)]

    def panel_flag(self) -> str:
        """Fit a panel of three further normals."""
        panel = self.folder / f"{self.sites}x{self.depth}.panel.parquet"
        fit_panel([self.counts(seed) for seed in (1, 2, 3)], panel)
        return f"--panel={panel}"

    def _blocks(self, seed: int, is_case: bool) -> Iterator[Counts]:
        size = min(self.sites, _BLOCK_SITES)
        heterozygous, variants = size // 1000, -(-size * 11 // 10_000)
        fractions = np.where(np.arange(variants) < heterozygous, 0.5, is_case * _SOMATIC_READS / self.depth)
        for start in range(0, self.sites, size):
            assay_random = np.random.default_rng(start)  # The same for every sample.
            sample_random = np.random.default_rng([start, seed, is_case])
            counts = Assay.draw(size, _ERROR_RATE, assay_random).run(self.depth, sample_random, start)
            rows = assay_random.choice(size, variants, replace=False)
            transitions = (counts.ref[rows].astype(int) + 2) % 4
            yield spiked(counts, rows, fractions, sample_random, transitions)[0]


class TimedCall(NamedTuple):
    label: str
    arguments: Callable[[Workload], list[str]]  # Those of `clonesift`, but for the output.
    sites: int
    depth: int
    # The limits are about twice the measured figures. That on memory holds at both sizes.
    max_cpu_seconds: tuple[float, float]
    max_megabytes: float


def time_calls(results: Results, table: str, calls: Sequence[TimedCall]) -> None:
    """Time each command at its size and at ten times that, and hold it to its limits."""
    rows, output = [], results.folder / "calls.vcf.gz"
    for call in calls:
        for sites, max_seconds in zip((call.sites, 10 * call.sites), call.max_cpu_seconds, strict=True):
            arguments = call.arguments(Workload(results.folder, sites, call.depth))
            cost = measure_cost(*CLONESIFT, *arguments, "-o", output, runs=2)
            size = f"{sites:,} at {call.depth:,}x"
            rate = float(f"{sites / cost.cpu_seconds:.2g}")
            rows.append({"command": call.label, "sites": size, **cost.columns(), "sites a second": rate})
            results.at_most(f"the CPU seconds of {call.label} on {size}", cost.cpu_seconds, max_seconds)
            results.at_most(f"the peak MB of {call.label} on {size}", cost.peak_megabytes, call.max_megabytes)
    results.table(table, pd.DataFrame(rows), 0, COST_DIGITS)
