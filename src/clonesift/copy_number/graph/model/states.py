"""The bounded state space of the HMM (McPherson et al. 2015, section 6.1).

An allele's state is its copy number in each clone. A segment's state is a pair of allele states.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from clonesift.core.arrays import Floats, Ints

# By how many copies the clones may differ on one allele, for each number of clones. Chosen by us, to keep the
# states few: a step of the HMM takes time in proportion to the cube of their number.
_MAX_CLONE_DIFFERENCE = {1: 0, 2: 2, 3: 1}
NO_STATE = -1


@dataclass(frozen=True)
class CopyStates:
    """The states of one allele.

    State 0 has no copies. The last state is the amplified one, the paper's null state. It stands for all copy
    numbers above `max_copies`, and has no row in `copies`.
    """

    clones: int
    max_copies: int

    @cached_property
    def copies(self) -> Ints:
        """(state, clone): the copies of each state. These are also the patterns of a breakpoint."""
        combinations = np.array(list(product(range(self.max_copies + 1), repeat=self.clones)))
        return np.asarray(combinations[np.ptp(combinations, axis=1) <= _MAX_CLONE_DIFFERENCE[self.clones]])

    @property
    def amplified(self) -> int:
        """The index of the amplified state."""
        return len(self.copies)

    def __len__(self) -> int:
        return len(self.copies) + 1

    def index_of(self, copies: Ints) -> Ints:
        """Return the state of each row of `copies` (..., clone), or NO_STATE where there is none."""
        # Both -1 and max_copies + 1 index the last entry of an axis, which holds NO_STATE.
        bounded = np.minimum(np.maximum(copies, -1), self.max_copies + 1)
        return np.asarray(self._state_table[tuple(bounded[..., clone] for clone in range(self.clones))])

    @cached_property
    def differences(self) -> Ints:
        """(state, state): the pattern that is the first state minus the second, or NO_STATE if there is none.

        An amplified allele reaches any other state by losing the amplified pattern.
        """
        table = np.full((len(self), len(self)), NO_STATE)
        table[:-1, :-1] = self.index_of(self.copies[:, None] - self.copies)
        table[self.amplified, :] = self.amplified
        return table

    @cached_property
    def pairs(self) -> Ints:
        """(pair, allele): the unordered pairs of states that a segment can have, if it is not amplified."""
        return np.column_stack(np.tril_indices(len(self.copies)))

    @cached_property
    def distinct_totals(self) -> tuple[Ints, Ints]:
        """The distinct sums of two alleles' copies (total, clone), and each pair's index among them."""
        totals, total_of_pair = np.unique(self.copies[self.pairs].sum(axis=1), axis=0, return_inverse=True)
        return totals, total_of_pair.ravel()

    def pair_matrices(self, by_pair: Floats, amplified: Floats) -> Floats:
        """Spread values `by_pair` (segment, pair) over symmetric matrices (segment, state, state).

        `amplified` (segment,) fills the entries in which either allele is amplified.
        """
        return np.column_stack([by_pair, amplified])[:, self._pair_table]

    @cached_property
    def _state_table(self) -> Ints:
        """The state for each combination of copies, with an axis for each clone."""
        table = np.full((self.max_copies + 2,) * self.clones, NO_STATE)
        table[*self.copies.T] = np.arange(len(self.copies))
        return table

    @cached_property
    def _pair_table(self) -> Ints:
        """(state, state): the index in `pairs`, or one past the last if either state is the amplified one."""
        first, second = self.pairs.T
        table = np.full((len(self), len(self)), len(self.pairs))
        table[first, second] = table[second, first] = np.arange(len(self.pairs))
        return table


# Models with the same states share one instance, and so its tables.
states_of = cache(CopyStates)


def sum_by_state(states: Ints, values: Floats, state_count: int) -> Floats:
    """Add up `values` by their entry in `states`, which has the same size. NO_STATE is left out."""
    sums = np.bincount(states.ravel() - NO_STATE, values.ravel(), state_count + 1)
    return np.asarray(sums[1:], np.float64)
