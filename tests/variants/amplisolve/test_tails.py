"""Check AmpliSolve's tail probabilities against scipy.stats."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.special import logsumexp

from clonesift.variants.amplisolve.model.tails import fisher_p, poisson_q, reads_for_q


@pytest.mark.parametrize(
    ("reads", "mean"), [(0, 3), (1, 0.2), (7, 3), (5140, 5100), (3000, 6), (100_000, 200)]
)
def test_q_is_the_poisson_tail_with_no_cap(reads, mean):
    log_tail = logsumexp(stats.poisson.logpmf(np.arange(reads, reads + 5000), mean))
    assert poisson_q(np.array([reads]), np.array([mean], float)) == pytest.approx(
        -10 * log_tail / math.log(10), abs=1e-6
    )


@given(st.floats(0.01, 5000), st.sampled_from([5, 20, 100]))
def test_the_fewest_reads_for_a_q(mean, q):
    [reads] = reads_for_q(q, np.array([mean]))
    short, enough = poisson_q(np.array([reads - 1, reads]), np.full(2, mean))
    assert short < q <= enough


@given(st.lists(st.integers(0, 300), min_size=4, max_size=4))
def test_fisher_equals_scipys(cells):
    table = np.reshape(cells, (2, 2))
    assert fisher_p(table) == pytest.approx(stats.fisher_exact(table).pvalue, rel=1e-6)
