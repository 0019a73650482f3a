"""The prior on a genome's structure, as costs in nats.

A *pattern* is the copy number of a breakpoint or a loose end in each clone. A *loose end* is a telomere
inside a chromosome: a step in copy number that no breakpoint explains. Clones share an ancestor, so one event
can change several of them. A pattern is therefore paid for once, whereas the paper charges each clone for
each copy (McPherson et al. 2015, eq. 8).
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from clonesift.copy_number.graph.model.states import NO_STATE, CopyStates, sum_by_state
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.core.arrays import Floats, Ints

# The paper has none of these constants. All were chosen by us.
_COPY_NUMBER_EXPONENT = 2.0  # A pattern of n copies needs repeated events, and is rarer by this power of n.
_DELETION_PENALTY = 0.5  # Nats per Mb of homozygous deletion, as a cell seldom survives a long one.
_PSEUDO_EVENTS = 10  # How many observed events the base frequencies of the patterns are worth.
_INITIAL_LOOSE_END_RATE = 0.01
_PSEUDO_TRIALS = 50  # How many chances of a loose end that initial rate is worth.
# Nats in favour of a candidate breakpoint having copies, and more for each end that faces another breakend.
# A balanced rearrangement changes no count, and would never be found without a gain.
_BREAKPOINT_BONUS, _FACING_END_BONUS = 0.5, 1.5


@dataclass(frozen=True)
class StructurePrior:
    """The costs of loose ends, breakpoints and segment states. The defaults are where EM starts."""

    states: CopyStates
    options: GraphOptions
    # The probability that an allele loses copies at a reference bond, which is also that of a gain.
    loose_end_rate: float = _INITIAL_LOOSE_END_RATE
    true_breakpoint_fraction: float = 0.6  # The share of the candidate breakpoints that have copies.
    clonal_fraction: float = 0.5  # The share of the events that are the same in all clones.
    pattern_counts: Floats | None = None  # (state,): this genome's events, without the amplified state

    def pattern_cost(self, copies: Ints) -> Floats:
        """Return minus the log frequency of each pattern in `copies` (..., clone), and 0 for no copies."""
        state = self.states.index_of(copies)
        costs = np.asarray(self._pattern_costs[state])
        if (is_outside := state == NO_STATE).any():
            # docs/graph.md, eq. 11, for a pattern that lies outside the states and so has no count
            base_costs = self._unnormalised_base_cost(copies[is_outside]) + self._log_base_normaliser
            costs[is_outside] = base_costs + np.log1p(self._event_count / _PSEUDO_EVENTS)
        return costs

    def loose_end_cost(self, copies: Ints) -> Floats:
        """Return the cost of a loose end with each pattern in `copies` (..., clone)."""
        # docs/graph.md, eq. 12
        return np.asarray((self.telomere_penalty + self.pattern_cost(copies)) * copies.any(axis=-1))

    def breakpoint_cost(self, copies: Ints, facing_ends: Ints | int) -> Floats:
        """Return the cost of a breakpoint with each pattern in `copies` (..., clone).

        It is negative for the commonest pattern. `facing_ends` is from `GenomeGraph.facing_ends`.
        """
        # docs/graph.md, eq. 13
        commonest_pattern_cost = self._pattern_costs[1:].min()
        bonus = commonest_pattern_cost + _BREAKPOINT_BONUS + _FACING_END_BONUS * facing_ends
        return np.asarray((self.pattern_cost(copies) - bonus) * copies.any(axis=-1))

    def cost_per_megabase(self, copies: Ints) -> Floats:
        """Return the penalty for divergence and homozygous deletion in `copies` (..., allele, clone)."""
        # docs/graph.md, eq. 14. The divergence stands for McPherson et al. 2015, eq. 22.
        divergence = np.ptp(copies, axis=-1).sum(axis=-1)
        is_deleted = (copies.sum(axis=-2) == 0).any(axis=-1)
        return np.asarray(self.options.divergence_penalty * divergence + _DELETION_PENALTY * is_deleted)

    @property
    def telomere_penalty(self) -> float:
        """The paper's beta: the user's value, or else the one that the rate of loose ends gives."""
        given = self.options.telomere_penalty
        return float(-np.log(self.loose_end_rate)) if given is None else given

    @cached_property
    def pattern_frequencies(self) -> Floats:
        """(state,): each pattern's frequency, 0 for no copies. Without the amplified one they sum to 1."""
        costs = np.append([np.inf, *self._pattern_costs[1:]], self._amplified_pattern_cost)
        return np.asarray(np.exp(-costs))

    @cached_property
    def transitions(self) -> Floats:
        """(state before, state after): the unnormalised weight of an allele's change at a reference bond."""
        # docs/graph.md, eq. 17, which stands for McPherson et al. 2015, eq. 24
        gained, lost = self._gains_and_losses()
        costs = np.full((len(self.states),) * 2, self.telomere_penalty + self._amplified_pattern_cost)
        costs[:-1, :-1] = self.loose_end_cost(gained) + self.loose_end_cost(lost)
        costs[-1, -1] = 0  # The allele stays amplified.
        return np.asarray(np.exp(-costs))

    def updated(
        self, transition_counts: Floats, breakpoint_counts: Floats, *, learn_patterns: bool = False
    ) -> Self:
        """Return the prior that the expected counts of an E-step give.

        `transition_counts` (state, state) counts the alleles' transitions at reference bonds, and
        `breakpoint_counts` (state,) the breakpoints with each pattern. With `learn_patterns`, each pattern
        gets a frequency of its own. That is too many parameters for a fair comparison of mixtures.
        """
        copies = self.states.copies
        patterns = self.states.index_of(self._gains_and_losses())
        counts_by_direction = np.tile(transition_counts[:-1, :-1].ravel(), 2)
        loose_end_counts = sum_by_state(patterns, counts_by_direction, len(copies))
        pattern_counts = (loose_end_counts + breakpoint_counts[:-1]) * copies.any(axis=1)
        is_clonal = np.ptp(copies, axis=1) == 0

        # docs/graph.md, eq. 21
        loose_ends = float(np.sum(loose_end_counts[1:]) + _INITIAL_LOOSE_END_RATE * _PSEUDO_TRIALS)
        trials = 2 * transition_counts.sum() + _PSEUDO_TRIALS  # A transition can gain copies and lose others.
        return replace(
            self,
            loose_end_rate=loose_ends / trials,
            true_breakpoint_fraction=(breakpoint_counts[1:].sum() + 1) / (breakpoint_counts.sum() + 2),
            clonal_fraction=(pattern_counts @ is_clonal + 1) / (pattern_counts.sum() + 2),
            pattern_counts=pattern_counts if learn_patterns else None,
        )

    def _gains_and_losses(self) -> Ints:
        """Return the copies that each transition gains and loses, as (2, state, state, clone)."""
        change = self.states.copies - self.states.copies[:, None]
        return np.asarray(np.maximum([change, -change], 0))

    @property
    def _event_count(self) -> float:
        return 0 if self.pattern_counts is None else float(self.pattern_counts.sum())

    @cached_property
    def _pattern_costs(self) -> Floats:
        """(state,): `pattern_cost` of each state but the amplified one."""
        # docs/graph.md, eq. 11
        base_frequencies = np.exp(
            -self._unnormalised_base_cost(self.states.copies) - self._log_base_normaliser
        )
        counts = 0 if self.pattern_counts is None else self.pattern_counts
        frequencies = (_PSEUDO_EVENTS * base_frequencies + counts) / (_PSEUDO_EVENTS + self._event_count)
        return np.append(0, -np.log(frequencies[1:]))

    @property
    def _amplified_pattern_cost(self) -> float:
        return float(_COPY_NUMBER_EXPONENT * np.log(self.states.max_copies))

    @cached_property
    def _log_base_normaliser(self) -> float:
        return float(np.log(np.exp(-self._unnormalised_base_cost(self.states.copies[1:])).sum()))

    def _unnormalised_base_cost(self, copies: Ints) -> Floats:
        """Return the cost of each pattern (..., clone) as a clonal event, subclonal events and repeats."""
        # docs/graph.md, eq. 10
        ascending = np.sort(copies, axis=-1)
        has_clonal_event = ascending[..., 0] > 0
        subclonal_events = (np.diff(ascending, axis=-1) > 0).sum(axis=-1)
        proper_subsets = max(2**self.states.clones - 2, 1)  # The clones that a subclonal event can hit.
        clonal_cost = -np.log(self.clonal_fraction) * has_clonal_event
        subclonal_cost = -np.log((1 - self.clonal_fraction) / proper_subsets) * subclonal_events
        repeat_cost = _COPY_NUMBER_EXPONENT * np.log(np.maximum(ascending[..., -1], 1))
        return np.asarray(clonal_cost + subclonal_cost + repeat_cost)
