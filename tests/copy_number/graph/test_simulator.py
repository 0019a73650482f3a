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
