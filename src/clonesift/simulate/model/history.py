"""Evolving clones by rearrangement, kept realistic by resampling a swarm of genomes.

The method is that of McPherson et al. 2015, section 4.1.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import rel_entr, softmax

from clonesift.core.arrays import Floats
from clonesift.simulate.model import karyotype as events
from clonesift.simulate.model.karyotype import Event, Karyotype, Random
from clonesift.simulate.options import MixtureOptions

# The paper gives no values for the constants here, so all are chosen by us.
_SWARM = 30  # How many genomes evolve side by side.
_EVENT_PROBABILITIES: dict[Event, float] = {
    events.deletion: 0.35,
    events.duplication: 0.35,
    events.inversion: 0.1,
    events.translocation: 0.1,
    events.missegregation: 0.1,
}
# The shares of a genome's alleles that have 0, 1, ... copies, without a doubling and with one. The paper
# takes them from tumours that it does not show. These are round figures for an aneuploid carcinoma.
_TARGETS = {False: (0.12, 0.6, 0.2, 0.05, 0.02, 0.01), True: (0.12, 0.25, 0.43, 0.12, 0.05, 0.03)}
_MULTINOMIAL_DRAWS = 50  # A genome's copy numbers weigh as much as this many draws from the target.
_LETHALITY = 2000  # Multiplies the homozygously deleted fraction of the genome, as a penalty on log fitness.
_DIVERGENCE_SD = 0.05


def evolve(normal: Karyotype, weights: Floats, options: MixtureOptions, random: Random) -> list[Karyotype]:
    """Return the clones that descend from `normal`. `weights` (segment,) are fractions of the genome."""

    def fitness(genome: Karyotype, doubled: bool) -> float:
        """Return the log fitness, which is high if the copy numbers are distributed like the target's."""
        target = _TARGETS[doubled]
        shares = np.bincount(
            np.minimum(genome.copies, len(target) - 1).ravel(), weights.repeat(2) / 2, len(target)
        )
        return float(
            -_MULTINOMIAL_DRAWS * rel_entr(shares, target).sum()
            - _LETHALITY * weights @ ~genome.copies.any(axis=1)
        )

    def descendant(parent: Karyotype, count: int, divergence: float) -> Karyotype:
        """Add `count` events, aiming to change the copy number of a fraction `divergence` of the genome."""

        def fitness_with_divergence(genome: Karyotype, progress: float) -> float:
            differing = weights @ (genome.copies != parent.copies).any(axis=1)
            return (
                fitness(genome, options.doubling)
                - float((differing - progress * divergence) / _DIVERGENCE_SD) ** 2 / 2
            )

        return _history(parent, [None] * count, fitness_with_divergence, random)

    early = options.ancestral_events // 2
    late: list[Event | None] = [None] * (options.ancestral_events - early)
    late += [events.fold_back] * options.fold_backs + [events.amplification] * options.amplifications
    ancestor = _history(normal, [None] * early, lambda genome, _: fitness(genome, False), random)
    ancestor = _history(
        ancestor.doubled() if options.doubling else ancestor,
        late,
        lambda genome, _: fitness(genome, options.doubling),
        random,
    )
    if options.branching:
        return [
            descendant(ancestor, options.private_events // 2, options.divergence / 2)
            for _ in range(options.clones)
        ]
    clones = [ancestor]
    while len(clones) < options.clones:
        clones.append(
            descendant(clones[random.integers(len(clones))], options.private_events, options.divergence)
        )
    return clones


def _history(
    start: Karyotype,
    plan: Sequence[Event | None],
    fitness: Callable[[Karyotype, float], float],
    random: Random,
) -> Karyotype:
    """Apply the events of `plan` to a swarm, resampling it by fitness after each, and return one genome.

    None in `plan` stands for an event of a random kind. `fitness` is given a genome and the fraction of the
    plan that is done.
    """
    swarm, kinds = [start] * _SWARM, list(_EVENT_PROBABILITIES)
    for done, event in enumerate(plan, 1):
        # All genomes take the same kind of event, or selection would favour those that change no copy number.
        event = event or kinds[random.choice(len(kinds), p=list(_EVENT_PROBABILITIES.values()))]
        swarm = [genome.after(event, random) for genome in swarm]
        scores = np.array([fitness(genome, done / len(plan)) for genome in swarm])
        swarm = [swarm[number] for number in random.choice(_SWARM, _SWARM, p=softmax(scores))]
    return swarm[0]
