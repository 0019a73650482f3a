"""The genome graph's results: `Tumour` as the model returns it, and `Fit` as it is read back from files."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonesift.copy_number.segments.result import Segments
from clonesift.core.arrays import Floats, Ints

OK = "ok"

_FRACTION_TOLERANCE = 1e-4  # It allows for the rounding of fractions that were written to a file.
# Chosen by us: SNVs favour another mixture if its score is this many standard deviations above the chosen
# one's. The standard deviation has a floor, in nats, so that a small but consistent gain is not enough.
_CLEAR_SDS, _MIN_SCORE_SD = 3, 2
_PURITY_TOLERANCE, _PLOIDY_TOLERANCE = 0.1, 0.5  # Chosen by us: see `is_another_answer`.


class Mixture(NamedTuple):
    """The proportions of normal cells and clones in a sample."""

    haploid_depth: Floats  # (1 + clone,): reads per base and copy, of normal cells and then the largest clone
    ploidy: float  # The mean copy number of the tumour cells.

    @classmethod
    def of(cls, haploid_depths: Floats, ploidy: float) -> Self:
        """Make the mixture of depths whose clones are in any order."""
        return cls(np.append(haploid_depths[0], np.sort(haploid_depths[1:])[::-1]), ploidy)

    @property
    def fractions(self) -> Floats:
        """(1 + clone,): the share of all cells that are normal, and that belong to each clone."""
        return np.asarray(self.haploid_depth / self.haploid_depth.sum())

    @property
    def clone_shares(self) -> Floats:
        """(clone,): each clone's share of the tumour cells."""
        return np.asarray(self.haploid_depth[1:] / self.haploid_depth[1:].sum())


class Alternative(NamedTuple):
    """A mixture that was fitted but not chosen."""

    mixture: Mixture
    score: float  # In nats, relative to the chosen mixture.
    near_tie: bool  # Whether it is another purity or ploidy that the data can hardly tell from the chosen.


class Bond(NamedTuple):
    """An adjacency of two segments. Each side is a segment's row, and whether its right end is joined."""

    first: tuple[int, bool]
    second: tuple[int, bool]
    breakpoint: int | None  # The breakpoint's row, or None if the segments are neighbours in the reference.
    copies: list[int]  # In each clone.


class FitDetails(NamedTuple):
    """What a fit estimates besides the mixture and the copy numbers."""

    purity_from: str  # `copy number`, `mutations` or `given`
    clone_ploidies: Floats  # (clone,)
    is_doubled: bool  # This and the next two are of the largest clone's autosomes.
    loh_share: float
    altered_share: float
    optimality_gap: float | None  # In nats. It is None if the exact step did not run.
    telomere_penalty: float
    noise: Mapping[str, float]  # The fields of the model's `CountNoise`.


@dataclass(frozen=True)
class Tumour:
    """A tumour's clones, largest first. Segments and breakpoints are in the order of the input."""

    status: str  # OK, or the reason why there is no mixture.
    sex: str
    germline: Ints  # (segment,): the copy number in normal cells
    mixture: Mixture | None  # It is None unless the status is OK.
    alternatives: Sequence[Alternative]
    copies: Ints | None  # (segment, allele, clone), or None if no fit was acceptable
    raw_copies: Floats  # (segment,): the mean copy number in tumour cells that the depth alone gives, or NaN
    support: Sequence[str]  # What each segment's copy numbers rest on: alleles, depth or neighbours.
    breakpoint_copies: Ints  # (breakpoint, clone)
    breakpoint_probabilities: Floats  # (breakpoint,): the probability that it has any copies, or NaN
    breakpoint_statuses: Sequence[str]  # Each is present, balanced, false, unplaced or undetermined.
    bonds: Sequence[Bond] = ()  # The adjacencies that have copies.
    details: FitDetails | None = None  # It is None unless the status is OK.
    free_optimum: Alternative | None = None  # The best mixture, if it lies outside the user's bounds.
    bounds_reached: Sequence[str] = ()  # The options on whose bound the mixture lies.


class Junction(NamedTuple):
    """A breakpoint with its fitted copy numbers, as it is read back from breakpoints.tsv."""

    ends: tuple[tuple[str, int], ...]  # The contig and 0-based position of each breakend.
    copies: tuple[int, ...]  # In each clone.
    status: str  # One of `Tumour.breakpoint_statuses`.


@dataclass(frozen=True)
class Fit:
    """A tumour's mixture and copy numbers, as they are read back from the folder that `graph fit` wrote."""

    summary: Mapping[str, Any]  # The contents of mixture.json.
    contig: NDArray[np.str_]  # (segment,)
    start: Ints  # (segment,): 0-based
    end: Ints  # (segment,): exclusive
    copies: Ints  # (segment, allele, clone). The last axis is empty if there is no mixture.
    germline: Ints  # (segment,): the copy number in normal cells
    observed: Floats  # (segment, 2): the raw copy number and the B-allele frequency, or NaN

    @property
    def fractions(self) -> Floats:
        """(1 + clone,): the shares of normal cells and of each clone. It is [1.0] with no mixture."""
        stated = self.summary["fractions"] or [1.0]
        return np.asarray(np.divide(stated, sum(stated)))

    @property
    def warnings(self) -> list[str]:
        stated = self.summary.get("warnings")
        return list(map(str, stated)) if isinstance(stated, list) else []

    def has_fractions(self, fractions: Sequence[float]) -> bool:
        """Tell whether these are the fit's `fractions`, up to rounding."""
        tolerance = _FRACTION_TOLERANCE + abs(sum(fractions) - 1)
        return len(fractions) == len(self.fractions) and np.allclose(
            fractions, self.fractions, atol=tolerance
        )


def segments_at(segments: Fit | Segments, contig: NDArray[np.str_], position: Ints) -> Ints:
    """Return the row of the segment that holds each site, or -1 if none does.

    `contig` and the 0-based `position` are both (site,).
    """
    segment_of_site = np.full(len(position), -1)
    for name in np.intersect1d(segments.contig, contig):
        on_contig = contig == name
        rows = np.flatnonzero((segments.contig == name) & (segments.end > segments.start))
        rows = rows[np.argsort(segments.start[rows])]
        segments_started = np.searchsorted(segments.start[rows], position[on_contig], "right")
        last_started = np.append(-1, rows)[segments_started]
        is_inside = position[on_contig] < segments.end[last_started]
        segment_of_site[on_contig] = np.where(is_inside, last_started, -1)
    return segment_of_site


def is_another_answer(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Tell whether two pairs of a purity and a ploidy differ by enough to matter."""
    return abs(one[0] - other[0]) > _PURITY_TOLERANCE or abs(one[1] - other[1]) > _PLOIDY_TOLERANCE


def other_answers(agreements: Sequence[Mapping[str, Any]]) -> list[Mapping[str, Any]]:
    """Leave out the chosen mixture, which is first, and those that only split it into other clones.

    One more clone nearly always fits the SNVs better, as it takes up those of populations that are unseen.
    """
    answers = [(mixture["purity"], mixture["ploidy"] or np.nan) for mixture in agreements]
    return [agreements[row] for row, answer in enumerate(answers) if is_another_answer(answer, answers[0])]


def mixture_favoured_by_snvs(agreements: Sequence[Mapping[str, Any]]) -> Mapping[str, Any] | None:
    """Return the mixture that the SNVs fit clearly better than the chosen one, or None if there is none.

    `agreements` has an entry for each mixture, as `clonesift clones` writes them: its `score` in nats against
    the chosen mixture, and the standard deviation `score_sd` of that score.
    """
    best = max(other_answers(agreements), key=lambda agreement: agreement["score"], default=None)
    return best if best and best["score"] > _CLEAR_SDS * max(best["score_sd"], _MIN_SCORE_SD) else None


class GraphResult(NamedTuple):
    """The folder of `graph fit`, as the report shows it."""

    fit: Fit
    junctions: Sequence[Junction]
