"""A fit of the genome graph, scored against the truth of a simulated mixture."""

import csv
import json
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import CLONESIFT, measure
from clonesift.core.arrays import Bools, Floats, Ints

DECODERS = {
    "independent": ["--decoder=independent"],
    "Viterbi": ["--decoder=viterbi"],
    "graph, greedy only": ["--max-nodes=0"],
    "graph": [],
}


class Answer(NamedTuple):
    fractions: Floats
    spans: Ints
    copies: Ints  # (segment, clone, allele)
    junctions: Ints  # (breakpoint, clone), by name


class Scores(NamedTuple):
    segments: float  # The share of the genome where both alleles of every clone are right.
    present_f: float
    subclonal_f: float
    normal_error: float
    minor_error: float
    by_count: float  # The paper's three measures: the share of the segments, and two relative errors.
    normal_relative: float
    minor_relative: float
    right_clones: float


class Trial(NamedTuple):
    scores: Scores
    fractions: Floats
    seconds: float
    megabytes: float


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def read_answer(folder: Path, prefix: str = "") -> Answer:
    """A fit that has no mixture counts as a normal genome."""
    fractions = np.array(json.loads((folder / f"{prefix}mixture.json").read_text())["fractions"] or [1.0, 0])
    clones = [f"clone{number}" for number in range(1, len(fractions))]
    segments = read_rows(folder / f"{prefix}segments.tsv")
    breakpoints = sorted(read_rows(folder / f"{prefix}breakpoints.tsv"), key=lambda row: row["name"])
    return Answer(
        fractions,
        np.array([int(row["end"]) - int(row["start"]) for row in segments]),
        np.array(
            [
                [[row[f"{clone}_{allele}"].replace("NA", "1") for allele in "ab"] for clone in clones]
                for row in segments
            ],
            int,
        ),
        np.array([[row[clone] for clone in clones] for row in breakpoints], int).reshape(-1, len(clones)),
    )


def score(fit: Answer, truth: Answer) -> Scores:
    """A missing clone counts as one like the last with no cells, and a spare one is left out."""
    clones, found = max(len(truth.fractions) - 1, 2), len(fit.fractions) == len(truth.fractions)
    fit, truth = _with_clones(fit, clones), _with_clones(truth, clones)
    orders = [
        order
        for order in permutations(range(clones))
        if np.allclose(truth.fractions[1:][[*order]], truth.fractions[1:])
    ]
    right = max(
        (
            np.any(
                [(fit.copies[:, order, ::way] == truth.copies).all(axis=(1, 2)) for way in (1, -1)], axis=0
            )
            for order in orders
        ),
        key=lambda right: right @ truth.spans,
    )
    carriers = [(answer.junctions > 0).sum(axis=1) for answer in (fit, truth)]
    normal, *_, minor = abs(fit.fractions - truth.fractions)
    return Scores(
        np.average(right, weights=truth.spans),
        _f_score(*(count > 0 for count in carriers)),
        _f_score(*((count > 0) & (count < clones) for count in carriers)),
        normal,
        minor,
        right.mean(),
        normal / truth.fractions[0] if truth.fractions[0] else np.nan,
        minor / truth.fractions[-1] if truth.fractions[-1] else np.nan,
        found,
    )


def score_by_base(fit: Path, truth: Path) -> tuple[float, float, float]:
    """For a fit with segments of its own: the share of the genome that is right, and the two errors."""
    found, true = read_answer(fit), read_answer(truth, "truth_")
    ours, theirs = (
        np.array([(row["chrom"][3:], row["start"], row["end"]) for row in read_rows(path)], int)
        for path in (fit / "segments.tsv", truth / "truth_segments.tsv")
    )
    overlaps = np.minimum.outer(ours[:, 2], theirs[:, 2]) - np.maximum.outer(ours[:, 1], theirs[:, 1])
    one, other = np.nonzero((overlaps > 0) & np.equal.outer(ours[:, 0], theirs[:, 0]))
    pieces = [
        Answer(answer.fractions, overlaps[one, other], answer.copies[rows], answer.junctions[:0])
        for answer, rows in ((found, one), (true, other))
    ]
    scores = score(*pieces)
    return scores.segments * pieces[0].spans.sum() / true.spans.sum(), scores.normal_error, scores.minor_error


def _with_clones(answer: Answer, clones: int) -> Answer:
    columns = np.minimum(np.arange(clones), len(answer.fractions) - 2)
    fractions = np.append(answer.fractions, np.zeros(clones))[: clones + 1]
    return Answer(fractions, answer.spans, answer.copies[:, columns], answer.junctions[:, columns])


def _f_score(called: Bools, true: Bools) -> float:
    return float(2 * (called & true).sum() / (called.sum() + true.sum())) if true.any() else np.nan


def run_fit(folder: Path, output: Path, *flags: str) -> Trial:
    inputs = (f"--segments={folder}/segments.tsv", f"--breakpoints={folder}/breakpoints.bedpe")
    seconds, megabytes = measure(*CLONESIFT, "graph", "fit", *inputs, *flags, "-o", output, runs=1)
    fit = read_answer(output)
    return Trial(score(fit, read_answer(folder, "truth_")), fit.fractions, float(seconds), float(megabytes))


def cells(trials: list[Trial], columns: tuple[str, ...], *, digits: int = 3, cost: bool = False) -> list[str]:
    """Means of scores, and with `cost` the most time and memory."""
    means = np.mean([[getattr(trial.scores, name) for name in columns] for trial in trials], axis=0)
    most = np.max([(trial.seconds, trial.megabytes) for trial in trials], axis=0) if cost else []
    return ["-" if np.isnan(mean) else f"{mean:.{digits}f}" for mean in means] + [
        f"{value:.0f}" for value in most
    ]
