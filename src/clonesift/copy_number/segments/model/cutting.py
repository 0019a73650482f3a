"""Cutting a reference into segments (McPherson et al. 2015, section 2.1)."""

import re
from collections.abc import Iterable, Mapping

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.contigs import is_mitochondrion
from clonesift.core.intervals import Intervals
from clonesift.core.sites import UNKNOWN

_CHROMOSOME = re.compile(r"(chr)?(\d+[A-Z]?|[WXYZ]|[IVX]+)", re.IGNORECASE)
_LEAST_SHARE = 0.05  # Where names do not tell, a chromosome has this fraction of the longest's length.
_SHORTEST_GAP = 1000  # A shorter run of N only lowers its segment's effective length.


def chromosomes(lengths: Mapping[str, int]) -> list[str]:
    """Return the contigs that are chromosomes: not the mitochondrion, scaffolds, decoys or viruses."""
    named = [name for name in lengths if _CHROMOSOME.fullmatch(name)]
    if 2 * sum(lengths[name] for name in named) > sum(lengths.values()):
        return named
    least = _LEAST_SHARE * max(lengths.values(), default=0)
    return [name for name in lengths if lengths[name] >= least and not is_mitochondrion(name)]


def assembly_gaps(windows: Iterable[tuple[int, Bytes]]) -> Intervals:
    """Return the long runs of N. `windows` are a contig's bases in pieces, each with its start."""
    edges = [
        start + np.flatnonzero(np.diff(bases == UNKNOWN, prepend=False, append=False))
        for start, bases in windows
    ]
    runs = Intervals.merge(*np.concatenate([np.empty(0, np.int64), *edges]).reshape(-1, 2).T)
    is_long = runs.ends - runs.starts >= _SHORTEST_GAP
    return Intervals(runs.starts[is_long], runs.ends[is_long])


def cut(length: int, left_out: Intervals, breakends: Iterable[int], step: int | None) -> tuple[Ints, Ints]:
    """Return the starts and ends of a contig's segments, cut at the breakends and every `step` bases."""
    cuts: list[Ints] = [
        np.arange(0, length, step or length + 1),
        left_out.starts,
        left_out.ends,
        np.array([*breakends, length]),
    ]
    edges = np.unique(np.minimum(np.concatenate(cuts), length))
    kept = ~left_out.contains(edges[:-1])
    return edges[:-1][kept], edges[1:][kept]
