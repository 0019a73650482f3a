"""The cheapest genome in a lattice: a path through each chromosome, with a breakpoint's ends agreeing."""

from collections.abc import Sequence

import numpy as np

from clonesift.copy_number.graph.model.chain import NONE, Kind
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.lattice import Layer, cheapest_path
from clonesift.copy_number.graph.model.prior import StructurePrior
from clonesift.copy_number.graph.model.programs import Program

_MAX_VARIABLES = 60_000


def solve(layers: Sequence[Layer], start: Genome, prior: StructurePrior) -> tuple[Genome | None, float]:
    """The best genome that the work limit allows, if any, and a cost below which the lattice has none.

    `start` is a genome of the lattice. Only the breakpoints' copies need be whole: given those, the cheapest
    flow is a path.
    """
    program, layout = Program(), start.layout
    offset = sum(float(layer.cost.min()) for layer in layers)
    flows = [program.variables(layer.cost - layer.cost.min(), whole=False) for layer in layers]
    at_breakpoint: list[list[int]] = [[] for _ in layout.ends]
    for number, (layer, flow) in enumerate(zip(layers, flows, strict=True)):
        if layer.step.kind is Kind.START:
            program.add(program.rows(1, 1, 1), flow)
        else:
            nodes = program.rows(len(layers[number - 1].nodes), 0, 0)
            program.add(nodes[layers[number - 1].target], flows[number - 1])
            program.add(nodes[layer.source], flow, -1)
        if layer.step.breakend != NONE:
            at_breakpoint[layer.step.breakend // 2].append(number)

    choices = []
    for numbers, facing in zip(at_breakpoint, layout.facing, strict=True):
        own = [layers[number].pattern for number in numbers]
        patterns, places = np.unique(np.concatenate(own), axis=0, return_inverse=True)
        chosen = program.variables(prior.junction_cost(patterns, facing))
        for number, place in zip(numbers, np.split(places.ravel(), [len(own[0])]), strict=False):
            rows = program.rows(len(patterns), 0, 0)
            program.add(rows[place], flows[number])
            program.add(rows, chosen, -1)
        choices.append((patterns, chosen))

    known = [
        chosen[(patterns == own).all(axis=1)][0]
        for (patterns, chosen), own in zip(choices, start.junctions, strict=True)
    ]
    values, bound = program.solve(np.array(known, np.int64), prior.options.max_nodes, _MAX_VARIABLES)
    if values is None:
        return None, offset + bound
    junctions = np.array([patterns[values[chosen].argmax()] for patterns, chosen in choices], np.int64)
    return cheapest_path(layers, layout, junctions.reshape(-1, prior.states.clones)), offset + bound
