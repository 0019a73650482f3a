"""A tumour's clones, as the genome graph finds them. Arrays have a row for each of the input's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonesift.core.arrays import Floats, Ints

OK = "ok"


class Mixture(NamedTuple):
    haploid_depth: Floats  # Of the normal, and then of the clones from large to small.
    ploidy: float

    @property
    def fractions(self) -> Floats:
        return np.asarray(self.haploid_depth / self.haploid_depth.sum())

    @property
    def shares(self) -> Floats:
        """Each clone's, of the tumour cells."""
        return np.asarray(self.haploid_depth[1:] / self.haploid_depth[1:].sum())


class Alternative(NamedTuple):
    mixture: Mixture
    score: float  # In nats, relative to the chosen mixture.
    near_tie: bool


class Bond(NamedTuple):
    ends: tuple[
        int, bool, int, bool
    ]  # A segment and whether it is joined at its end, and the same of another.
    breakpoint: int | None  # None for a reference bond.
    copies: list[int]  # In each clone.


@dataclass(frozen=True)
class Tumour:
    status: str
    sex: str
    mixture: Mixture | None  # Only if the status is OK.
    alternatives: Sequence[Alternative]
    copies: Ints | None  # (segment, allele, clone)
    raw_copies: Floats  # (segment,): the mean in a tumour cell that the depth alone suggests, or NaN
    support: Sequence[str]  # What each segment's copies rest on.
    junctions: Ints  # (breakpoint, clone)
    presence: Floats  # (breakpoint,): the probability of any copies, or NaN
    verdicts: Sequence[str]  # Of each breakpoint.
    bonds: Sequence[Bond] = ()  # Those that have copies.
    about: Mapping[str, Any] = field(default_factory=dict)  # What else was estimated.


class Junction(NamedTuple):
    ends: tuple[tuple[str, int], ...]  # The contig and 0-based position of each breakend.
    copies: tuple[int, ...]  # In each clone.
    status: str


@dataclass(frozen=True)
class Fit:
    """A tumour as it is read back from its folder."""

    summary: Mapping[str, Any]  # mixture.json
    contig: NDArray[np.str_]
    start: Ints
    end: Ints
    copies: Ints  # (segment, allele, clone). Without a mixture it has no clones.
    germline: Ints  # (segment,)
    observed: Floats  # (segment, 2): the raw copies and the minor allele's fraction, or NaN

    @property
    def fractions(self) -> Floats:
        given = self.summary["fractions"] or [1.0]
        return np.asarray(np.divide(given, sum(given)))

    def has(self, fractions: Sequence[float]) -> bool:
        return len(fractions) == len(self.fractions) and np.allclose(
            fractions, self.fractions, atol=1e-4 + abs(sum(fractions) - 1)
        )

    def segments_at(self, contig: NDArray[np.str_], position: Ints) -> Ints:
        """The row of each place's segment, or -1."""
        found = np.full(len(position), -1)
        for name in np.intersect1d(self.contig, contig):
            rows, own = np.flatnonzero((self.contig == name) & (self.end > self.start)), contig == name
            rows = np.append(-1, rows[np.argsort(self.start[rows])])
            before = rows[np.searchsorted(self.start[rows[1:]], position[own], "right")]
            found[own] = np.where(position[own] < self.end[before], before, -1)
        return found


def favoured(agreements: Sequence[Mapping[str, Any]]) -> Mapping[str, Any] | None:
    """The alternative mixture that the SNVs clearly fit better than the chosen one, if there is one."""
    best = max(agreements, key=lambda own: own["score"], default=None)
    return best if best and best["score"] > 3 * max(best["score_sd"], 2) else None
