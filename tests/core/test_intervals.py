import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from clonesift.core.intervals import Intervals, Span, Targets
from clonesift.core.sites import windows

pairs = st.lists(
    st.tuples(st.integers(0, 50), st.integers(0, 9)).map(lambda pair: (pair[0], sum(pair))), max_size=8
)


def intervals(rows):
    return Intervals.merge(*np.array(rows, np.int64).reshape(-1, 2).T)


def as_set(rows):
    return {position for start, end in rows for position in range(start, end)}


@given(pairs, pairs)
def test_intervals_behave_as_sets(one, other):
    assert (intervals(one) | intervals(other)).positions().tolist() == sorted(as_set(one) | as_set(other))
    assert (intervals(one) & intervals(other)).positions().tolist() == sorted(as_set(one) & as_set(other))
    assert set(np.flatnonzero(intervals(one).contains(np.arange(70)))) == as_set(one)


@given(pairs, pairs, st.integers(1, 60))
def test_regions_share_out_each_site_once_and_evenly(one, other, count):
    rows = {"a": one, "b": other}
    targets = Targets.of(Span(contig, *row) for contig in rows for row in rows[contig])
    regions = [
        [
            (contig, position)
            for contig, start, end in region
            for position in range(start, end)
            if position in as_set(rows[contig])
        ]
        for region in targets.split(count)
    ]
    assert [site for region in regions for site in region] == [
        (contig, at) for contig in rows for at in sorted(as_set(rows[contig]))
    ]
    assert len(regions) == count
    assert max(map(len, regions)) - min(map(len, regions)) <= 1


def test_windows_tile_a_contig_and_follow_the_densest_file():
    dense, sparse = [Span("c", start, start + 10) for start in (0, 10, 20)], [Span("c", 5, 1000)]
    assert [window.start for window in windows(["empty", "c"], [dense, sparse])] == [0, 10, 20]
