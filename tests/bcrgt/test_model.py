"""The kernel against scipy, the normalisation, and the orientation of alleles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize
from scipy.stats import multivariate_normal, multivariate_t

from clonesift.bcrgt.model.clusters import ClusterFits
from clonesift.bcrgt.model.dosage import OUTCOMES, DosageModel
from clonesift.bcrgt.model.joint_kernel import fit_snps
from clonesift.bcrgt.model.mixture_kernel import DEGREES_OF_FREEDOM
from clonesift.bcrgt.model.orientation import FLANK, orient
from clonesift.bcrgt.model.scaling import IntensityScale
from clonesift.bcrgt.model.snp_arrays import DIPLOID, Probes, state_of_total
from clonesift.core.sites import encode_bases

TYPICAL = np.array([11, 10.3, 8.8, 8.8, 10.3, 11])
PRIOR = 0.3 + 0.05 * np.eye(6)


def fitted(points, states, hardy_weinberg=20.0):
    dosage = DosageModel.initial(np.eye(256)[states] + 2 * np.eye(256)[DIPLOID])
    tables, groups = dosage.components(TYPICAL), dosage.copy_groups(states[None], np.zeros(1, int))
    posterior, fit = np.zeros((1, len(points), OUTCOMES), np.float32), ClusterFits.empty(1)
    fit_snps(
        (
            points[None],
            np.ascontiguousarray(groups),
            np.full(groups.shape, -1, np.int8),
            np.ones(len(points)),
        ),
        (
            TYPICAL[None],
            np.linalg.inv(PRIOR)[None],
            np.tile([0.02, 0.005, 0.02], (1, 3, 1)),
            np.full((1, 3), 0.5),
        ),
        hardy_weinberg,
        1.0,
        tables[:],
        (posterior, fit.centres, fit.covariance, fit.shapes, fit.sizes),
    )
    return posterior[0], fit[0], tables, groups[0]


@pytest.mark.parametrize("seed", range(3))
def test_the_centres_maximise_the_posterior_of_the_true_states(seed):
    random = np.random.default_rng(seed)
    genotypes, states = random.integers(0, 3, 30), np.repeat([DIPLOID, state_of_total(1)], [22, 8])
    _, _, tables, groups = fitted(np.full((30, 2), 10.0), states)
    design = np.where(
        groups[:, None], tables.design[groups, 3 * (genotypes == 2)], np.tile(np.eye(3), 2)[genotypes]
    )
    genotypes[22:] = 2 * (genotypes[22:] == 2)

    def means(centres):
        return (design * centres).reshape(-1, 2, 3).sum(axis=2)

    points = means(random.multivariate_normal(TYPICAL, PRIOR / 3)) + random.normal(0, 0.1, (30, 2))
    posterior, fit, _, _ = fitted(points, states)
    assert (posterior.argmax(axis=1) == genotypes).all()
    assert posterior.sum(axis=1) == pytest.approx(1, abs=1e-3)

    def cost(centres):
        densities = (
            multivariate_t.logpdf(
                (points - means(centres))[genotypes == cluster],
                shape=[[xx, xy], [xy, yy]],
                df=DEGREES_OF_FREEDOM,
            ).sum()
            for cluster, (xx, xy, yy) in enumerate(fit.shapes)
        )
        return -sum(densities) - multivariate_normal.logpdf(centres, TYPICAL, PRIOR)

    assert fit.centres == pytest.approx(minimize(cost, fit.centres).x, abs=0.03)


def test_hardy_weinberg_acts_only_on_diploid_samples():
    points = np.array([[11, 8.8]] * 10 + [[8.8, 11]] * 10 + [[10.65, 9.55]], float)
    for state, is_moved in ((DIPLOID, True), (state_of_total(3), False)):
        on, off = (fitted(points, np.full(21, state), weight)[0][-1] for weight in (20.0, 0.0))
        assert (abs(on - off).max() > 1e-3) == is_moved


def test_only_arrays_without_changes_are_quantile_normalised():
    values = 2 ** (
        np.random.default_rng(1).normal(0, 1, (2000, 1, 2)) * [[1], [1], [1.3], [1.3]]
        + [[10], [10], [11], [11]]
    )
    points = IntensityScale.normalised(values, np.array([True, True, True, False]), None).points(values)
    assert np.median(points, axis=(0, 2)) == pytest.approx(np.median(points[:, 0]), abs=0.01)
    assert points.std(axis=(0, 2)) / points[:, 0].std() == pytest.approx([1, 1, 1, 1.3], abs=0.08)


def oriented(around, alleles, strand):
    flanks = encode_bases(around.center(2 * FLANK + 1, "N"))[None]
    probes = Probes(
        np.array(["s"], object),
        np.array(["c"]),
        np.zeros(1, int),
        encode_bases(alleles)[None],
        np.array([strand]),
    )
    result = orient(probes, flanks)
    return "".join("ACGTN"[base] for base in result.alleles[0]), bool(result.is_mismatch[0])


@pytest.mark.parametrize(
    ("around", "alleles", "strand", "expected"),
    [
        ("G", "AG", "+", ("AG", False)),
        ("C", "AG", "-", ("TC", False)),
        ("C", "AG", "+", ("NN", True)),
        ("C", "AG", "TOP", ("TC", False)),
        ("T", "AG", "", ("TC", False)),
        ("TGACC", "AT", "TOP", ("AT", False)),
        ("CGACT", "AT", "TOP", ("TA", False)),
        ("CGACT", "AT", "BOT", ("AT", False)),
        ("TGACC", "AT", "", ("NN", False)),
        ("TGCCC", "AT", "TOP", ("NN", True)),
    ],
)
def test_alleles_reach_the_forward_strand(around, alleles, strand, expected):
    assert oriented(around, alleles, strand) == expected


@given(st.text("ACGT", min_size=9, max_size=9), st.sampled_from(["AT", "CG", "AC", "AG"]))
def test_top_alleles_flip_with_the_reference(around, alleles):
    complement = str.maketrans("ACGT", "TGCA")
    forward, _ = oriented(around, alleles, "TOP")
    assert oriented(around.translate(complement)[::-1], alleles, "TOP")[0] == forward.translate(complement)
