"""Moment estimates, the uniformity test and its correction."""

import numpy as np
import pytest
from scipy import stats

from clonesift.variants.rvd2.model.prior import fit_prior, local_precision
from clonesift.variants.rvd2.model.replicate_counts import ReplicateCounts
from clonesift.variants.rvd2.model.uniformity import benjamini_hochberg, uniformity_p
from tests.helpers import counts_of


def replicate_counts(*replicates, depth):
    return ReplicateCounts.of([counts_of(reads, depth) for reads in replicates])


def prior_of(*chunks):
    return fit_prior(chunks, replicate_cv=0.5)


@pytest.fixture
def errors():
    rng = np.random.default_rng(1)
    return rng.binomial(5000, rng.beta(3, 1500, 2000))


def test_the_prior_does_not_depend_on_the_chunks(errors):
    whole = replicate_counts(errors, depth=5000)
    assert prior_of(whole) == prior_of(*(whole[rows] for rows in np.array_split(np.arange(2000)[::-1], 37)))
    assert prior_of(whole).mean == pytest.approx(0.002, rel=0.05)


@pytest.mark.parametrize("variants", [[2500, 5000, 2400], [400] * 200], ids=["a few SNPs", "many variants"])
def test_variants_leave_the_prior_as_it_is(errors, variants):
    clean, mixed = (
        prior_of(replicate_counts(errors, depth=5000)),
        prior_of(replicate_counts([*errors, *variants], depth=5000)),
    )
    assert mixed == clean
    assert clean.precision == pytest.approx(1 / (1 / 1503 + 1 / 5000), rel=0.1)


@pytest.mark.parametrize(
    ("reads", "depth"), [([0] * 9, 100), ([100] * 9, 100), ([3], 100), ([0], 0), ([], 0)]
)
def test_degenerate_samples_give_a_proper_prior(reads, depth):
    prior = prior_of(replicate_counts(reads, depth=depth))
    assert 0 < prior.mean < 1 <= prior.precision < np.inf
    assert 100 < prior.lone_precision < np.inf


def test_local_precision_survives_identical_and_empty_replicates():
    sample = replicate_counts([2, 0, 40, 2], [2, 0, 40, 30], [2, 0, 40, 12], depth=40)
    mean, variance = np.mean([2, 30, 12]) / 40, np.var(np.array([2, 30, 12]) / 40, ddof=1)
    expected = [40, 40, 40, max(mean * (1 - mean) / variance - 1, 1)]
    assert local_precision(sample, prior_of(sample)) == pytest.approx(expected)


def test_local_precision_recovers_the_overdispersion_between_replicates():
    rng = np.random.default_rng(2)
    sample = replicate_counts(*rng.binomial(10**6, rng.beta(0.1 * 500, 0.9 * 500, (50, 300))), depth=10**6)
    assert np.median(local_precision(sample, prior_of(sample))) == pytest.approx(500, rel=0.06)


def p_value(*replicates, power=2 / 3):
    return uniformity_p(ReplicateCounts(np.zeros(1, np.uint8), np.array([replicates])), power)[0]


@pytest.mark.parametrize(
    ("reads", "p"), [((3, 0, 0), 0.05414), ((4, 0, 0), 0.02048), ((10, 0, 0), 6.002e-5), ((5, 3, 2), 0.4996)]
)
def test_uniformity_gives_the_originals_p_values(reads, p):
    assert p_value((100, *reads)) == pytest.approx(p, rel=1e-3)


@pytest.mark.parametrize("power", [2 / 3, 1, 0, -0.5])
def test_replicates_combine_by_fishers_method(power):
    by_replicate = [stats.power_divergence(reads, lambda_=power).pvalue for reads in ((5, 3, 2), (9, 1, 1))]
    combined = p_value((90, 5, 3, 2), (90, 9, 1, 1), (90, 0, 0, 0), (0, 0, 0, 0), power=power)
    assert combined == pytest.approx(stats.combine_pvalues([*by_replicate, 1]).pvalue)


def test_benjamini_hochberg_equals_scipys():
    p = np.random.default_rng(3).random(200).round(2) ** 3
    assert benjamini_hochberg(p) == pytest.approx(stats.false_discovery_control(p))
