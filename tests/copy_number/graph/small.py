"""Small graphs with any counts, and a check of balance that owes nothing to `Genome`."""

from collections import Counter

import numpy as np
from hypothesis import strategies as st

from clonesift.copy_number.graph.model.dispersion import TYPICAL
from clonesift.copy_number.graph.model.layout import NO_VERTEX, Layout
from clonesift.copy_number.graph.model.learning import Data
from clonesift.copy_number.graph.model.likelihood import Observed
from clonesift.copy_number.graph.model.mixture_model import MixtureModel
from clonesift.copy_number.graph.model.prior import StructurePrior
from clonesift.copy_number.graph.model.states import states_of
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.segments.result import Segments

DEPTHS = np.array([0.02, 0.05, 0.03])


def problem(copies, opens, ends, *, length=3000, most=2, seed=0, **options):
    """Counts drawn for copies (segment, allele, clone), and the true model."""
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
    layout = Layout(np.array(opens), np.array(ends, np.int64).reshape(-1, 2))
    data = Data(Observed.of(segments, np.full(count, 2)), layout, TYPICAL, depths_are_known=True)
    return data, MixtureModel(
        depths, TYPICAL, StructurePrior(states_of(copies.shape[2], most), GraphOptions(**options))
    )


@st.composite
def problems(draw, segments, clones, most, breakpoints, highest=None):
    """Fold-backs, breakends with no mate and ends that share a vertex are all among them."""
    count = draw(st.integers(1, segments))
    random = np.random.default_rng(draw(st.integers(0, 10**6)))
    vertex = st.integers(0, 2 * count - 1)
    ends = draw(st.lists(st.tuples(vertex, vertex | st.just(NO_VERTEX)), max_size=breakpoints))
    copies = random.integers(0, (highest or most) + 1, (count, 2, clones))
    opens = np.append(True, random.random(count - 1) < 0.25)
    return problem(copies, opens, ends, most=most, seed=int(random.integers(99)))


def assert_balanced(genome):
    layout, bonds = genome.layout, Counter()
    edges = [
        *(
            ((vertex, allele), copies)
            for vertex, own in enumerate(genome.telomeres)
            for allele, copies in enumerate(own)
        ),
        *(
            ((2 * segment + side, allele), copies)
            for segment, own in zip(layout.bonded, genome.references, strict=True)
            for allele, copies in enumerate(own)
            for side in (1, 2)
        ),
        *(
            (end, copies)
            for vertices, alleles, copies in zip(layout.ends, genome.alleles, genome.junctions, strict=True)
            for end in zip(vertices, alleles, strict=True)
        ),
    ]
    for end, copies in edges:
        assert (copies >= 0).all()
        bonds[end] += copies
    assert (genome.copies >= 0).all()
    assert all(
        (bonds[vertex, allele] == genome.copies[vertex // 2, allele]).all()
        for vertex in range(2 * len(layout))
        for allele in range(2)
    )
