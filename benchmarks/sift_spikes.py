"""Variants spiked into real counts: sift beside RVD2 and AmpliSolve, and its false discovery rate."""

import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path

import numpy as np
import pysam

from benchmarks.common import Allele, print_table, real_data, scratch
from benchmarks.counts import Sample, spiked, store, thinned_and_merged, true_before
from clonesift import PanelOptions, Rvd2Options, SiftOptions, call_amplisolve, call_rvd2, call_sift, fit_panel
from clonesift.core.sites import UNKNOWN
from clonesift.counting.files.counts import open_counts
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import add_counts

FRACTIONS = (0.001, 0.002, 0.005, 0.01, 0.02, 0.05)
DEPTHS = (None, 3000, 1000)  # As sequenced, or thinned to this median with the strands merged.
SPIKES, MIN_SPIKED_DEPTH = 100, 200
FDR, FALSE_CALLS = SiftOptions().fdr, 5
PSEUDOCOUNTS = (2e-3, 1e-4)
# Sites where any sample has this share of other bases are left out: their truth is unknown.
POLYMORPHIC = 0.2
_THRESHOLDS = {"PASS", "LowEvidence", "LowQ", "LowSupportingReads"}


@dataclass(frozen=True)
class Trial:
    name: str
    case: Sample
    others: list[Sample]  # A control, or the normals of a panel.
    depth: int | None
    fraction: float
    seed: int


def backgrounds() -> Iterator[tuple[str, list[Sample]]]:
    pgm = real_data("amplisolve-pgm")
    bed = pgm / "AmpliSeq_30genes_Designed-1.bed"
    yield "PGM", _read(Inputs(pgm / "standin.fa.gz", bed, one_based=True), sorted(pgm.glob("normals/*.gz")))
    for name, folder in (("LPA", "lpa-plasmids"), ("phiX", "phix")):
        yield name, _read(Inputs(), sorted(real_data(folder).glob("*.counts.tsv.gz")))


def _read(inputs: Inputs, paths: list[Path]) -> list[Sample]:
    """The samples at the sites where all have the same base, which becomes the reference's."""
    samples: list[Sample] = [[] for _ in paths]
    with inputs:
        files = [inputs.adopt(open_counts(path)) for path in paths]
        for tables in (inputs.read_together(files, window) for window in inputs.windows(files)):
            ref = add_counts(tables).bases.argmax(axis=1).astype(np.uint8)
            clean = tables[0].ref != UNKNOWN
            for counts in tables:
                clean &= counts.bases[np.arange(len(ref)), ref] >= (1 - POLYMORPHIC) * counts.depth
            for sample, counts in zip(samples, tables, strict=True):
                sample.append(replace(counts, ref=ref)[clean])
    return samples


def trials() -> Iterator[Trial]:
    """Each sample is the case in turn."""
    for name, samples in backgrounds():
        for seed, (depth, fraction, left_out) in enumerate(product(DEPTHS, FRACTIONS, range(len(samples)))):
            others = samples[:left_out] + samples[left_out + 1 :]
            yield Trial(name, samples[left_out], others, depth, fraction, seed)


def prepare(trial: Trial, folder: Path) -> tuple[Path, list[Path], set[Allele]]:
    random = np.random.default_rng(trial.seed)
    samples = [trial.case, *trial.others]
    for number, sample in enumerate(samples if trial.depth else ()):
        share = (trial.depth or 0) / np.median(np.concatenate([counts.depth for counts in sample]))
        samples[number] = [thinned_and_merged(counts, share, random) for counts in sample]
    deep = [np.flatnonzero(counts.depth >= MIN_SPIKED_DEPTH) for counts in samples[0]]
    numbers = random.multivariate_hypergeometric(list(map(len, deep)), SPIKES)
    case, truth = [], set()
    for counts, rows, number in zip(samples[0], deep, numbers, strict=True):
        mixed, alleles = spiked(counts, random.choice(rows, number, replace=False), trial.fraction, random)
        case.append(mixed)
        truth |= alleles
    files = [
        store(folder / f"{number}.parquet", sample, stranded=not trial.depth)
        for number, sample in enumerate([case, *samples[1:]])
    ]
    return files[0], files[1:], truth


def ranked(
    path: Path, truth: set[Allele], is_call: Callable[[pysam.VariantRecord], bool]
) -> list[tuple[bool, bool]]:
    """Whether each record is true, and a call. Records that only a threshold filters count, best first."""
    with pysam.VariantFile(str(path)) as file:
        records = [record for record in file if set(record.filter) <= _THRESHOLDS]
    # Ties are broken by chance, as QUAL has a ceiling in the other two callers.
    records = [records[row] for row in np.random.default_rng(0).permutation(len(records))]
    records.sort(key=lambda record: (not is_call(record), -(record.qual or 0)))
    return [
        ((record.contig, record.pos, (record.alts or ".")[0]) in truth, is_call(record)) for record in records
    ]


def rankings(trial: Trial) -> dict[str, list[tuple[bool, bool]]]:
    with tempfile.TemporaryDirectory(dir=scratch("sift_spikes")) as name:
        case, others, truth = prepare(trial, Path(name))
        panel, output = Path(name) / "panel.parquet", Path(name) / "calls.vcf"
        found = {}
        for pseudocount in PSEUDOCOUNTS[: 1 if trial.depth else None]:
            fit_panel(others, panel, options=PanelOptions(pseudocount=pseudocount))
            if not trial.depth:
                call_amplisolve(case, output, panel=panel)
                found[f"AmpliSolve, C {pseudocount:g}"] = ranked(output, truth, _passes)
        call_rvd2(case=case, control=others, output=output, options=Rvd2Options(test="difference"))
        found["RVD2"] = ranked(output, truth, _passes)
        control, stored = (others, None) if len(others) == 1 else ([], panel)
        call_sift(case=case, control=control, panel=stored, output=output, options=SiftOptions(fdr=0.99))
        return found | {"sift": ranked(output, truth, lambda record: bool(record.info["FDR"] <= FDR))}


def _passes(record: pysam.VariantRecord) -> bool:
    return set(record.filter) == {"PASS"}


def score(found: dict[str, list[tuple[bool, bool]]]) -> Counter[tuple[str, str]]:
    tally: Counter[tuple[str, str]] = Counter({("runs", "stranded"): int(len(found) > 2)})
    by_sift = [is_true for is_true, _ in found["sift"]]
    for caller, ranking in found.items():
        false = ranking.count((False, True))
        tally[caller, "true"], tally[caller, "false"] = ranking.count((True, True)), false
        tally[caller, "at equal"] = true_before([is_true for is_true, _ in ranking], FALSE_CALLS)
        tally[caller, "sift at its false"] = true_before(by_sift, false)
    return tally


def report(cells: dict[tuple[str, float], list[Counter[tuple[str, str]]]]) -> None:
    def table(title: str, text: Callable[[Counter[tuple[str, str]], int], str]) -> None:
        rows = dict.fromkeys(row for row, _ in cells if not (title.startswith("Ampli") and "merged" in row))
        print_table(
            title,
            ("counts", *(f"{100 * fraction:g} %" for fraction in FRACTIONS)),
            [
                (row, *(text(sum(cells[row, at], Counter()), len(cells[row, at])) for at in FRACTIONS))
                for row in rows
            ],
        )

    def at_equal(tally: Counter[tuple[str, str]], runs: int) -> str:
        amplisolve = max(tally[f"AmpliSolve, C {pseudocount:g}", "at equal"] for pseudocount in PSEUDOCOUNTS)
        found = [tally["sift", "at equal"], tally["RVD2", "at equal"], amplisolve]
        return "/".join(f"{number / runs:.0f}" for number in found[: 3 if tally["runs", "stranded"] else 2])

    table(f"Found of {SPIKES} at {FALSE_CALLS} false calls: sift/RVD2/AmpliSolve at its better C", at_equal)
    table(
        f"sift at --fdr {FDR}: true and false calls a run",
        lambda tally, runs: f"{tally['sift', 'true'] / runs:.0f}, {tally['sift', 'false'] / runs:.1f}",
    )
    for peer in ("RVD2", *(f"AmpliSolve, C {pseudocount:g}" for pseudocount in PSEUDOCOUNTS)):
        table(
            f"{peer} at PASS: true and false calls a run (and sift's true ones at as many false)",
            lambda tally, runs, peer=peer: "{:.0f}, {:.1f} ({:.0f})".format(  # type: ignore[misc]
                *(tally[peer, key] / runs for key in ("true", "false", "sift at its false"))
            ),
        )


def main() -> None:
    planned = list(trials())
    cells = defaultdict(list)
    with ProcessPoolExecutor() as pool:
        for trial, found in zip(planned, pool.map(rankings, planned), strict=True):
            row = f"{trial.name}, {trial.depth:,}x merged" if trial.depth else trial.name
            cells[row, trial.fraction].append(score(found))
    report(cells)


if __name__ == "__main__":
    main()
