"""What a genome's structure costs, in nats.

Clones share an ancestor, so one event changes several at once. The cost is that of the *pattern* of copies
that a breakpoint or a loose end has in the clones, and not, as in eq. 8, a sum over clones.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from clonesift.copy_number.graph.model.states import OUTSIDE, CopyStates
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.core.arrays import Floats, Ints

_SIZE_POWER = 2.0  # Patterns of n copies are rarer by this power of n.
_DELETION_PENALTY = 0.5  # For each Mb of which a clone has no copy.
_PRIOR_EVENTS = 10  # What the first guess at the patterns' frequencies is worth.
_PRIOR_BONDS = 50
# A listed breakpoint is favoured by this much, and again for each end that faces another breakend.
_LISTED_BONUS, _FACING_BONUS = 0.5, 1.5


@dataclass(frozen=True)
class StructurePrior:
    states: CopyStates
    options: GraphOptions
    loose_rate: float = 0.01  # The chance that an allele loses copies at a reference bond, or gains some.
    real_share: float = 0.6  # Of the listed breakpoints.
    clonal_share: float = 0.5  # Of the events.
    seen: Floats | None = None  # (state,): how often each pattern occurs in this genome

    def pattern_cost(self, copies: Ints) -> Floats:
        """Of each row (..., clone) among the patterns with any copies; 0 for none."""
        state = self.states.find(copies)
        costs = np.asarray(self._costs[state])
        if (outside := state == OUTSIDE).any():
            costs[outside] = (
                self._guessed_cost(copies[outside])
                + self._normaliser
                + np.log1p(self._events / _PRIOR_EVENTS)
            )
        return costs

    def loose_cost(self, copies: Ints) -> Floats:
        """Of a telomere edge inside a chromosome."""
        return np.asarray((self.telomere_penalty + self.pattern_cost(copies)) * copies.any(axis=-1))

    def junction_cost(self, copies: Ints, facing: Ints | int) -> Floats:
        """Of a breakpoint. The commonest pattern earns a little, so that a balanced cycle is found."""
        bonus = self._costs[1:].min() + _LISTED_BONUS + _FACING_BONUS * facing
        return np.asarray((self.pattern_cost(copies) - bonus) * copies.any(axis=-1))

    def state_cost(self, copies: Ints) -> Floats:
        """For each Mb of a segment with copies (..., allele, clone): eq. 22, and homozygous deletion."""
        divergence = np.ptp(copies, axis=-1).sum(axis=-1)
        deleted = (copies.sum(axis=-2) == 0).any(axis=-1)
        return np.asarray(self.options.divergence_penalty * divergence + _DELETION_PENALTY * deleted)

    @property
    def telomere_penalty(self) -> float:
        given = self.options.telomere_penalty
        return float(-np.log(self.loose_rate)) if given is None else given

    @cached_property
    def frequencies(self) -> Floats:
        """(state,): of the patterns, the amplified one too; 0 for no copies."""
        return np.asarray(np.exp(-np.append([np.inf, *self._costs[1:]], self._amplified_cost)))

    @cached_property
    def transitions(self) -> Floats:
        """(state, state): an allele's weight to change so at a reference bond. It replaces eq. 24."""
        change = self.states.copies - self.states.copies[:, None]
        costs = np.full((len(self.states),) * 2, self.telomere_penalty + self._amplified_cost)
        costs[:-1, :-1] = self.loose_cost(np.maximum(change, 0)) + self.loose_cost(np.maximum(-change, 0))
        costs[-1, -1] = 0
        return np.asarray(np.exp(-costs))

    def updated(self, changes: Floats, junctions: Floats, *, freely: bool = False) -> Self:
        """From an allele's expected `changes` (state, state) and the breakpoints' patterns (state,).

        Only `freely` does each pattern get a frequency of its own, which is too many to compare mixtures by.
        """
        copies = self.states.copies
        change = copies - copies[:, None]
        patterns = self.states.find(np.maximum([change, -change], 0))
        loose = np.bincount(patterns.ravel() + 1, np.tile(changes[:-1, :-1].ravel(), 2), len(self.states))[1:]
        seen = (loose + junctions[:-1]) * copies.any(axis=1)
        is_clonal = np.ptp(copies, axis=1) == 0
        return replace(
            self,
            loose_rate=float(np.sum(loose[1:]) + StructurePrior.loose_rate * _PRIOR_BONDS)
            / (2 * changes.sum() + _PRIOR_BONDS),
            real_share=(junctions[1:].sum() + 1) / (junctions.sum() + 2),
            clonal_share=(seen @ is_clonal + 1) / (seen.sum() + 2),
            seen=seen if freely else None,
        )

    @property
    def _events(self) -> float:
        return 0 if self.seen is None else float(self.seen.sum())

    @cached_property
    def _costs(self) -> Floats:
        guessed = np.exp(-self._guessed_cost(self.states.copies) - self._normaliser)
        shares = (_PRIOR_EVENTS * guessed + (0 if self.seen is None else self.seen)) / (
            _PRIOR_EVENTS + self._events
        )
        return np.append(0, -np.log(shares[1:]))

    @property
    def _amplified_cost(self) -> float:
        return float(_SIZE_POWER * np.log(self.states.most))

    @cached_property
    def _normaliser(self) -> float:
        return float(np.log(np.exp(-self._guessed_cost(self.states.copies[1:])).sum()))

    def _guessed_cost(self, copies: Ints) -> Floats:
        """A pattern is an event in all clones, events in some of them, and repeats of those."""
        ordered = np.sort(copies, axis=-1)
        private = (np.diff(ordered, axis=-1) > 0).sum(axis=-1)
        kinds = max(2**self.states.clones - 2, 1)
        events = (
            -np.log(self.clonal_share) * (ordered[..., 0] > 0)
            - np.log((1 - self.clonal_share) / kinds) * private
        )
        return np.asarray(events + _SIZE_POWER * np.log(np.maximum(ordered[..., -1], 1)))
