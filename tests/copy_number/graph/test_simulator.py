"""The simulated histories are what they are asked to be."""

from dataclasses import replace

import numpy as np
import pytest

from clonesift.simulate.model.mixture import SimulatedMixture
from clonesift.simulate.options import MixtureOptions

SMALL = MixtureOptions(segments=300, chromosomes=8, ancestral_events=20, private_events=20)


@pytest.mark.parametrize("seed", range(3))
def test_copies_change_only_at_junctions_and_chromosome_ends(seed):
    mixture = SimulatedMixture(
        replace(SMALL, clones=3, fold_backs=3, amplifications=1, doubling=True, seed=seed)
    )
    for clone in mixture.clones:
        left = clone.copies.sum(axis=1).repeat(2)
        for junction, copies in clone.junctions.items():
            np.subtract.at(left, list(junction), copies)
        for pieces in clone.chromosomes:
            entries = pieces // 4 * 2 + pieces % 2
            np.subtract.at(left, [entries[0], entries[-1] ^ 1], 1)
        assert left.min() >= 0
        assert (left[1:-1:2] == left[2::2]).all()
    assert any(one == other for one, other in mixture.clones[0].junctions)
    assert mixture.copies.max() > 12


@pytest.mark.parametrize("divergence", [0.1, 0.4])
def test_genomes_are_realistic_and_diverge_as_asked(divergence):
    mixture = SimulatedMixture(replace(SMALL, divergence=divergence))
    assert mixture.weights @ (np.ptp(mixture.copies, axis=2) > 0).any(axis=1) == pytest.approx(
        divergence, abs=0.1
    )
    assert 1.8 < mixture.ploidy < 3
    assert mixture.weights @ ~mixture.copies.any(axis=1).all(axis=1) < 0.01


def test_blocks_push_a_balanced_segment_from_one_half():
    counts = SimulatedMixture(replace(SMALL, ancestral_events=0, clones=1, block_reads=100)).draw_counts()
    assert counts.minor.sum() / (counts.major + counts.minor).sum() == pytest.approx(0.46, abs=0.005)


def test_the_faults_of_real_data_change_the_counts_and_not_the_truth():
    def simulated(**faults):
        mixture = SimulatedMixture(replace(SMALL, clones=1, purity=1, **faults))
        counts = mixture.draw_counts()
        return mixture.copies[..., 0], counts, counts.total / counts.length / SMALL.depth

    copies, clean, depth = simulated()
    has_loh, kept = (copies > 0).sum(axis=1) == 1, copies.any(axis=1)
    same_copies, stray, _ = simulated(stray_reads=0.02)
    assert (same_copies == copies).all()
    assert clean.minor[has_loh].sum() == 0 < stray.minor[has_loh].sum()

    wave = np.log(simulated(waves=0.2)[2][kept] / depth[kept])
    assert wave.std() == pytest.approx(0.2, rel=0.3)
    assert np.corrcoef(wave[1:], wave[:-1])[0, 1] > 0.15

    is_fractional = [abs(each - copies.sum(axis=1)) > 0.25 for each in (depth, simulated(hidden_steps=1)[2])]
    assert is_fractional[1].sum() > is_fractional[0].sum() + 5
