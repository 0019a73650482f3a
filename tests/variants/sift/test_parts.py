"""The numerical parts of sift, each against a known answer."""

import numpy as np
import pytest
from scipy import stats

from clonesift.core.optimise import maximise
from clonesift.counting.result import add_counts
from clonesift.variants.sift.model.densities import correlated_pair, lomax, negative_binomial
from clonesift.variants.sift.model.error_reads import ErrorReads
from clonesift.variants.sift.model.fdr import FdrFamily, NullTail
from clonesift.variants.sift.model.fingerprint import FINGERPRINT_MODULUS, fingerprint
from clonesift.variants.sift.model.parameters import PRIOR_CENTRE, ErrorParameters
from clonesift.variants.sift.model.sampling import subsample
from clonesift.variants.sift.model.site_factor import (
    RunOverdispersion,
    predict_errors,
    prior_factor,
    update_factor,
)
from tests.variants.sift.studies import Study

PAIRS = np.stack(np.meshgrid(np.arange(300.0), np.arange(300.0)), axis=-1).reshape(-1, 2)


def test_the_negative_binomial_is_scipys():
    reads = np.arange(60.0)
    assert negative_binomial(reads, np.array(7.0), np.array(0.5)) == pytest.approx(
        stats.nbinom.pmf(reads, 2, 2 / 9)
    )


@pytest.mark.parametrize("decay", [0, 0.3])
def test_outliers_are_a_distribution(decay):
    assert lomax(np.arange(1e5), np.array(3.0), 2, decay, 2.5).sum() == pytest.approx(1)


def test_a_correlated_pair_has_its_moments():
    mean, cv2 = np.broadcast_to([3.0, 8.0], PAIRS.shape), np.full(PAIRS.shape, 0.5)
    probability = correlated_pair(PAIRS, mean, cv2, np.full(len(PAIRS), 0.3))
    assert probability.sum() == pytest.approx(1, abs=1e-3)
    assert probability @ PAIRS == pytest.approx([3, 8], rel=0.01)
    assert probability @ PAIRS.prod(axis=1) / 24 - 1 == pytest.approx(0.3, abs=0.01)


def test_the_error_reads_are_a_distribution():
    ones = np.ones(PAIRS.shape)
    parameters = ErrorParameters(
        rate_scale=1,
        outlier_reads=0.5,
        site_variance=1,
        site_correlation=0.5,
        site_outlier_probability=0.05,
        site_outlier_correlation=0.3,
        site_tail_index=3,
        run_variance=0.1,
        read_overdispersion=0,
        run_correlation=0.5,
        run_outlier_probability=0.02,
        run_outlier_correlation=0.1,
        run_tail_index=3,
    )
    errors = ErrorReads(1000 * ones, ones, 0.5 * ones, 0.2 * ones[:, 0], ones, parameters)
    assert errors.probability(PAIRS).sum() == pytest.approx(1, abs=1e-3)


def updated_factor(reads, mean, correlation, run_variance):
    """Return the site factor of one allele, with a prior variance of 0.5, after a normal has been seen."""
    parameters = PRIOR_CENTRE._replace(site_variance=0.5, site_correlation=correlation)
    prior, run = prior_factor(1, parameters), RunOverdispersion(np.full((1, 2), run_variance), 0)
    predicted = predict_errors(prior, run, np.full((1, 2), 1e4), np.array([mean]), parameters)
    return update_factor(prior, run, predicted, np.array([reads]))


def test_independent_strands_get_the_conjugate_update():
    reads, mean = np.array([2.0, 5.0]), np.array([4.0, 9.0])
    factor = updated_factor(reads, mean, correlation=0, run_variance=0)
    assert factor.mean[0] == pytest.approx((2 + reads) / (2 + mean))
    assert factor.cv2[0] == pytest.approx(1 / (2 + reads))


def test_correlated_strands_get_the_matrix_update_of_the_docs():
    reads, mean = np.array([2.0, 5.0]), np.array([4.0, 9.0])
    factor = updated_factor(reads, mean, correlation=0.6, run_variance=0.1)
    precision, discount = np.linalg.inv([[0.5, 0.3], [0.3, 0.5]]), 1 / (1 + 0.1 * (reads + mean) / 2)
    change = np.linalg.solve(precision + np.diag(discount * mean), precision.sum(axis=1) + discount * reads)
    covariance = np.linalg.inv(precision + np.diag(discount * reads))
    assert factor.mean[0] == pytest.approx(change)
    assert [*factor.cv2[0], factor.covariance[0]] == pytest.approx([*covariance.diagonal(), covariance[0, 1]])


def test_a_subsample_stands_for_the_whole():
    values = np.random.default_rng(1).pareto(1.5, 100_000)
    rows, weights = subsample(np.ones(len(values)), 1 + values, 2000)
    assert len(rows) == 2000
    assert [weights.sum(), weights @ values[rows]] == pytest.approx([len(values), values.sum()], rel=0.05)


def test_fisher_scoring_finds_the_maximum():
    values = np.random.default_rng(0).normal(3, 2, 5000)
    point = maximise(
        lambda point: stats.norm.logpdf(values, point[0], np.exp(point[1])),
        np.ones(5000),
        np.zeros(2),
        np.zeros(2),
        100,
    )
    assert [point[0], np.exp(point[1])] == pytest.approx([values.mean(), values.std()], rel=0.01)


def test_q_values_are_benjamini_and_hochbergs_until_a_call_is_likely_false():
    levels = np.linspace(0, 30, 30_001)
    null = NullTail(levels, 1000 * np.exp(-levels))  # So that a p-value is exp(-evidence).
    p_values = np.array([1e-5, 2e-5, 4e-5, 5e-5])
    evidence = -np.log(p_values)
    expected = stats.false_discovery_control(np.append(p_values, np.ones(996)))[:4]
    assert FdrFamily(null, evidence).q_values(evidence) == pytest.approx(expected, rel=0.01)

    many_certain = np.append(
        np.full(500, 25.0), -np.log(1e-3)
    )  # Errors alone would give one as strong as the last.
    assert FdrFamily(null, many_certain).q_values(many_certain)[-1] == pytest.approx(0.25, rel=0.01)


def test_a_fingerprint_adds_up_and_tells_samples_apart():
    study = Study()
    one, other = study.library(), study.library()
    parts = [one[:100], one[100:], other]
    assert fingerprint(add_counts([one, other])) == sum(map(fingerprint, parts)) % FINGERPRINT_MODULUS
    before = fingerprint(one)
    one.reads[0, 0, :2] += [-1, 1]
    assert fingerprint(one) != before
