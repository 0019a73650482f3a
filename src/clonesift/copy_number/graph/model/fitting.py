"""The second half of the fit: the copy numbers, given a mixture (McPherson et al. 2015, section 3.1)."""

import logging
from typing import NamedTuple

from clonesift.copy_number.graph.model import decoding, greedy
from clonesift.copy_number.graph.model.beliefs import propagate_beliefs
from clonesift.copy_number.graph.model.em import EmRun, GraphData
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.lattice import Pruning
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Floats

log = logging.getLogger(__name__)

# Both were chosen by us.
_EM_ROUNDS = 4  # On all segments, before the two decoders that do not refine the mixture themselves.
_LONG_FIT = 100_000  # A fit with this many segments times pairs of states takes over about ten seconds.


class DecodedGenome(NamedTuple):
    model: MixtureModel  # As it was refined on all segments.
    genome: Genome
    breakpoint_probabilities: Floats | None = None  # (breakpoint,), from the graph decoder only
    optimality_gap: float | None = None  # In nats, if the exact step ran.


def decode(data: GraphData, model: MixtureModel) -> DecodedGenome:
    """Refine the model on all segments, and find the copy numbers with the decoder that its options name."""
    options = model.prior.options
    progress = log.info if len(data.graph) * len(model.states.pairs) > _LONG_FIT else log.debug
    progress("refining the mixture on all %d segments", len(data.graph))
    if options.decoder != "graph":
        run = EmRun.start(data, model)
        for _ in range(_EM_ROUNDS):
            run = run.advanced()
        decoder = decoding.viterbi if options.decoder == "viterbi" else decoding.independent
        return DecodedGenome(run.expectation.model, decoder(data, run.expectation.model))

    beliefs = propagate_beliefs(data, model)
    progress("searching the graph for copy numbers")
    if not data.graph.breakpoint_count:  # The best path is then the best genome, and leaves no gap.
        genome = decoding.best_path(data, beliefs.model)
        return DecodedGenome(beliefs.model, genome, optimality_gap=0.0 if options.max_nodes else None)
    genome = decoding.viterbi(data, beliefs.model)
    genome = greedy.search(genome, beliefs.model, data.observed)
    gap = None
    if options.max_nodes:
        progress("solving the exact step")
        genome, gap = decoding.exact_step(data, beliefs, genome, Pruning.of(data.graph))
    return DecodedGenome(beliefs.model, genome, beliefs.breakpoint_probabilities, gap)
