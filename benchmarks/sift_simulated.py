"""sift on simulated counts: its false discovery rate where errors are rare, and its limits of detection."""

import csv
import tempfile
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from benchmarks.common import Allele, passing, print_table, read_filters, scratch
from benchmarks.counts import Assay, spiked, store, thinned_and_merged
from clonesift import call_sift, fit_panel
from clonesift.core.sites import BASES
from clonesift.counting.result import Counts

SITES, NORMALS, REPEATS = 20_000, 8, 3
SPIKES, SPIKED_READS = 100, (2, 30)  # A variant's reads are log-uniform in this range, times the noise.
BACKGROUNDS = ("neither", "control", "panel", "both", "control, 3 replicates")


class Design(NamedTuple):
    error: float
    depth: int
    stranded: bool
    molecules: int
    background: str
    seed: int


ASSAYS = [
    (1e-5, 3_000, False, 0),
    (1e-4, 1_000, False, 0),
    (1e-4, 20_000, False, 2_000),
    (1e-5, 10_000, True, 0),
    (1e-4, 3_000, True, 0),
    (3e-4, 40, True, 0),
    (3e-4, 30_000, True, 0),
]


class Study:
    def __init__(self, design: Design, folder: Path) -> None:
        self.design, self.folder = design, folder
        self.random = np.random.default_rng([design.seed, design.depth, BACKGROUNDS.index(design.background)])
        self.assay = Assay.draw(SITES, design.error, self.random)
        self.replicates = 3 if "replicates" in design.background else 1
        self.others: dict[str, Any] = {}
        if design.background not in ("neither", "panel"):
            self.others["control"] = self._store("control", self.library())
        if design.background in ("panel", "both"):
            self.others["panel"] = folder / "panel.parquet"
            normals = [self._store(f"normal{number}", self.library()) for number in range(NORMALS)]
            fit_panel(normals, self.others["panel"])

    def library(self, share: float = 1) -> Counts:
        counts = self.assay.run(self.design.depth * share, self.random, molecules=self.design.molecules)
        return counts if self.design.stranded else thinned_and_merged(counts, 1, self.random)

    def case(self) -> list[Counts]:
        return [self.library(1 / self.replicates) for _ in range(self.replicates)]

    def calls(self, case: list[Counts], **more: Any) -> set[Allele]:
        files = [self._store(f"case{number}", counts) for number, counts in enumerate(case)]
        call_sift(case=files, output=self.folder / "calls.vcf", **self.others, **more)
        return passing(read_filters(self.folder / "calls.vcf"))

    def _store(self, name: str, counts: Counts) -> Path:
        return store(self.folder / f"{name}.parquet", [counts], stranded=self.design.stranded)


def measure(design: Design) -> Counter[str]:
    with tempfile.TemporaryDirectory(dir=scratch("sift_simulated")) as folder:
        study, sites = Study(design, Path(folder)), Path(folder) / "sites.tsv"
        random, case = study.random, study.case()
        tally = Counter({"null with calls": int(bool(study.calls(case)))})

        rows, probes = random.choice(SITES, (2, SPIKES), replace=False)
        alt, probe_alt = (study.assay.ref[[rows, probes]] + random.integers(1, 4, (2, SPIKES))) % 4
        fewest, most = np.log(SPIKED_READS)
        noise = 1 + design.depth * (design.error + (design.molecules and 1 / design.molecules))
        reads = np.exp(random.uniform(fewest, most, SPIKES)) * noise
        mixed = [spiked(counts, rows, np.minimum(reads / design.depth, 1), random, alt) for counts in case]
        case, truth = [counts for counts, _ in mixed], mixed[0][1]
        calls = study.calls(case, sites=sites)
        tally.update(true=len(calls & truth), false=len(calls - truth))

        # More variants at the limits that this run stated. They are few, as each call eases the next.
        with sites.open() as file:
            table = list(csv.DictReader(file, delimiter="\t"))
        cells = [table[row][f"limit_{BASES[base]}"] for row, base in zip(probes, probe_alt, strict=True)]
        limits = np.array([float(cell.replace("NA", "nan")) for cell in cells])
        for part in np.array_split(np.flatnonzero(limits > 0), 2):
            mixed = [spiked(counts, probes[part], limits[part], random, probe_alt[part]) for counts in case]
            tally.update(
                probes=len(part), found=len(study.calls([counts for counts, _ in mixed]) & mixed[0][1])
            )
        return tally


def main() -> None:
    designs = [Design(*assay, *rest) for assay in ASSAYS for rest in product(BACKGROUNDS, range(REPEATS))]
    with ProcessPoolExecutor() as pool:
        tallies = dict(zip(designs, pool.map(measure, designs), strict=True))
    cells = {
        (assay, background): sum(
            (tallies[Design(*assay, background, seed)] for seed in range(REPEATS)), Counter[str]()
        )
        for assay, background in product(ASSAYS, BACKGROUNDS)
    }
    texts: dict[str, Callable[[Counter[str]], str]] = {
        f"True and false calls in {REPEATS} runs": lambda cell: f"{cell['true']}, {cell['false']}",
        "Share found of the variants at the stated limit": lambda cell: (
            f"{cell['found'] / cell['probes']:.2f}"
        ),
    }
    for title, text in texts.items():
        rows = [
            (
                f"{error:g}",
                f"{depth:,}x{'' if stranded else ' merged'}"
                + (f" of {molecules:,} molecules" if molecules else ""),
                *(text(cells[(error, depth, stranded, molecules), name]) for name in BACKGROUNDS),
            )
            for error, depth, stranded, molecules in ASSAYS
        ]
        print_table(title, ("error", "depth", *BACKGROUNDS), rows)
    whole = sum(tallies.values(), Counter[str]())
    print(f"\nAt the limit, {whole['found']:,} of {whole['probes']:,} are found.")
    print(f"Without variants, {whole['null with calls']} of {len(designs)} runs have a call.")


if __name__ == "__main__":
    main()
