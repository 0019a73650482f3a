"""Copies, given the mixture: the paper's three decoders (section 4.3), and the exact step after the third."""

from dataclasses import replace

import numpy as np

from clonesift.copy_number.graph.model import exact, lattice
from clonesift.copy_number.graph.model.assignment import assign_breakpoints
from clonesift.copy_number.graph.model.beliefs import Beliefs
from clonesift.copy_number.graph.model.chain import posteriors
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.lattice import Pruning
from clonesift.copy_number.graph.model.learning import Data, EmRun
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.core.arrays import Ints

_NO_PATTERNS = np.empty((0, 0))
_NEIGHBOURS = 3  # On either side, whose copies an amplified segment may share.


def independent(data: Data, model: MixtureModel) -> Genome:
    """Each segment's own best copies."""
    copies = _own_best(data, model)
    for segment in data.layout.bonded + 1:
        orders = np.array([copies[segment], copies[segment, ::-1]])
        copies[segment] = orders[abs(orders - copies[segment - 1]).sum(axis=(1, 2)).argmin()]
    return assign_breakpoints(Genome.unjoined(data.layout, copies), model.prior)


def viterbi(data: Data, model: MixtureModel) -> Genome:
    """The best path of the HMM that knows of no breakpoint, and so has every change as a loose end."""
    plain = replace(data, layout=data.layout.without_breakpoints())
    for _ in range(2):
        model = EmRun.start(plain, model).updated
    own, rows = _own_best(data, model), np.arange(len(data.layout))
    is_bounded = own.max(axis=(1, 2)) <= model.states.most
    anchors = []
    for shift in range(-_NEIGHBOURS, _NEIGHBOURS + 1):
        other = np.clip(rows + shift, 0, len(rows) - 1)
        is_alike = data.observed.germline[other] == data.observed.germline
        anchors.append(
            Genome.unjoined(
                plain.layout, own[np.where(is_alike & ~(is_bounded & is_bounded[other]), other, rows)]
            )
        )
    found = posteriors(model, data.observed, plain.steps, model.prior.transitions, _NO_PATTERNS)
    layers = lattice.build(found, model, data.observed, _NO_PATTERNS, anchors, Pruning.of(plain.layout))
    path = lattice.cheapest_path(layers, plain.layout, anchors[0].junctions)
    return assign_breakpoints(Genome.unjoined(data.layout, path.copies), model.prior)


def finish(data: Data, beliefs: Beliefs, genome: Genome, pruning: Pruning) -> tuple[Genome, float]:
    """The best genome near `genome` and the beliefs, and by how many nats it may miss the best there."""
    model, observed = beliefs.model, data.observed
    found = posteriors(model, observed, data.steps, model.prior.transitions, beliefs.patterns)
    layers = lattice.build(found, model, observed, beliefs.patterns, [genome], pruning)
    solved, bound = exact.solve(layers, genome, model.prior)
    best = min(filter(None, (solved, genome)), key=lambda genome: genome.cost(model, observed))
    return best, max(best.cost(model, observed) - bound, 0)


def _own_best(data: Data, model: MixtureModel) -> Ints:
    """(segment, allele, clone). A segment with no length takes the copies of the nearest that has some."""
    states, parts = model.states, []
    for chain in data.steps:
        own = data.observed[chain[0].near : chain[-1].near + 1]
        costs = model.pair_costs(own)
        copies = states.copies[states.pairs[costs.argmin(axis=1)]]
        is_amplified = model.amplified_costs(own) < costs.min(axis=1)
        raw = np.maximum(model.raw_copies(own), 0)
        minor = np.rint(raw[:, 1] * (own.informative > 0))
        clonal = np.column_stack([np.maximum(np.rint(raw.sum(axis=1)) - minor, 0), minor]).astype(np.int64)
        copies[is_amplified] = clonal[is_amplified, :, None]
        if len(known := np.flatnonzero(own.length > 0)):
            copies = copies[
                known[np.rint(np.interp(np.arange(len(own)), known, np.arange(len(known)))).astype(int)]
            ]
        parts.append(copies)
    return np.concatenate(parts)
