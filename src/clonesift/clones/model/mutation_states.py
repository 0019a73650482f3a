"""The mutation states that could explain a mutation, and the features from which their prior is learnt.

A *copy state* is a segment's copy number of each allele in each clone. A *mutation state* says which allele
has the mutation, which clones carry it, and on how many copies in each.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple, Self

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints

# Chosen by us: a mutation is a misfit if its segment's copy numbers explain it with a lower probability.
MIN_FIT_PROBABILITY = 0.02
_MAX_COPY_COUNTS = 16  # The most counts of mutated copies that are tried on an amplified allele.


class WeightPrior(NamedTuple):
    """The normal prior of a feature's weight, which is in log odds.

    `upper_bound` applies only when the weights are constrained, to compare mixtures.
    """

    centre: float
    sd: float
    upper_bound: float


# Each feature has one weight for mutations in all clones, and a second for those in only some. The priors
# are chosen by us, to express what is common in tumours.
_FEATURES = {
    # The mutation is on all copies of a gained allele, and so is older than the gain.
    "all_copies": (WeightPrior(0, 1.5, 1), WeightPrior(-2, 1.5, -1)),
    # It is on two copies, as after a genome doubling.
    "two_copies": (WeightPrior(-0.5, 1.5, 0), WeightPrior(-1, 1.5, 0)),
    # It is on several copies, but not on all.
    "some_copies": (WeightPrior(-1.5, 1.5, 0), WeightPrior(-3, 1.5, -1)),
    # It is on all copies in one carrier, but not in another.
    "carriers_differ": (WeightPrior(-1.5, 1.5, 0), WeightPrior(-1.5, 1.5, 0)),
    # For a mutation on one copy, the log of the number of copies that could have been hit.
    "log_target_copies": (WeightPrior(0.5, 0.7, 1), WeightPrior(1, 0.7, 1)),
    # The other clones have lost the allele, and perhaps the mutation with it.
    "others_lost_allele": (WeightPrior(0, 1, 0), WeightPrior(0.5, 1.5, 3)),
    # The other clones have lost some copies of the allele.
    "others_lost_copies": (WeightPrior(0, 1, 0), WeightPrior(0, 1, 2)),
}


def carrier_sets(clones: int) -> Bools:
    """Return every non-empty set of clones, with shape (set, clone). The first set has all clones."""
    return np.array(list(product([True, False], repeat=clones))[:-1])


def weight_priors(clones: int) -> list[WeightPrior]:
    """Return the prior of each feature's weight: those of the carrier sets, and then those of _FEATURES."""
    of_sets = [WeightPrior(0, 2, np.inf), *[WeightPrior(-1, 2, np.inf)] * (len(carrier_sets(clones)) - 1)]
    return [*of_sets, *(pair[group] for group in (0, 1) for pair in _FEATURES.values())]


@dataclass(frozen=True)
class MutationStates:
    """The mutation states that each copy state allows.

    Every array has the shape (copy state, mutation state, ...). Copy states that allow fewer are padded.
    """

    copies: Ints  # (..., clone): the mutated copies
    carrier_set: Ints  # The row of `carrier_sets`.
    features: Floats  # (..., feature)
    log_base_weight: Floats  # b in docs/clones.md, eq. 5. It is -inf for padding.

    @property
    def width(self) -> int:
        """How many mutation states each copy state has, including the padding."""
        return int(self.log_base_weight.shape[1])

    @classmethod
    def of(cls, copy_states: Ints) -> Self:
        """List the mutation states of `copy_states`, which have the shape (copy state, allele, clone)."""
        found = [
            [mutation_state for allele in copy_state for mutation_state in _states_of_allele(allele)]
            for copy_state in copy_states
        ]
        shape, clones = (len(found), max(1, *map(len, found))), copy_states.shape[2]
        padded = cls(
            np.zeros((*shape, clones), np.int64),
            np.zeros(shape, np.int64),
            np.zeros((*shape, len(weight_priors(clones)))),
            np.full(shape, -np.inf),
        )
        for copy_state, allowed in enumerate(found):
            for number, mutation_state in enumerate(allowed):
                at = copy_state, number
                padded.copies[at], padded.carrier_set[at] = mutation_state[:2]
                padded.features[at], padded.log_base_weight[at] = mutation_state[2:]
        return padded


def _states_of_allele(allele: Ints) -> Iterator[tuple[Ints, int, Floats, float]]:
    """Yield the fields of `MutationStates` for each mutation state of one allele.

    `allele` (clone,) has each clone's copies of it.
    """
    all_sets = carrier_sets(len(allele))
    for carrier_set, carries in enumerate(all_sets):
        carrier_copies, other_copies = allele[carries], allele[~carries]
        if not carrier_copies.all():
            continue
        # Carriers that differ in their copies differ either in the mutated ones or in the unmutated ones.
        spaced = np.linspace(1, np.sqrt(carrier_copies.max()), _MAX_COPY_COUNTS) ** 2
        steps = (
            range(1, carrier_copies.max() + 1)
            if carrier_copies.max() <= _MAX_COPY_COUNTS
            else [2, *spaced.round().astype(int)]
        )
        choices = {tuple(np.minimum(carrier_copies, step)) for step in steps}
        choices |= {tuple(np.maximum(carrier_copies - carrier_copies.max() + step, 1)) for step in steps}
        for mutated in map(np.array, sorted(choices)):
            is_single, on_all_copies = mutated.max() == 1, (mutated == carrier_copies).all()
            values = {
                "all_copies": on_all_copies and not is_single,
                "two_copies": mutated.max() == 2,
                "some_copies": not (on_all_copies or is_single),
                "carriers_differ": (mutated == carrier_copies).any() and not on_all_copies,
                "log_target_copies": np.log(carrier_copies.mean()) * is_single,
                "others_lost_allele": carrier_set > 0 and not other_copies.any(),
                "others_lost_copies": carrier_set > 0 and 0 < other_copies.max() < carrier_copies.min(),
            }
            grouped = np.outer([carrier_set == 0, carrier_set > 0], [values[name] for name in _FEATURES])
            copies = np.zeros_like(allele)
            copies[carries] = mutated
            log_base_weight = -np.log(len(choices) - 2) if values["some_copies"] else 0
            features = np.append(np.arange(len(all_sets)) == carrier_set, grouped)
            yield copies, carrier_set, features, log_base_weight
