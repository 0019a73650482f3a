"""Cutting, bias, phase and blocks, on arrays."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clonesift.copy_number.segments.model.bias import Bias, levels_of, unexplained
from clonesift.copy_number.segments.model.bins import Bins
from clonesift.copy_number.segments.model.cutting import assembly_gaps, chromosomes
from clonesift.copy_number.segments.model.genotypes import GenotypeEvidence
from clonesift.copy_number.segments.model.haplotypes import Blocks, _switches
from clonesift.core.reads import Fragments
from clonesift.counting.model.snps import UNPHASED, Snps
from tests.helpers import rows


def snps_at(positions, phase_set):
    alleles = np.tile(np.array([0, 1], np.uint8), (len(positions), 1))
    return Snps("c", np.array(positions), alleles[:, 0], alleles, np.array(phase_set))


def pictured(*reads):
    """A read shows 0, 1 or nothing at each SNP."""
    seen = [
        (row, snp, int(mark))
        for row, read in enumerate(reads)
        for snp, mark in enumerate(read)
        if mark != " "
    ]
    starts = np.zeros(len(reads), int)
    return Fragments(starts, starts + 1, starts == 0, *np.array(seen).T)


@pytest.mark.parametrize(
    ("lengths", "kept"),
    [
        (
            {"chr1": 900, "chr21": 20, "chrX": 99, "chrM": 1, "hs37d5": 200, "chr1_alt": 5},
            ["chr1", "chr21", "chrX"],
        ),
        ({"NC_1": 900, "NC_21": 150, "NT_9": 4, "MT": 100}, ["NC_1", "NC_21"]),
    ],
)
def test_only_chromosomes_are_cut(lengths, kept):
    assert chromosomes(lengths) == kept


@given(st.integers(1, 5000))
def test_gaps_and_gc_do_not_depend_on_the_windows(window):
    bases = np.repeat([4, 1, 4, 0, 2, 4], [1200, 300, 10, 690, 500, 1000])
    windows = [(start, bases[start : start + window]) for start in range(0, len(bases), window)]
    gaps = assembly_gaps(windows)
    assert (gaps.starts.tolist(), gaps.ends.tolist()) == ([0, 2700], [1200, 3700])
    bins = Bins.of(np.array([1200, 2200]), np.array([2200, 2700]), 500, windows)
    assert (bins.known.tolist(), bins.gc.tolist()) == ([490, 500, 500], [500 / 880, 100 / 1000, 800 / 900])


def test_bias_is_told_from_copies_that_go_with_gc():
    random = np.random.default_rng(1)
    groups = np.arange(20).repeat(500)
    gc = random.normal(0.35 + groups / 200, 0.05)
    true = np.exp(-(((gc - 0.5) / 0.2) ** 2))
    counts = random.poisson(50 * true * (1 + groups // 5))
    counts[::997] *= 100
    levels = levels_of(gc, np.ones(len(gc)))
    found = Bias().fitted(counts, np.ones(len(gc)), levels, groups).factors(levels)
    errors = np.bincount(groups, found) / np.bincount(groups, true)
    assert np.ptp(errors) / errors.mean() < 0.02


def test_the_normals_scatter_is_passed_on_only_where_chance_cannot_explain_it():
    random, expected = np.random.default_rng(1), np.full(500, 1000.0)
    assert unexplained(random.poisson(expected), expected).std() < 0.005
    true = random.gamma(25, 1 / 25, 500)
    assert (unexplained(random.poisson(expected * true), expected) / true).std() < 0.04


def test_real_bins_lose_their_trend_with_gc(graph_data):
    table = [row for row in rows(graph_data / "titan-chr2/bins_1kb.tsv.gz") if float(row["gc"]) >= 0]
    counts, gc, mappability = np.array(
        [(row["normal_count"], row["gc"], row["mappability"]) for row in table], float
    ).T
    levels = levels_of(gc, mappability)
    depth = counts / Bias().fitted(counts, np.ones(len(gc)), levels, np.zeros(len(gc), int)).factors(levels)
    before, after = (
        [
            np.median(values[gc > 0.5]) / np.median(values[gc < 0.35]),
            np.std(np.log(np.quantile(values, [0.25, 0.75]))),
        ]
        for values in (counts, depth)
    )
    assert before[0] > 1.2
    assert after[0] == pytest.approx(1, abs=0.02)
    assert after[1] < 0.6 * before[1]


def test_fragments_link_snps_and_the_majority_decides():
    evidence = GenotypeEvidence(snps_at(range(6), [UNPHASED] * 6))
    evidence.add(pictured("01", "10", " 11", " 00", "0 0", "  1 1", "   1", "     0"))
    phased = evidence.phased(np.ones(6, bool))
    first = (phased.alleles[:, 0] ^ phased.alleles[0, 0]).tolist()
    assert (len(set(phased.phase_set[[0, 1, 2, 4]])), len(set(phased.phase_set))) == (1, 3)
    assert first[1] == first[2] == first[4] == 1


def test_fragments_join_phase_sets_but_do_not_overrule_them():
    evidence = GenotypeEvidence(snps_at(range(4), [7, 7, 9, 9]))
    evidence.add(pictured("01", "01", " 10"))
    phased = evidence.phased(np.ones(4, bool))
    assert len(set(phased.phase_set)) == 1
    assert (phased.alleles[:, 0] ^ phased.alleles[0, 0]).tolist() == [0, 0, 1, 1]


@given(st.lists(st.tuples(st.floats(-12, 12), st.booleans()), min_size=1, max_size=7))
def test_switches_are_those_of_the_best_path(sites):
    log_odds, opens = map(np.array, zip(*sites, strict=True))
    opens[0] = True

    def score(switches):
        parts = np.add.reduceat(log_odds, np.flatnonzero(opens | switches))
        return abs(parts).sum() / 2 - 4.6 * np.sum(switches)

    best = max(score(np.array(switches)) for switches in product([False, True], repeat=len(opens)))
    assert score(_switches(log_odds, opens)) == pytest.approx(best)


def minor_share(share, phase_set, switch_rate, count=3000):
    random = np.random.default_rng(2)
    flipped = (random.random(count) < switch_rate).cumsum() % 2
    snp = np.arange(count).repeat(30)
    haplotype = (random.random(len(snp)) < share) ^ flipped[snp]
    bins = Bins.of(np.array([0]), np.array([1000 * count]), 1000, [])
    blocks = Blocks(snps_at(1000 * np.arange(count), phase_set), bins, 100_000)
    blocks.add(Fragments(1000 * snp, 1000 * snp + 1, snp >= 0, np.arange(len(snp)), snp, haplotype))
    major, minor, _ = blocks.counts()
    return (minor / (major + minor)).item()


def test_blocks_estimate_allele_ratios_better_than_single_snps():
    shares = np.array([0.5, 0.47, 0.43, 0.4, 0.33, 0.2])
    single, blocks = (
        abs(np.array([minor_share(share, sets, 0.01) for share in shares]) - shares)
        for sets in (np.arange(3000), np.zeros(3000, int))
    )
    assert single[0] > 0.06
    assert blocks.max() < 0.012
    assert blocks.mean() < single.mean() / 4
