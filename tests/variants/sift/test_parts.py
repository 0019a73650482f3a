"""sift's numerical parts, against answers that are known."""

import numpy as np
import pytest
from scipy import stats

from clonesift.core.optimise import maximise
from clonesift.counting.result import add_counts
from clonesift.variants.sift.model.densities import correlated_pair, lomax, negative_binomial
from clonesift.variants.sift.model.discovery import Discoveries, Null
from clonesift.variants.sift.model.noise import Dispersion, ErrorReads
from clonesift.variants.sift.model.normals import FINGERPRINTS, fingerprint
from clonesift.variants.sift.model.sampling import thin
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
    chance = correlated_pair(PAIRS, mean, cv2, np.full(len(PAIRS), 0.3))
    assert chance.sum() == pytest.approx(1, abs=1e-3)
    assert chance @ PAIRS == pytest.approx([3, 8], rel=0.01)
    assert chance @ PAIRS.prod(axis=1) / 24 - 1 == pytest.approx(0.3, abs=0.01)


def test_the_noise_is_a_distribution():
    ones = np.ones(PAIRS.shape)
    dispersion = Dispersion(1, 0.5, 1, 0.5, 0.05, 0.3, 3, 0.1, 0, 0.5, 0.02, 0.1, 3)
    noise = ErrorReads(1000 * ones, ones, 0.5 * ones, 0.2 * ones[:, 0], ones, dispersion)
    assert noise.probability(PAIRS).sum() == pytest.approx(1, abs=1e-3)


def test_a_thinned_sample_stands_for_the_whole():
    values = np.random.default_rng(1).pareto(1.5, 100_000)
    rows, weights = thin(np.ones(len(values)), 1 + values, 2000)
    assert len(rows) == 2000
    assert [weights.sum(), weights @ values[rows]] == pytest.approx([len(values), values.sum()], rel=0.05)


def test_scoring_finds_the_maximum():
    values = np.random.default_rng(0).normal(3, 2, 5000)
    place = maximise(
        lambda place: stats.norm.logpdf(values, place[0], np.exp(place[1])),
        np.ones(5000),
        np.zeros(2),
        np.zeros(2),
        100,
    )
    assert [place[0], np.exp(place[1])] == pytest.approx([values.mean(), values.std()], rel=0.01)


def test_rates_are_benjamini_and_hochbergs_until_a_call_is_likely_false():
    levels = np.linspace(0, 30, 30_001)
    null = Null(levels, 1000 * np.exp(-levels))  # So that a p-value is exp(-evidence).
    p_values = np.array([1e-5, 2e-5, 4e-5, 5e-5])
    evidence = -np.log(p_values)
    expected = stats.false_discovery_control(np.append(p_values, np.ones(996)))[:4]
    assert Discoveries(null, evidence).rates(evidence) == pytest.approx(expected, rel=0.01)

    crowd = np.append(np.full(500, 25.0), -np.log(1e-3))  # Errors alone would give one as strong as the last.
    assert Discoveries(null, crowd).rates(crowd)[-1] == pytest.approx(0.25, rel=0.01)


def test_a_fingerprint_adds_up_and_tells_samples_apart():
    study = Study()
    one, other = study.library(), study.library()
    parts = [one[:100], one[100:], other]
    assert fingerprint(add_counts([one, other])) == sum(map(fingerprint, parts)) % FINGERPRINTS
    before = fingerprint(one)
    one.reads[0, 0, :2] += [-1, 1]
    assert fingerprint(one) != before
