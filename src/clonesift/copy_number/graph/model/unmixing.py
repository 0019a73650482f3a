"""The model's entry point: from segments and breakpoints, in any order, to a tumour's clones.

The fit works in genome order and with the clones in any order. This module sorts the input, and returns the
results in the input's order with the largest clone first.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonesift.copy_number.graph.model.choice import MixtureChoice, SegmentMutations, choose_mixture
from clonesift.copy_number.graph.model.dispersion import neighbour_noise
from clonesift.copy_number.graph.model.em import GraphData
from clonesift.copy_number.graph.model.fitting import DecodedGenome, decode
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.genome_graph import NO_VERTEX, build_graph
from clonesift.copy_number.graph.model.germline import infer_sex, inherited_copies
from clonesift.copy_number.graph.model.likelihood import ObservedCounts, germline_alleles
from clonesift.copy_number.graph.model.mixture_model import initial_model
from clonesift.copy_number.graph.model.verdict import FLAT, is_level
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import Bond, FitDetails, Mixture, Tumour
from clonesift.copy_number.segments.result import Breakpoint, Segments, genome_order
from clonesift.core.arrays import Bools, Floats, Ints

# Chosen by us: if one copy of a segment gives fewer reads, its count says next to nothing about its copies.
_MIN_READS_PER_COPY = 10


class _InputOrder(NamedTuple):
    """Where the graph's segments and breakpoints are in the input."""

    segment_rows: Ints  # (segment of the graph,)
    breakpoint_rows: Ints  # (breakpoint of the graph,)
    breakpoint_count: int  # Of the input, with those that the graph could not place.

    def of_segments(self, values: NDArray[Any]) -> NDArray[Any]:
        """Put `values` (segment of the graph, ...) into the input's order."""
        return values[np.argsort(self.segment_rows)]

    def of_breakpoints(self, values: NDArray[Any], unplaced: object) -> NDArray[Any]:
        """Put `values` (breakpoint of the graph, ...) into the input's order, and fill the other rows."""
        result = np.full((self.breakpoint_count, *values.shape[1:]), unplaced, values.dtype)
        result[self.breakpoint_rows] = values
        return result


def unmix(
    segments: Segments,
    breakpoints: Sequence[Breakpoint],
    options: GraphOptions,
    sex: str | None = None,
    haploid_depths: Floats | None = None,
    mutations: SegmentMutations | None = None,
) -> Tumour:
    """Find a tumour's clones, and their copy numbers of each segment and breakpoint.

    `sex` is XX or XY, and is inferred if it is None. `haploid_depths` (1 + clone,) fixes the mixture.
    Somatic `mutations` help to choose it.
    """
    sex = sex or infer_sex(segments)
    segment_rows = genome_order(segments)
    in_order = segments[segment_rows]
    graph, breakpoint_rows = build_graph(in_order, breakpoints, options.breakend_slack)
    order = _InputOrder(segment_rows, breakpoint_rows, len(breakpoints))
    observed = ObservedCounts.of(in_order, inherited_copies(in_order, sex))
    data = GraphData(observed, graph, neighbour_noise(observed, graph), haploid_depths is not None)

    if mutations is not None:
        mutations = mutations._replace(segment=np.argsort(segment_rows)[mutations.segment])
    choice = choose_mixture(data, options, haploid_depths, mutations)
    if choice.haploid_depths is None or choice.noise is None:
        return _tumour_without_mixture(choice.status, sex, observed, order)
    data = GraphData(choice.rounded or observed, graph, choice.noise, choice.purity_from != "copy number")
    decoded = decode(data, initial_model(choice.haploid_depths, observed, choice.noise, options))
    if not data.depths_are_known and is_level(decoded.genome.copies, observed.germline):
        return _tumour_without_mixture(FLAT, sex, observed, order)
    return _tumour(choice, decoded, sex, observed, order)


def _tumour_without_mixture(status: str, sex: str, observed: ObservedCounts, order: _InputOrder) -> Tumour:
    """Describe a tumour that has no fit. A flat genome gets the germline's copy numbers, as one clone."""
    germline = germline_alleles(observed.germline)[..., None].astype(np.int64)
    undetermined = np.full(len(order.breakpoint_rows), "undetermined", object)
    return Tumour(
        status=status,
        sex=sex,
        germline=order.of_segments(observed.germline),
        mixture=None,
        alternatives=(),
        copies=order.of_segments(germline) if status == FLAT else None,
        raw_copies=np.full(len(observed), np.nan),
        support=order.of_segments(_support(observed, observed.mean_depth / 2)).tolist(),
        breakpoint_copies=np.zeros((order.breakpoint_count, 1), np.int64),
        breakpoint_probabilities=np.full(order.breakpoint_count, np.nan),
        breakpoint_statuses=order.of_breakpoints(undetermined, "unplaced").tolist(),
    )


def _tumour(
    choice: MixtureChoice, decoded: DecodedGenome, sex: str, observed: ObservedCounts, order: _InputOrder
) -> Tumour:
    model, genome, probabilities, optimality_gap = decoded
    clone_depths = model.haploid_depths[1:]
    clone_order = np.argsort(-clone_depths, kind="stable")
    clone_ploidies = np.average(genome.copies.sum(axis=1), axis=0, weights=observed.genome_share)
    ploidy = float(np.average(clone_ploidies, weights=clone_depths))
    raw_copies = np.where(observed.length > 0, model.raw_copies(observed).sum(axis=1), np.nan)
    support = _support(observed, model.tumour_depth, has_copies=genome.copies.sum(axis=(1, 2)) > 0)
    if probabilities is None:
        probabilities = np.full(genome.graph.breakpoint_count, np.nan)
    return Tumour(
        status=choice.status,
        sex=sex,
        germline=order.of_segments(observed.germline),
        mixture=Mixture.of(model.haploid_depths, ploidy),
        alternatives=choice.alternatives,
        copies=order.of_segments(_major_allele_first(genome))[..., clone_order],
        raw_copies=order.of_segments(raw_copies),
        support=order.of_segments(support).tolist(),
        breakpoint_copies=order.of_breakpoints(genome.breakpoint_copies[:, clone_order], 0),
        breakpoint_probabilities=order.of_breakpoints(probabilities, np.nan),
        breakpoint_statuses=order.of_breakpoints(_breakpoint_statuses(genome), "unplaced").tolist(),
        bonds=list(_bonds(genome, order, clone_order)),
        details=FitDetails(
            choice.purity_from,
            clone_ploidies[clone_order],
            *_genome_summary(genome.copies[..., clone_order[0]], observed),
            optimality_gap,
            model.prior.telomere_penalty,
            model.noise._asdict(),
        ),
        free_optimum=choice.free_optimum,
        bounds_reached=choice.bounds_reached,
    )


def _genome_summary(copies: Ints, observed: ObservedCounts) -> tuple[bool, float, float]:
    """Tell whether `copies` (segment, allele) are doubled, and the shares that have LOH and that are altered.

    A genome is doubled if most of it has two or more copies of its major allele (Bielski et al. 2018). It is
    then altered where it has not two of each.
    """
    shares = observed.genome_share * (observed.germline == 2)
    shares = shares / max(shares.sum(), 1e-9)
    minor, major = np.sort(copies, axis=1).T
    is_doubled = bool(shares @ (major >= 2) > 0.5)
    is_altered = (copies != 1 + is_doubled).any(axis=1)
    return is_doubled, float(shares @ ((minor == 0) & (major > 0))), float(shares @ is_altered)


def _bonds(genome: Genome, order: _InputOrder, clone_order: Ints) -> Iterator[Bond]:
    """Yield the reference bonds and then the breakpoints that have copies and join two segments."""
    graph = genome.graph
    vertices = np.vstack([np.column_stack(graph.bond_vertices), graph.breakpoint_vertices]).tolist()
    breakpoints = [None] * len(graph.bonded_segments) + order.breakpoint_rows.tolist()
    copies = np.vstack([genome.reference_copies.sum(axis=1), genome.breakpoint_copies])[
        :, clone_order
    ].tolist()

    def segment_end(vertex: int) -> tuple[int, bool]:
        segment, side = divmod(vertex, 2)
        return int(order.segment_rows[segment]), side == 1

    for (first, second), breakpoint, bond_copies in zip(vertices, breakpoints, copies, strict=True):
        if any(bond_copies) and second != NO_VERTEX:
            yield Bond(segment_end(first), segment_end(second), breakpoint, bond_copies)


def _major_allele_first(genome: Genome) -> Ints:
    """Return the copies (segment, allele, clone), with each chromosome's more abundant allele first."""
    starts_chromosome = genome.graph.starts_chromosome
    first, second = np.add.reduceat(genome.copies.sum(axis=2), np.flatnonzero(starts_chromosome)).T
    chromosome_of_segment = starts_chromosome.cumsum() - 1
    is_swapped = (second > first)[chromosome_of_segment]
    return np.where(is_swapped[:, None, None], genome.copies[:, ::-1], genome.copies)


def _breakpoint_statuses(genome: Genome) -> NDArray[np.object_]:
    """Call each breakpoint `false`, `balanced` or `present`, as docs/output.md defines them."""
    has_no_copies = ~genome.breakpoint_copies.any(axis=1)
    return np.select([has_no_copies, _is_balanced(genome)], ["false", "balanced"], "present").astype(object)


def _is_balanced(genome: Genome) -> Bools:
    """Tell for each breakpoint whether no clone's total copy number steps at either of its ends."""
    graph, totals = genome.graph, genome.copies.sum(axis=1)
    bond_has_no_step = (totals[graph.bonded_segments] == totals[graph.bonded_segments + 1]).all(axis=1)
    has_no_step = np.zeros(2 * len(graph), bool)
    for vertices in graph.bond_vertices:
        has_no_step[vertices] = bond_has_no_step
    ends = graph.breakpoint_vertices
    return np.asarray((has_no_step[ends] | (ends == NO_VERTEX)).all(axis=1))


def _support(
    observed: ObservedCounts, depth_per_copy: float, has_copies: Bools | bool = True
) -> NDArray[np.str_]:
    """Name what each segment's copy numbers rest on: `alleles`, `depth`, or only its `neighbours`."""
    is_too_short = observed.length * depth_per_copy < _MIN_READS_PER_COPY
    has_copies_but_no_reads = (observed.total == 0) & has_copies
    rests_on_neighbours = is_too_short | has_copies_but_no_reads
    return np.select([rests_on_neighbours, observed.informative == 0], ["neighbours", "depth"], "alleles")
