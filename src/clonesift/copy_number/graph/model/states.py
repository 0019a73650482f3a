"""The HMM's bounded states. An allele's state is its copies in each clone; a segment's is a pair of those."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from clonesift.core.arrays import Floats, Ints

_MAX_RANGE = {1: 0, 2: 4, 3: 2}  # By how many copies clones may differ, for each number of clones.
OUTSIDE = -1


@dataclass(frozen=True)
class CopyStates:
    """State 0 has no copies. After the last of `copies` comes one more, the paper's null state."""

    clones: int
    most: int  # The copies beyond which an allele is amplified.

    @cached_property
    def copies(self) -> Ints:
        """(state, clone). These are also the patterns of copies that a breakpoint can have."""
        every = np.array(list(product(range(self.most + 1), repeat=self.clones)))
        return np.asarray(every[np.ptp(every, axis=1) <= _MAX_RANGE[self.clones]])

    @property
    def amplified(self) -> int:
        return len(self.copies)

    def __len__(self) -> int:
        return len(self.copies) + 1

    def find(self, copies: Ints) -> Ints:
        """The state of each row (..., clone), or OUTSIDE."""
        bounded = np.minimum(np.maximum(copies, -1), self.most + 1)
        return np.asarray(self._numbers[tuple(bounded[..., clone] for clone in range(self.clones))])

    @cached_property
    def differences(self) -> Ints:
        """(state, state): the pattern that takes the first down to the second, or OUTSIDE."""
        table = np.full((len(self), len(self)), OUTSIDE)
        table[:-1, :-1] = self.find(self.copies[:, None] - self.copies)
        table[-1, :] = self.amplified
        return table

    @cached_property
    def pairs(self) -> Ints:
        """(pair, allele): the segments' states that are not amplified, each in one order of its alleles."""
        return np.column_stack(np.tril_indices(len(self.copies)))

    @cached_property
    def totals(self) -> tuple[Ints, Ints]:
        """The distinct sums of two alleles' copies, and each pair's place among them."""
        sums, place = np.unique(self.copies[self.pairs].sum(axis=1), axis=0, return_inverse=True)
        return sums, place.ravel()

    def square(self, by_pair: Floats, amplified: Floats) -> Floats:
        """(row, state, state), symmetric, from (row, pair) and (row,)."""
        return np.column_stack([by_pair, amplified])[:, self._pair_numbers]

    @cached_property
    def _numbers(self) -> Ints:
        table = np.full((self.most + 2,) * self.clones, OUTSIDE)
        table[*self.copies.T] = np.arange(len(self.copies))
        return table

    @cached_property
    def _pair_numbers(self) -> Ints:
        table = np.full((len(self), len(self)), len(self.pairs))
        table[*self.pairs.T] = table[*self.pairs.T[::-1]] = np.arange(len(self.pairs))
        return table


states_of = cache(CopyStates)
