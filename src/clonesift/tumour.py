"""A tumour's clones, as the genome graph finds them. Arrays have a row for each of the input's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from clonesift.arrays import Floats, Ints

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
