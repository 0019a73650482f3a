"""The two halves of the fit: the mixture, then the copy numbers (McPherson et al. 2015, section 3.1)."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model import decoding, greedy
from clonesift.copy_number.graph.model.beliefs import propagate_beliefs
from clonesift.copy_number.graph.model.dispersion import TYPICAL_NOISE, noise_starts
from clonesift.copy_number.graph.model.em import EmRun, GraphData
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.lattice import Pruning
from clonesift.copy_number.graph.model.likelihood import CountNoise
from clonesift.copy_number.graph.model.mixture_model import MixtureModel, initial_model
from clonesift.copy_number.graph.model.selection import rank_mixtures
from clonesift.copy_number.graph.model.verdict import lacks_counts, misfits
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import OK, Alternative, Mixture
from clonesift.core.arrays import Floats

# Both were chosen by us.
_EM_ROUNDS = 4  # On all segments, before the two decoders that do not refine the mixture themselves.
_MAX_ALTERNATIVES = 5  # How many other mixtures are reported.


class MixtureChoice(NamedTuple):
    status: str  # OK, or the reason why there is no model.
    model: MixtureModel | None
    alternatives: Sequence[Alternative] = ()
    initial_noise: CountNoise = TYPICAL_NOISE  # The one of `noise_starts` that led to the model.


class DecodedGenome(NamedTuple):
    model: MixtureModel  # As it was refined on all segments.
    genome: Genome
    breakpoint_probabilities: Floats | None = None  # (breakpoint,), from the graph decoder only
    optimality_gap: float | None = None  # In nats, if the exact step ran.


def choose_mixture(data: GraphData, options: GraphOptions, haploid_depths: Floats | None) -> MixtureChoice:
    """Find the mixture that explains the counts best, or build the model of the given `haploid_depths`."""
    starts = [replace(data, noise=noise) for noise in noise_starts(data.noise, len(data.graph))]
    if reason := lacks_counts(starts[-1]):
        return MixtureChoice(reason, None)
    if haploid_depths is not None:
        return _given_mixture(starts, haploid_depths, options)

    rankings = (rank_mixtures(start, options) for start in starts)
    best, *others = max(rankings, key=lambda ranking: ranking[0].run.expectation.log_evidence)
    noise = best.run.expectation.data.noise
    if reason := lacks_counts(replace(data, noise=noise)) or misfits(best, data.noise):
        return MixtureChoice(reason, None)
    alternatives = [
        Alternative(
            Mixture(largest_clone_first(other.model.haploid_depths), other.ploidy),
            other.score - best.score,
            best.ties_with(other),
        )
        for other in others[:_MAX_ALTERNATIVES]
    ]
    # The ranking may have used only a sample of the segments, and so have missed the highest copy numbers.
    states = initial_model(best.model.haploid_depths, data.observed, noise, options).states
    model = replace(best.model, prior=replace(best.model.prior, states=states))
    return MixtureChoice(OK, model, alternatives, noise)


def decode(data: GraphData, model: MixtureModel) -> DecodedGenome:
    """Refine the model on all segments, and find the copy numbers with the decoder that its options name."""
    options = model.prior.options
    if options.decoder != "graph":
        run = EmRun.start(data, model)
        for _ in range(_EM_ROUNDS):
            run = run.advanced()
        decoder = decoding.viterbi if options.decoder == "viterbi" else decoding.independent
        return DecodedGenome(run.expectation.model, decoder(data, run.expectation.model))

    beliefs = propagate_beliefs(data, model)
    genome = decoding.viterbi(data, beliefs.model)
    genome = greedy.search(genome, beliefs.model, data.observed)
    gap = None
    if options.max_nodes:
        genome, gap = decoding.exact_step(data, beliefs, genome, Pruning.of(data.graph))
    return DecodedGenome(beliefs.model, genome, beliefs.breakpoint_probabilities, gap)


def largest_clone_first(haploid_depths: Floats) -> Floats:
    """Sort the clones' haploid depths from large to small. That of the normal cells stays in front."""
    return np.append(haploid_depths[0], np.sort(haploid_depths[1:])[::-1])


def _given_mixture(
    starts: Sequence[GraphData], haploid_depths: Floats, options: GraphOptions
) -> MixtureChoice:
    """Build the model of known depths, with the start's noise under which the counts are most probable."""
    expectations = [
        EmRun.start(start, initial_model(haploid_depths, start.observed, start.noise, options)).expectation
        for start in starts
    ]
    best = max(expectations, key=lambda expectation: expectation.log_evidence)
    return MixtureChoice(OK, best.model, initial_noise=best.data.noise)
