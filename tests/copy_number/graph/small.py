"""Small random graphs with their counts, and a check of the balance condition, edge by edge."""

from collections import Counter

import numpy as np
from hypothesis import strategies as st

from clonesift.copy_number.graph.model.dispersion import TYPICAL_NOISE
from clonesift.copy_number.graph.model.em import GraphData
from clonesift.copy_number.graph.model.genome_graph import NO_VERTEX, GenomeGraph
from clonesift.copy_number.graph.model.likelihood import ObservedCounts
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.copy_number.graph.model.prior import StructurePrior
from clonesift.copy_number.graph.model.states import states_of
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.segments.result import Segments

DEPTHS = np.array([0.02, 0.05, 0.03])


def problem(copies, starts_chromosome, ends, *, length=3000, max_copies=2, seed=0, **options):
    """Draw counts for `copies` (segment, allele, clone), and return the data and the true model."""
    copies, random = np.array(copies), np.random.default_rng(seed)
    depths, count = DEPTHS[: copies.shape[2] + 1], len(copies)
    means = length * (copies @ depths[1:] + depths[0])
    minor, major = np.sort(random.poisson(means / 5)).T
    starts = length * np.arange(count)
    segments = Segments(
        np.full(count, "c"),
        starts,
        starts + length,
        np.full(count, float(length)),
        random.poisson(means.sum(axis=1)),
        major,
        minor,
        np.zeros(count),
    )
    graph = GenomeGraph(np.array(starts_chromosome), np.array(ends, np.int64).reshape(-1, 2))
    data = GraphData(
        ObservedCounts.of(segments, np.full(count, 2)), graph, TYPICAL_NOISE, depths_are_known=True
    )
    return data, MixtureModel(
        depths, TYPICAL_NOISE, StructurePrior(states_of(copies.shape[2], max_copies), GraphOptions(**options))
    )


@st.composite
def problems(draw, segments, clones, max_copies, breakpoints, highest=None):
    """Draw a `problem`. It may have fold-backs, breakends with no mate, and ends that share a vertex."""
    count = draw(st.integers(1, segments))
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    vertex = st.integers(0, 2 * count - 1)
    ends = draw(st.lists(st.tuples(vertex, vertex | st.just(NO_VERTEX)), max_size=breakpoints))
    copies = random.integers(0, (highest or max_copies) + 1, (count, 2, clones))
    starts_chromosome = np.append(True, random.random(count - 1) < 0.25)
    return problem(copies, starts_chromosome, ends, max_copies=max_copies, seed=int(random.integers(99)))


def assert_balanced(genome):
    """Check that no edge has negative copies, and that a vertex's bonds have as many as its segment."""
    graph, bonds = genome.graph, Counter()
    edges = [
        *(
            ((vertex, allele), copies)
            for vertex, by_allele in enumerate(genome.telomere_copies)
            for allele, copies in enumerate(by_allele)
        ),
        *(
            ((2 * segment + side, allele), copies)
            for segment, by_allele in zip(graph.bonded_segments, genome.reference_copies, strict=True)
            for allele, copies in enumerate(by_allele)
            for side in (1, 2)
        ),
        *(
            (end, copies)
            for vertices, alleles, copies in zip(
                graph.breakpoint_vertices, genome.breakend_alleles, genome.breakpoint_copies, strict=True
            )
            for end in zip(vertices, alleles, strict=True)
        ),
    ]
    for end, copies in edges:
        assert (copies >= 0).all()
        bonds[end] += copies
    assert (genome.copies >= 0).all()
    assert all(
        (bonds[vertex, allele] == genome.copies[vertex // 2, allele]).all()
        for vertex in range(2 * len(graph))
        for allele in range(2)
    )
