"""Check the exact engine against brute-force integration, and the Gibbs engine against the exact one."""

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.special import gammaln

from clonesift import GibbsOptions, Rvd2Options
from clonesift.variants.rvd2.model.posterior import exact, gibbs
from clonesift.variants.rvd2.model.sample_model import SampleModel


def model(reads, depth, precision, a, b):
    return SampleModel(*(np.array([value], float) for value in (reads, depth, precision, a, b)))


class BruteForce:
    """The posterior of mu on a dense, fixed grid in log odds, which shares no code with the exact engine."""

    x = np.concatenate(
        [-np.geomspace(1e7, 30.01, 40_000), np.linspace(-30, 30, 600_001), np.geomspace(30.01, 1e7, 40_000)]
    )
    log_mu, log_complement = -np.logaddexp(0, -x), -np.logaddexp(0, x)
    mu = np.exp(log_mu)

    def __init__(self, sample):
        [precision] = sample.precision
        log_density = sample.prior_a * self.log_mu + sample.prior_b * self.log_complement
        for reads, depth in zip(sample.reads[0], sample.depth[0], strict=True):
            for count, log_rate in ((reads, self.log_mu), (depth - reads, self.log_complement)):
                if count:
                    shape = precision * np.exp(np.maximum(log_rate, -600))
                    log_density += gammaln(count + shape) - gammaln(shape) + np.minimum(log_rate + 600, 0)
        mass = np.exp(log_density - log_density.max()) * np.gradient(self.x)
        self.mass = mass / mass.sum()
        self.cdf = np.cumsum(self.mass) - self.mass / 2

    def cdf_at(self, mu):
        with np.errstate(divide="ignore"):
            mu = np.clip(mu, 0, 1)
            return np.interp(np.log(mu) - np.log1p(-mu), self.x, self.cdf)

    def exceeds(self, other, tau):
        return other.mass @ (1 - (self.cdf_at(other.mu + tau) if tau else self.cdf))


@st.composite
def samples(draw):
    depth = draw(st.lists(st.sampled_from([1, 8, 40, 1000, 100_000]), min_size=1, max_size=3))
    fraction = draw(st.sampled_from([0, 0, 1e-4, 1e-3, 0.0012, 0.05, 0.5, 1]))
    reads = [min(int(fraction * each) + draw(st.integers(0, 2)) * (0 < fraction < 1), each) for each in depth]
    precision = draw(st.sampled_from([1, 30, 2000, 100_000]))
    return model(
        reads,
        depth,
        precision,
        draw(st.sampled_from([1e-4, 0.02, 0.5, 4])),
        draw(st.sampled_from([0.3, 2, 500])),
    )


@given(samples(), samples(), st.sampled_from([0, 0, 1e-4, 0.01, 0.4]))
@example(model([0], [40], 40, 0.001, 2), model([0], [90], 90, 0.004, 2), 0)
@example(model([50_000] * 3, [100_000] * 3, 1e5, 1, 1), model([49_800] * 3, [100_000] * 3, 1e5, 1, 1), 0)
@example(model([1000] * 3, [100_000] * 3, 1e5, 1, 9), model([0], [40], 40, 0.05, 2), 0.01)
@example(model([40], [40], 40, 0.3, 0.3), model([20], [40], 40, 1, 1), 0.4)
def test_exact_matches_brute_force(case, control, tau):
    [result] = exact(case, control, Rvd2Options(tau=tau))
    case_mu, control_mu = BruteForce(case), BruteForce(control)
    assert result["rise"] == pytest.approx(case_mu.exceeds(control_mu, tau), abs=1e-4)
    assert result["fall"] == pytest.approx(control_mu.exceeds(case_mu, tau), abs=1e-4)
    assert result["case"]["mean"] == pytest.approx(case_mu.mass @ case_mu.mu, rel=1e-4, abs=1e-8)
    for end, probability in (("low", 0.025), ("high", 0.975)):
        if 1e-300 < result["case"][end] < 1 - 1e-12:
            assert case_mu.cdf_at(result["case"][end]) == pytest.approx(probability, abs=1e-4)
    if tau:
        [germline] = exact(case, None, Rvd2Options(tau=tau))
        assert germline["rise"] == pytest.approx(1 - case_mu.cdf_at(tau), abs=1e-4)


@pytest.mark.parametrize("reads", [0, 12, 60])
def test_the_bounds_are_the_taus_at_which_the_test_stops_passing(reads):
    case, control = model([reads], [3000], 3000, 0.5, 50), model([9], [3000], 3000, 0.5, 50)
    [result] = exact(case, control, Rvd2Options(), bounds=True)
    case_mu, control_mu = BruteForce(case), BruteForce(control)
    assert case_mu.exceeds(control_mu, result["lower_bound"]) == pytest.approx(0.95, abs=1e-4)
    assert case_mu.exceeds(control_mu, result["upper_bound"]) == pytest.approx(0.05, abs=1e-4)


def chains(case, control, sites=60, **settings):
    """Run the sampler on copies of one site. The chains are independent, as each has its own position."""
    case, control = (sample.at(np.zeros(sites, int)) for sample in (case, control))
    return gibbs(case, control, Rvd2Options(), GibbsOptions(**settings), "c", np.arange(sites))


@pytest.mark.parametrize(
    ("case", "control"),
    [
        (model([40, 52, 35], [4000] * 3, 3000, 1, 100), model([33, 30, 41], [4000] * 3, 3000, 1, 100)),
        (model([22], [40], 40, 0.5, 2), model([15], [40], 40, 0.5, 2)),
        # Within a proposal's reach of zero, where an uncorrected acceptance ratio is biased.
        (model([2, 1], [30_000] * 2, 30_000, 1, 1000), model([1, 0], [30_000] * 2, 30_000, 1, 1000)),
        (model([40], [40], 40, 0.5, 1), model([30], [30], 30, 0.5, 1)),
        (model([4], [30], 30, 0.5, 1), model([0], [10], 10, 1, 1)),
    ],
    ids=["deep", "shallow", "near zero", "all reads", "no reads"],
)
def test_gibbs_with_one_step_matches_exact(case, control):
    [truth] = exact(case, control, Rvd2Options())
    sampled = chains(case, control, metropolis_steps=1, sweeps=40_000)
    for estimates, value in [
        (sampled["rise"], truth["rise"]),
        *(
            (sampled[role][name], truth[role][name])
            for role in ("case", "control")
            for name in ("mean", "high")
        ),
    ]:
        error = estimates.std() / np.sqrt(len(estimates))
        assert abs(estimates.mean() - value) < 4 * error < 0.05 * value


def test_the_median_of_several_steps_narrows_the_posterior():
    sample = model([40, 52, 35], [4000] * 3, 3000, 1, 100)
    one, five = (chains(sample, sample, sites=20, metropolis_steps=steps)["case"] for steps in (1, 5))
    assert 0.7 < (five["high"] - five["low"]).mean() / (one["high"] - one["low"]).mean() < 0.97


def test_gibbs_repeats_with_its_seed_alone():
    sample = model([5], [400], 400, 1, 100)
    first = chains(sample, sample, sites=3, sweeps=200)
    assert (first[:2] == chains(sample, sample, sites=2, sweeps=200)).all()
    assert (first["case"] != chains(sample, sample, sites=3, sweeps=200, seed=1)["case"]).all()
