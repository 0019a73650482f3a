"""The exact step: the cheapest genome in a lattice, found by one integer program.

A genome is a path through each chromosome's layers, in which both ends of a breakpoint have the same copies.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clonesift.copy_number.graph.model.chain import NO_BREAKEND, StepKind
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.genome_graph import GenomeGraph, breakpoint_of
from clonesift.copy_number.graph.model.lattice import Layer, cheapest_path
from clonesift.copy_number.graph.model.linear_program import LinearProgram
from clonesift.copy_number.graph.model.prior import StructurePrior
from clonesift.core.arrays import Ints

_MAX_VARIABLES = 60_000  # Chosen by us, to bound the time; see `LinearProgram.solve`.


class _PatternChoice(NamedTuple):
    """The patterns among which one breakpoint chooses."""

    patterns: Ints  # (pattern, clone)
    variables: Ints  # (pattern,): the program's variable, which is 1 for the chosen pattern


def cheapest_genome(
    layers: Sequence[Layer], incumbent: Genome, prior: StructurePrior
) -> tuple[Genome | None, float]:
    """Return the best genome that is found within the work limit, or None, and a lower bound on the cost.

    `incumbent` must be a path through the lattice. Only the breakpoints' patterns need integer variables:
    once they are fixed, the cheapest flow through a chromosome is a path.
    """
    # docs/graph.md, eq. 24
    program, graph = LinearProgram(), incumbent.graph
    # Every path takes one arc of each layer, so the layer's lowest cost can be set aside as a constant.
    constant_cost = sum(float(layer.cost.min()) for layer in layers)
    flows = [program.add_variables(layer.cost - layer.cost.min(), integer=False) for layer in layers]
    _conserve_flow(program, layers, flows)
    choices = _tie_breakends(program, layers, flows, graph, prior)

    incumbent_variables = [
        choice.variables[(choice.patterns == copies).all(axis=1)][0]
        for choice, copies in zip(choices, incumbent.breakpoint_copies, strict=True)
    ]
    solution = program.solve(np.array(incumbent_variables, np.int64), prior.options.max_nodes, _MAX_VARIABLES)
    lower_bound = constant_cost + solution.lower_bound
    if solution.values is None:
        return None, lower_bound
    chosen = [choice.patterns[solution.values[choice.variables].argmax()] for choice in choices]
    breakpoint_copies = np.array(chosen, np.int64).reshape(-1, prior.states.clones)
    return cheapest_path(layers, graph, breakpoint_copies), lower_bound


def _conserve_flow(program: LinearProgram, layers: Sequence[Layer], flows: Sequence[Ints]) -> None:
    """Send one unit of flow along each chromosome. `flows` has the variables (arc,) of each layer."""
    for index, layer in enumerate(layers):
        if layer.step.kind is StepKind.START:
            program.add_terms(program.add_constraints(1, 1, 1), flows[index])
        else:
            previous = layers[index - 1]
            inflow_equals_outflow = program.add_constraints(len(previous.nodes), 0, 0)
            program.add_terms(inflow_equals_outflow[previous.target], flows[index - 1])
            program.add_terms(inflow_equals_outflow[layer.source], flows[index], -1)


def _tie_breakends(
    program: LinearProgram,
    layers: Sequence[Layer],
    flows: Sequence[Ints],
    graph: GenomeGraph,
    prior: StructurePrior,
) -> list[_PatternChoice]:
    """Let each breakpoint choose one pattern, and confine the flow at its ends to that pattern's arcs."""
    layers_of_breakpoint: list[list[int]] = [[] for _ in range(graph.breakpoint_count)]
    for index, layer in enumerate(layers):
        if layer.step.breakend != NO_BREAKEND:
            layers_of_breakpoint[breakpoint_of(layer.step.breakend)].append(index)

    choices = []
    for indices, facing_ends in zip(layers_of_breakpoint, graph.facing_ends, strict=True):
        arc_patterns = [layers[index].pattern for index in indices]
        patterns, pattern_of_arc = np.unique(np.concatenate(arc_patterns), axis=0, return_inverse=True)
        variables = program.add_variables(prior.breakpoint_cost(patterns, facing_ends))
        by_end = np.split(pattern_of_arc.ravel(), [len(arc_patterns[0])])
        for index, pattern_at_end in zip(indices, by_end, strict=False):  # A lone breakend has one layer.
            flow_equals_choice = program.add_constraints(len(patterns), 0, 0)
            program.add_terms(flow_equals_choice[pattern_at_end], flows[index])
            program.add_terms(flow_equals_choice, variables, -1)
        choices.append(_PatternChoice(patterns, variables))
    return choices
