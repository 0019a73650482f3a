"""Fitting the genome graph to a simulated mixture, and scoring the fit against the mixture's truth."""

import json
from itertools import permutations
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness.timing import CLONESIFT, Cost, measure_cost
from clonesift import read_segments
from clonesift.core.arrays import Bools, Floats, Ints

# The headings in the docs of the main fields of `Scores`.
HEADINGS = {
    "segments": "segments",
    "present_f": "present F",
    "subclonal_f": "subclonal F",
    "normal_error": "normal error",
    "minor_error": "minor error",
}


class Answer(NamedTuple):
    """A mixture and its clones' copies, either as fitted or as simulated."""

    fractions: Floats  # (population,): the shares of all cells, of the normal and then of each clone
    lengths: Ints  # (segment,)
    copies: Ints  # (segment, clone, allele)
    breakpoint_copies: Ints  # (breakpoint, clone), in the order of the breakpoints' names


class Scores(NamedTuple):
    segments: float  # The share of the genome where both alleles of every clone are right.
    present_f: float  # F for the breakpoints that some clone has.
    subclonal_f: float  # F for those that some clones have, but not all. It is NaN if there are none.
    normal_error: float  # The absolute error in the normal's share of the cells.
    minor_error: float  # The same for the smallest clone.
    # These three are the paper's measures: the share of the segments that are right, and relative errors.
    segments_by_count: float
    normal_relative_error: float
    minor_relative_error: float
    has_right_clone_count: bool


def read_answer(folder: Path, prefix: str = "") -> Answer:
    """Read a fit, or with the prefix `truth_` the truth. A fit with no mixture counts as a normal genome."""
    fractions = np.array(json.loads((folder / f"{prefix}mixture.json").read_text())["fractions"] or [1.0, 0])
    clones = [f"clone{number}" for number in range(1, len(fractions))]
    segments = read_segments(folder / f"{prefix}segments.tsv")
    alleles = segments[[f"{clone}_{allele}" for clone in clones for allele in "ab"]]
    breakpoints = pd.read_table(folder / f"{prefix}breakpoints.tsv", dtype={"name": str})
    return Answer(
        fractions,
        (segments["end"] - segments["start"]).to_numpy(),
        alleles.astype(float).fillna(1).to_numpy(int).reshape(-1, len(clones), 2),
        breakpoints.sort_values("name", kind="stable")[clones].to_numpy(int),
    )


def score(fit: Answer, truth: Answer) -> Scores:
    """Score a fit that has the truth's segments and breakpoints."""
    has_right_clone_count = len(fit.fractions) == len(truth.fractions)
    clones = max(len(truth.fractions) - 1, 2)
    fit, truth = _with_clone_count(fit, clones), _with_clone_count(truth, clones)
    is_right = _right_segments(fit, truth)
    # How many clones carry each breakpoint.
    fitted, true = ((answer.breakpoint_copies > 0).sum(axis=1) for answer in (fit, truth))
    normal_error, *_, minor_error = abs(fit.fractions - truth.fractions)
    true_normal, *_, true_minor = truth.fractions
    return Scores(
        segments=np.average(is_right, weights=truth.lengths),
        present_f=_f_score(fitted > 0, true > 0),
        subclonal_f=_f_score((fitted > 0) & (fitted < clones), (true > 0) & (true < clones)),
        normal_error=normal_error,
        minor_error=minor_error,
        segments_by_count=is_right.mean(),
        normal_relative_error=normal_error / true_normal if true_normal else np.nan,
        minor_relative_error=minor_error / true_minor if true_minor else np.nan,
        has_right_clone_count=has_right_clone_count,
    )


def score_by_base(fit_folder: Path, truth_folder: Path) -> tuple[float, float, float]:
    """Score a fit whose segments differ from the truth's, by cutting both at each other's boundaries.

    Return the share of the genome that is right, and the errors in the normal's and the minor clone's shares.
    """
    fit, truth = read_answer(fit_folder), read_answer(truth_folder, "truth_")
    fitted = read_segments(fit_folder).reset_index()
    true = read_segments(truth_folder / "truth_segments.tsv").reset_index()
    pairs = fitted.merge(true, on="chrom", suffixes=("_fit", "_true"))
    overlap = pairs[["end_fit", "end_true"]].min(axis=1) - pairs[["start_fit", "start_true"]].max(axis=1)
    pieces, lengths = pairs[overlap > 0], overlap[overlap > 0].to_numpy()

    def in_pieces(answer: Answer, segments: "pd.Series[int]") -> Answer:
        return Answer(answer.fractions, lengths, answer.copies[segments], answer.breakpoint_copies[:0])

    scores = score(in_pieces(fit, pieces["index_fit"]), in_pieces(truth, pieces["index_true"]))
    return scores.segments * lengths.sum() / truth.lengths.sum(), scores.normal_error, scores.minor_error


def _with_clone_count(answer: Answer, clones: int) -> Answer:
    """Leave out spare clones, and fill in for missing ones with copies of the last that have no cells."""
    columns = np.minimum(np.arange(clones), len(answer.fractions) - 2)
    fractions = np.append(answer.fractions, np.zeros(clones))[: clones + 1]
    return Answer(fractions, answer.lengths, answer.copies[:, columns], answer.breakpoint_copies[:, columns])


def _right_segments(fit: Answer, truth: Answer) -> Bools:
    """Return whether each segment has the true copies in all clones, with its two alleles in either order.

    Clones of equal size cannot be told apart, so they are matched in the order that is right most often.
    """
    sizes, candidates = truth.fractions[1:], []
    for order in map(list, permutations(range(len(sizes)))):
        if np.allclose(sizes[order], sizes):
            copies = fit.copies[:, order]
            as_listed = (copies == truth.copies).all(axis=(1, 2))
            swapped = (copies[..., ::-1] == truth.copies).all(axis=(1, 2))
            candidates.append(as_listed | swapped)
    best: Bools = max(candidates, key=lambda is_right: is_right @ truth.lengths)
    return best


def _f_score(called: Bools, true: Bools) -> float:
    return float(2 * (called & true).sum() / (called.sum() + true.sum())) if true.any() else np.nan


def fit_and_score(mixture: Path, output: Path, *flags: str) -> tuple[Scores, Cost]:
    """Run `clonesift graph fit` on a simulated mixture's folder."""
    inputs = (f"--segments={mixture}/segments.tsv", f"--breakpoints={mixture}/breakpoints.bedpe")
    cost = measure_cost(*CLONESIFT, "graph", "fit", *inputs, *flags, "-o", output, runs=1)
    return score(read_answer(output), read_answer(mixture, "truth_")), cost


def group_means(fits: pd.DataFrame, by: str | list[str]) -> pd.DataFrame:
    """Average the fits of each group. Unlike pandas' default, one NaN makes the mean NaN."""

    def mean(values: "pd.Series[float]") -> float:
        return values.mean(skipna=False)

    return fits.groupby(by, sort=False).agg(mean)
