"""Variants spiked into real counts: sift beside RVD2 and AmpliSolve, and sift's false discovery rate."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pysam

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import parallel_map, real_data
from benchmarks.harness.tables import percent_text, side_by_side
from benchmarks.variants import pgm
from benchmarks.variants.counts import SampleCounts, spiked, store, thinned_and_merged
from benchmarks.variants.scoring import Allele, allele_of
from clonesift import PanelOptions, Rvd2Options, SiftOptions, call_amplisolve, call_rvd2, call_sift, fit_panel
from clonesift.core.arrays import Bools
from clonesift.core.sites import UNKNOWN
from clonesift.counting.files.counts import open_counts
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import add_counts

FRACTIONS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05)
DEPTHS = (None, 3000, 1000)  # As sequenced, or thinned to this median with the strands merged.
SPIKES, MIN_SPIKED_DEPTH = 100, 200
FDR = SiftOptions().fdr
ALLOWED_FALSE_CALLS = 5  # The callers' rankings are compared at this many false calls.
PSEUDOCOUNTS = (2e-3, 1e-4)  # AmpliSolve's C: its default, and one that suits cleaner data.
# A site where any sample has more than this share of other bases is left out, as its truth is unknown.
POLYMORPHIC = 0.2
# A record with only these filters would be a call at a laxer threshold, and so belongs in a ranking.
_THRESHOLD_FILTERS = {"PASS", "LowEvidence", "LowQ", "LowSupportingReads"}

# sift's own claim, held over all runs together.
MAX_FALSE_DISCOVERY_RATE = FDR
# Regression limits. For each set of counts, the fraction is one at which sift finds many but not all.
MIN_TRUE_CALLS = {
    ("PGM", 0.01): 55,
    ("PGM, 3,000x merged", 0.05): 35,  # Over five seeds, from 39 to 61.
    ("PGM, 1,000x merged", 0.05): 35,  # From 44 to 75.
    ("LPA", 0.001): 92,
    ("LPA, 3,000x merged", 0.005): 93,
    ("LPA, 1,000x merged", 0.005): 76,
    ("phiX", 0.001): 97,
    ("phiX, 3,000x merged", 0.002): 65,
    ("phiX, 1,000x merged", 0.005): 64,
}
MAX_FALSE_CALLS_A_RUN = 5.5
MAX_FALSE_CALLS_IN_VARIABLE_CELLS = {("LPA, 3,000x merged", 0.002): 10}  # Over five seeds, from 4.5 to 9.5.
MIN_LEAD_OVER_OTHER_CALLERS = -1  # In variants found at equal false calls, in every cell.

COMPARED_CELL = ("PGM", 0.01)
COMPARISONS = {
    caller: Comparison(
        task="SNVs, sift",
        data="Ion Torrent counts, spiked at 1 %",
        measure=f"variants found, of {SPIKES}, at {ALLOWED_FALSE_CALLS} false calls",
        peer=f"our {caller}",
        peer_figure="run here",
        data_in_view=True,
        digits=0,
    )
    for caller in ("RVD2", "AmpliSolve")
}


@dataclass(frozen=True)
class Trial:
    counts_name: str
    case: SampleCounts
    normals: list[SampleCounts]  # One serves as a control, and several as a panel of normals.
    depth: int | None
    fraction: float
    seed: int


class Ranking(NamedTuple):
    """A caller's records, from the most to the least confident."""

    is_true: Bools  # (record,)
    is_call: Bools  # (record,): at the caller's default threshold

    def found_at(self, false_calls: int) -> int:
        """Count the true variants that the ranking gives before it exceeds this many false ones."""
        return int(self.is_true[np.cumsum(~self.is_true) <= false_calls].sum())


def real_samples() -> Iterator[tuple[str, list[SampleCounts]]]:
    data = real_data(pgm.PGM)
    yield "PGM", read_invariant_sites(pgm.open_inputs(data), pgm.normal_files(data))
    for name, folder in (("LPA", "snv/lpa-plasmids"), ("phiX", "snv/phix")):
        yield name, read_invariant_sites(Inputs(), sorted(real_data(folder).glob("*.counts.tsv.gz")))


def read_invariant_sites(inputs: Inputs, paths: list[Path]) -> list[SampleCounts]:
    """Read the samples at the sites where all have the same base, and make that base the reference."""
    samples: list[SampleCounts] = [[] for _ in paths]
    with inputs:
        files = [inputs.with_common_names(open_counts(path)) for path in paths]
        for window in inputs.windows(files):
            tables = inputs.read_together(files, window)
            ref = add_counts(tables).bases.argmax(axis=1).astype(np.uint8)
            is_invariant = tables[0].ref != UNKNOWN
            for counts in tables:
                is_invariant &= counts.bases[np.arange(len(ref)), ref] >= (1 - POLYMORPHIC) * counts.depth
            for sample, counts in zip(samples, tables, strict=True):
                sample.append(replace(counts, ref=ref)[is_invariant])
    return samples


def trials() -> Iterator[Trial]:
    """Make each sample of a set the case in turn, at every depth and fraction."""
    for name, samples in real_samples():
        for seed, (depth, fraction, case) in enumerate(product(DEPTHS, FRACTIONS, range(len(samples)))):
            counts_name = f"{name}, {depth:,}x merged" if depth else name
            normals = samples[:case] + samples[case + 1 :]
            yield Trial(counts_name, samples[case], normals, depth, fraction, seed)


def thinned_to(depth: int, sample: SampleCounts, random: np.random.Generator) -> SampleCounts:
    share = depth / np.median(np.concatenate([counts.depth for counts in sample]))
    return [thinned_and_merged(counts, share, random) for counts in sample]


def write_trial(trial: Trial, folder: Path) -> tuple[Path, list[Path], set[Allele]]:
    """Thin and spike the counts, and return the case's file, the normals' files and the spiked variants."""
    random = np.random.default_rng(trial.seed)
    samples = [trial.case, *trial.normals]
    if trial.depth:
        samples = [thinned_to(trial.depth, sample, random) for sample in samples]
    deep_rows = [np.flatnonzero(counts.depth >= MIN_SPIKED_DEPTH) for counts in samples[0]]
    spikes_by_contig = random.multivariate_hypergeometric(list(map(len, deep_rows)), SPIKES)
    case, truth = [], set()
    for counts, rows, spikes in zip(samples[0], deep_rows, spikes_by_contig, strict=True):
        mixed, alleles = spiked(counts, random.choice(rows, spikes, replace=False), trial.fraction, random)
        case.append(mixed)
        truth |= alleles
    files = [
        store(folder / f"{number}.parquet", sample, stranded=not trial.depth)
        for number, sample in enumerate([case, *samples[1:]])
    ]
    return files[0], files[1:], truth


def read_ranking(path: Path, truth: set[Allele], is_call: Callable[[pysam.VariantRecord], bool]) -> Ranking:
    with pysam.VariantFile(str(path)) as file:
        records = [record for record in file if set(record.filter) <= _THRESHOLD_FILTERS]
    # Ties are broken by chance, as QUAL has a ceiling in RVD2 and AmpliSolve.
    records = [records[row] for row in np.random.default_rng(0).permutation(len(records))]
    records.sort(key=lambda record: (not is_call(record), -(record.qual or 0)))
    return Ranking(
        np.array([allele_of(record) in truth for record in records], bool),
        np.array([is_call(record) for record in records], bool),
    )


def _passes(record: pysam.VariantRecord) -> bool:
    return set(record.filter) == {"PASS"}


def _is_within_fdr(record: pysam.VariantRecord) -> bool:
    return bool(record.info["FDR"] <= FDR)


def run_callers(trial: Trial, folder: Path) -> dict[str, Ranking]:
    """Return each caller's ranking. AmpliSolve needs both strands, and so leaves out merged counts."""
    case, normals, truth = write_trial(trial, folder)
    panel, output = folder / "panel.parquet", folder / "calls.vcf"
    rankings = {}
    if trial.depth:
        fit_panel(normals, panel, options=PanelOptions(pseudocount=PSEUDOCOUNTS[0]))
    else:
        for pseudocount in PSEUDOCOUNTS:
            fit_panel(normals, panel, options=PanelOptions(pseudocount=pseudocount))
            call_amplisolve(case, output, panel=panel)
            rankings[f"AmpliSolve, C {pseudocount:g}"] = read_ranking(output, truth, _passes)

    call_rvd2(case=case, control=normals, output=output, options=Rvd2Options(test="difference"))
    rankings["RVD2"] = read_ranking(output, truth, _passes)

    # A lax rate makes sift write its weaker candidates too. Each record states the rate that would call it.
    background: dict[str, Any] = {"control": normals} if len(normals) == 1 else {"panel": panel}
    call_sift(case=case, output=output, options=SiftOptions(fdr=0.99), **background)
    rankings["sift"] = read_ranking(output, truth, _is_within_fdr)
    return rankings


def score_trial(trial: Trial, parent_folder: Path) -> list[dict[str, Any]]:
    """Return a row of scores for each caller."""
    with tempfile.TemporaryDirectory(dir=parent_folder) as folder:
        rankings = run_callers(trial, Path(folder))
    rows = []
    for caller, ranking in rankings.items():
        false_calls = int((ranking.is_call & ~ranking.is_true).sum())
        rows.append(
            {
                "caller": caller,
                "counts": trial.counts_name,
                "fraction": trial.fraction,
                "true": int((ranking.is_call & ranking.is_true).sum()),
                "false": false_calls,
                "found": ranking.found_at(ALLOWED_FALSE_CALLS),
                "sift_at_same_false": rankings["sift"].found_at(false_calls),
            }
        )
    return rows


def by_fraction(cells: pd.DataFrame, cell_text: Callable[[Any], str]) -> pd.DataFrame:
    """Turn rows that are indexed by counts and fraction into a table with a column for each fraction."""
    return side_by_side(cells.apply(cell_text, axis=1)).rename(columns=percent_text)


@benchmark(tables=["ranking", "calls", "false_discovery_rate"], comparisons=COMPARISONS)
def main(results: Results) -> None:
    scored = parallel_map(partial(score_trial, parent_folder=results.folder), list(trials()))
    runs = pd.DataFrame([row for rows in scored for row in rows])
    means = {
        str(caller): rows.drop(columns="caller").groupby(["counts", "fraction"], sort=False).mean()
        for caller, rows in runs.groupby("caller")
    }
    sift = means.pop("sift")

    found = sift[["found"]].rename(columns={"found": "sift"})
    found["RVD2"] = means["RVD2"]["found"]
    by_pseudocount = [means[f"AmpliSolve, C {pseudocount:g}"]["found"] for pseudocount in PSEUDOCOUNTS]
    found["AmpliSolve"] = pd.concat(by_pseudocount, axis=1).max(axis=1)
    results.table("ranking", by_fraction(found, lambda cell: "/".join(f"{n:.0f}" for n in cell.dropna())))
    for caller in COMPARISONS:
        results.compare(caller, found["sift"][COMPARED_CELL], found[caller][COMPARED_CELL])
    lead = found["sift"] - found[list(COMPARISONS)].max(axis=1)
    results.at_least("sift's lead over the better other caller", lead, MIN_LEAD_OVER_OTHER_CALLERS)

    results.table("calls", by_fraction(sift, "{0.true:.0f}, {0.false:.1f}".format))
    results.at_least("the number of sift's true calls in a run", sift["true"], MIN_TRUE_CALLS)
    max_false_calls = dict.fromkeys(sift.index, MAX_FALSE_CALLS_A_RUN) | MAX_FALSE_CALLS_IN_VARIABLE_CELLS
    results.at_most("the number of sift's false calls in a run", sift["false"], max_false_calls)

    sift_runs = runs[runs["caller"] == "sift"]
    true, false = sift_runs["true"].sum(), sift_runs["false"].sum()
    rate = false / (true + false)
    pooled = {"runs": len(sift_runs), "false calls": false, "false discovery rate": rate}
    results.table("false_discovery_rate", pd.DataFrame([pooled]))
    results.at_most("sift's false discovery rate", rate, MAX_FALSE_DISCOVERY_RATE)

    for caller, cells in means.items():
        results.print_table(
            f"{caller} at PASS: true and false calls in a run (and sift's true calls at as many false ones)",
            by_fraction(cells, "{0.true:.0f}, {0.false:.1f} ({0.sift_at_same_false:.0f})".format),
        )


if __name__ == "__main__":
    main()
