"""Normalising and cutting, on arrays."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clonesift import CutOptions, InputError
from clonesift.copy_number.segments.model.segmentation import segment_genome
from clonesift.copy_number.segments.result import Breakend, DepthBins, rows_of
from tests.copy_number.segments.drawn import BIN, bins_of, flat, minor_shares, noisy, sites_of, spans

MB = 1_000_000


@pytest.fixture
def random():
    return np.random.default_rng(3)


def test_steps_and_focal_changes_are_cut_at_and_outliers_are_not(random):
    true = np.ones(1600)
    true[100:250], true[500], true[900:903], true[1400:] = 1.5, 8, 0, 0.85
    ratio = noisy(random, true)
    ratio[[30, 700, 1300]] *= 1.5
    genome = segment_genome(bins_of(flat(), ratio, is_ratio=True))
    starts = [(int(contig) - 1) * 400 + start // BIN for contig, start, _ in spans(genome)]
    assert starts == pytest.approx([0, 100, 250, 400, 500, 501, 800, 900, 903, 1200, 1400], abs=1)
    assert 2**genome.log2 == pytest.approx([1, 1.5, 1, 1, 8, 1, 1, 0, 1, 1, 0.85], rel=0.06, abs=0.02)
    assert genome.call[genome.call != "neutral"].tolist() == ["gain", "gain", "loss", "loss"]
    depth = genome.segments.total / genome.segments.length
    assert depth / depth[0] == pytest.approx(2 ** (genome.log2 - genome.log2[0]))


def test_a_bin_that_a_step_runs_through_is_no_segment(random):
    true = np.concatenate([np.ones(200), [1.4], np.full(199, 2)])
    genome = segment_genome(bins_of(flat("1"), noisy(random, true, 0.01), is_ratio=True))
    assert spans(genome) == [("1", 0, 201 * BIN), ("1", 201 * BIN, 400 * BIN)]


@pytest.mark.parametrize("wave_sd", [0, 0.04])
def test_waves_are_not_cut_and_the_standard_error_allows_for_them(random, wave_sd):
    place = flat(" ".join(map(str, range(1, 23))))
    waves = np.convolve(random.normal(0, wave_sd / 10**0.5, 8800), np.ones(10), "same")
    genome = segment_genome(bins_of(place, noisy(random, np.exp(waves), 0.03), is_ratio=True))
    assert len(genome.segments) <= 24
    assert 0.3 < np.std(genome.log2 / genome.log2_se) < 1.4
    assert genome.segments.total == pytest.approx((genome.log2_se * np.log(2)) ** -2, abs=1)


def test_gc_of_bins_and_of_megabases_is_told_from_copies_that_go_with_gc(random):
    true = np.repeat([0.5, 1, 1, 1.5], 400)
    regional = np.convolve(random.normal(0, 0.01, 1600), np.ones(20), "same") + true / 10
    gc = 0.3 + regional + random.normal(0, 0.03, 1600)
    bias = np.exp(-(((gc - 0.45) / 0.3) ** 2) + 2 * regional)
    genome = segment_genome(bins_of(flat(), noisy(random, true * bias, 0.02), is_ratio=True, gc=gc))
    assert 2**genome.log2 == pytest.approx([0.5, 1, 1, 1.5], rel=0.03)


@pytest.mark.parametrize(("sex", "x", "y"), [("XX", 1, 0), ("XY", 0.5, 0.5)])
@pytest.mark.parametrize("men", [0, 2, 5])
def test_normals_of_either_sex_remove_capture_and_waves_on_and_off_target(random, sex, x, y, men):
    place, is_off = flat("1 2 3 X Y", 300), np.arange(1500) % 3 > 0
    capture = noisy(random, np.where(is_off, 0.3, 300), 0.5)
    wave = np.sin(np.arange(1500) / 7) * np.where(is_off, 0.2, -0.1)

    def sample(copies, amplitude):
        depth = noisy(random, capture * (np.repeat(copies, 300) + 1e-3) * np.exp(amplitude * wave))
        return bins_of(place, depth * np.where(is_off, random.uniform(0.3, 3), 1), is_off_target=is_off)

    normals = [sample([1, 1, 1, *((0.5, 0.5) if n < men else (1, 0))], n / 2 - 1) for n in range(5)]
    normals[0].depth[40:60] /= 2  # A germline deletion of one normal's.
    genome = segment_genome(sample([1, 1.5, 1, x, y], 1.5), normals=normals)
    assert (genome.sex, genome.call[:4].tolist()) == (sex, ["neutral", "gain", "neutral", "neutral"])
    assert 2 ** genome.log2[:4] == pytest.approx([1, 1.5, 1, x], rel=0.05)
    on_y = np.average(2 ** genome.log2[4:], weights=genome.segments.span[4:]) if len(genome.log2) > 4 else 0
    assert on_y == pytest.approx(y if men else 0, rel=0.1)


def test_a_mans_ratios_are_halved_on_x_except_where_snps_show_two_copies(random):
    place, snps = flat("1 2 X"), np.where(np.arange(1200) < 825, 40.0, 0)
    minor = random.binomial(40, 0.5, (1200, 40))
    minor = np.minimum(minor, 40 - minor).sum(axis=1) * (snps > 0) * 1.0
    alleles = {"snps": snps, "major": 40 * snps - minor, "minor": minor}
    genome = segment_genome(bins_of(place, noisy(random, np.ones(1200)), is_ratio=True, **alleles))
    assert (genome.sex, spans(genome)[2:]) == ("XY", [("X", 0, 25 * BIN), ("X", 25 * BIN, 400 * BIN)])
    assert genome.log2 == pytest.approx([0, 0, 0, -1], abs=0.05)
    assert (set(genome.call), (genome.segments.major > 0).tolist()) == ({"neutral"}, [True] * 3 + [False])


def test_a_small_panels_genes_are_called_only_beyond_the_bias_that_their_bins_share(random):
    contig = np.repeat([str(1 + gene // 3) for gene in range(45)], 12)
    start = np.repeat([(1 + gene % 3) * 20 * MB for gene in range(45)], 12) + np.tile(
        np.arange(12) * 1000, 45
    )
    capture, true = noisy(random, np.full(540, 500), 0.5), np.ones(45)
    true[[4, 30]] = 5, 0.4

    def sample(ratios):
        depth = noisy(random, capture * noisy(random, ratios, 0.06).repeat(12), 0.04)
        return DepthBins(contig, start, start + 150, depth)

    genome = segment_genome(sample(true), normals=[sample(np.ones(45)) for _ in range(3)])
    changed = [(spans(genome)[row][0], genome.call[row]) for row in np.flatnonzero(genome.call != "neutral")]
    assert {("2", "gain"), ("11", "loss")} <= {*changed}
    assert len(changed) <= 3


def test_breakends_are_cut_at_exactly_even_within_one_bin(random):
    ratio = noisy(random, np.concatenate([np.ones(100), [1.5], np.full(299, 2)]), 0.01)
    ends = [Breakend("1", cut, True) for cut in (0, 10_040_000, 10_060_000, 30 * MB)] + [
        Breakend("9", 5, True)
    ]
    genome = segment_genome(bins_of(flat("1"), ratio, is_ratio=True), breakends=ends)
    assert genome.segments.start.tolist() == [0, 10_040_000, 10_060_000, 30 * MB]
    assert (genome.segments.length[1], genome.segments.total[1], genome.call[1]) == (0, 0, "NA")


def test_fixed_segments_lie_on_the_regular_grid(random):
    bins = bins_of(flat("1 2", 70), noisy(random, np.repeat([1, 2, 1, 1], 35)), is_ratio=True)
    genome = segment_genome(rows_of(bins, np.arange(5, 140)), options=CutOptions(segment_length=3 * MB))
    assert genome.segments.start.tolist() == [5 * BIN, 3 * MB, 6 * MB, 0, 3 * MB, 6 * MB]


def loh_and_gain():
    copies = np.ones((4000, 2))
    copies[400:1000], copies[2000:3000] = (2, 0), (2, 1)
    return copies


@pytest.mark.parametrize("has_normal", [True, False])
def test_loh_is_cut_at_despite_reference_bias_and_false_snps(random, has_normal):
    sites = sites_of(random, loh_and_gain(), alt_bias=0.85)
    sites.tumour[450:1000:25] = sites.normal[450:1000:25] = 50  # Collapsed repeats.
    sites.tumour[1500:1505] = sites.normal[1500:1505] = 85, 15
    genome = segment_genome(sites=sites if has_normal else replace(sites, normal=None))
    assert [span[0] for span in spans(genome)] == ["1", "1", "2", "3", "4"]
    assert genome.segments.end[0] == pytest.approx(8 * MB, abs=200_000)
    assert genome.log2 == pytest.approx([0, 0, 0, np.log2(1.4), 0], abs=0.06)
    segments = genome.segments
    at_balance = 0.5 - 0.4 * np.sqrt(segments.blocks / (segments.major + segments.minor))
    expected = [at_balance[0], 0.1, at_balance[2], 1 / 2.8, at_balance[4]]
    assert minor_shares(genome) == pytest.approx(expected, abs=0.009)


def test_a_pool_is_the_reference_and_no_reference_is_less_sure(random):
    sites = sites_of(random, loh_and_gain())
    pool, wrong = sites.normal.sum(axis=1) * 7.0, sites.normal * np.repeat([1, 1, 1, 2], 1000)[:, None]
    pooled = segment_genome(sites=replace(sites, normal=wrong, pool=pool))
    alone = segment_genome(sites=replace(sites, normal=None))
    assert pooled.log2[-1] == pytest.approx(0, abs=0.03)
    assert alone.segments.total[-1] < pooled.segments.total[-1] / 3


def test_a_pure_tumour_alone_takes_no_allele_fraction_from_its_mutations(random):
    copies = np.ones((4000, 2))
    copies[:1000] = 2, 0
    sites = replace(sites_of(random, copies, purity=1), normal=None)
    sites.tumour[:1000:50] = 50
    assert (segment_genome(sites=sites).segments.major > 0).tolist() == [False, True, True, True]


def test_another_persons_normal_gets_a_warning(random, caplog):
    own, other = (sites_of(random, loh_and_gain()) for _ in range(2))
    segment_genome(sites=own)
    assert not caplog.text
    segment_genome(sites=replace(own, normal=other.normal))
    assert "not one person's" in caplog.text


def test_ratios_without_noise_are_cut_exactly():
    genome = segment_genome(bins_of(flat("1"), np.repeat([1, 0.5, 1, 2], 100), is_ratio=True))
    assert (genome.segments.start // BIN).tolist() == [0, 100, 200, 300]
    assert genome.log2 == pytest.approx([0, -1, 0, 1])


def test_the_order_of_the_rows_changes_nothing(random):
    sites = sites_of(random, loh_and_gain())
    first, second = (
        segment_genome(sites=rows_of(sites, rows)) for rows in (np.arange(4000), random.permutation(4000))
    )
    assert (spans(first), first.log2.tolist()) == (spans(second), second.log2.tolist())


@settings(max_examples=40, deadline=None)
@given(
    st.lists(
        st.tuples(
            st.sampled_from(["1", "2", "X", "Y"]),
            st.integers(0, 20),
            st.integers(1, 3),
            st.sampled_from([0, 1e-4, 1, 1, 2, 1e6, np.nan]),
            st.sampled_from([0, 1, 1, 3, np.nan]),
            st.booleans(),
        ),
        min_size=1,
        max_size=25,
        unique_by=lambda row: row[:3],
    ),
    st.integers(0, 3),
    st.booleans(),
)
def test_any_few_bins_give_segments_that_the_fit_can_read(listed, normals, is_ratio):
    contig, start, width, depth, normal, is_off = map(np.array, zip(*listed, strict=True))
    bins = DepthBins(contig, start, start + width, depth * 1.0, is_ratio, is_off_target=is_off)
    reference = [replace(bins, depth=np.roll(normal * 1.0, shift)) for shift in range(normals)]
    try:
        segments = segment_genome(bins, normals=reference).segments
    except InputError:
        return
    is_same_contig = segments.contig[1:] == segments.contig[:-1]
    assert (segments.start[1:] == segments.end[:-1])[is_same_contig].all()
    assert (segments.span > 0).all()
    assert np.isfinite(segments.length).all()
    assert ((segments.total >= 1) & (segments.length > 0)).all()
