"""The whole fit: the mixture, and then the copies."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model import decoding, greedy
from clonesift.copy_number.graph.model.beliefs import propagate
from clonesift.copy_number.graph.model.dispersion import TYPICAL, noise_starts
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.lattice import Pruning
from clonesift.copy_number.graph.model.learning import Data, EmRun
from clonesift.copy_number.graph.model.likelihood import CountNoise
from clonesift.copy_number.graph.model.mixture_model import MixtureModel, first_model
from clonesift.copy_number.graph.model.selection import rank_mixtures
from clonesift.copy_number.graph.model.verdict import lacks_counts, misfits
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import OK, Alternative, Mixture
from clonesift.core.arrays import Floats

_ROUNDS = 4  # Of EM on all segments, before a decoder that has none of its own.
_ALTERNATIVES = 5


class Choice(NamedTuple):
    status: str
    model: MixtureModel | None
    alternatives: Sequence[Alternative] = ()
    noise: CountNoise = TYPICAL  # The start that the model came from.


class Decoded(NamedTuple):
    model: MixtureModel
    genome: Genome
    presence: Floats | None = None
    gap: float | None = None


def choose_mixture(data: Data, options: GraphOptions, depths: Floats | None) -> Choice:
    trials = [replace(data, noise=noise) for noise in noise_starts(data.noise, len(data.layout))]
    if reason := lacks_counts(trials[-1]):
        return Choice(reason, None)
    if depths is not None:
        runs = [
            EmRun.start(trial, first_model(depths, data.observed, trial.noise, options)) for trial in trials
        ]
        found = max((run.found for run in runs), key=lambda found: found.log_evidence)
        return Choice(OK, found.model, noise=found.data.noise)
    best, *others = max(
        (rank_mixtures(trial, options) for trial in trials),
        key=lambda ranked: ranked[0].run.found.log_evidence,
    )
    noise = best.run.found.data.noise
    if reason := lacks_counts(replace(data, noise=noise)) or misfits(best, data.noise):
        return Choice(reason, None)
    alternatives = [
        Alternative(
            Mixture(by_size(other.model.depths), other.ploidy),
            other.score - best.score,
            best.ties_with(other),
        )
        for other in others[:_ALTERNATIVES]
    ]
    # The choice may have seen only a sample of the segments, and so not the highest copies.
    prior = replace(
        best.model.prior, states=first_model(best.model.depths, data.observed, noise, options).states
    )
    return Choice(OK, replace(best.model, prior=prior), alternatives, noise)


def decode(data: Data, model: MixtureModel) -> Decoded:
    options = model.prior.options
    if options.decoder != "graph":
        run = EmRun.start(data, model)
        for _ in range(_ROUNDS):
            run = run.advanced()
        decoder = decoding.viterbi if options.decoder == "viterbi" else decoding.independent
        return Decoded(run.found.model, decoder(data, run.found.model))

    beliefs = propagate(data, model)
    model = beliefs.model
    genome, gap = greedy.search(decoding.viterbi(data, model), model, data.observed), None
    if options.max_nodes:
        genome, gap = decoding.finish(data, beliefs, genome, Pruning.of(data.layout))
    return Decoded(model, genome, beliefs.presence, gap)


def by_size(depths: Floats) -> Floats:
    return np.append(depths[0], np.sort(depths[1:])[::-1])
