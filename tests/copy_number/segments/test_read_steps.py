"""Cutting a whole genome's counted bins at its steps."""

import numpy as np
import pytest

from clonesift.copy_number.segments.model.bins import Bins, Depth
from clonesift.copy_number.segments.model.haplotypes import Blocks
from clonesift.copy_number.segments.model.lengths import germline_of_bins
from clonesift.copy_number.segments.model.read_steps import CountedGenome
from clonesift.core.reads import Fragments
from clonesift.counting.model.snps import Snps

BIN, BINS = 10_000, 2000


def depths(random, gc, means):
    """`gc` and `means` have a row for each of the contigs 1, 2 and X."""
    edges, found = np.arange(BINS) * BIN, {}
    for contig, own_gc, mean in zip("12X", gc, means, strict=True):
        whole = np.array([0]), np.array([BINS * BIN]), np.zeros(BINS, int)
        found[contig] = Depth(Bins(*whole, edges, np.full(BINS, BIN * 1.0), own_gc))
        found[contig].unique[:] = random.poisson(mean)
    return found


def blocks(random, depth, shares):
    """One unphased SNP of 40 reads lies in each of the first bins."""
    alleles, snp = np.tile(np.array([0, 1], np.uint8), (len(shares), 1)), np.arange(len(shares)).repeat(40)
    found = Blocks(
        Snps("", depth.bins.edges[: len(shares)], alleles[:, 0], alleles, snp[::40]), depth.bins, BIN
    )
    haplotype = (random.random(len(snp)) < shares[snp]).astype(int)
    found.add(Fragments(BIN * snp, BIN * snp + 1, snp >= 0, np.arange(len(snp)), snp, haplotype))
    return found


@pytest.mark.parametrize("normals_waves", [0, 3])
def test_steps_are_found_under_megabase_waves_and_a_mans_x_starts_with_two_copies(normals_waves):
    random = np.random.default_rng(4)
    regional = 0.03 * np.sin(np.arange(3 * BINS) / 90).reshape(3, BINS) + [[0.02], [-0.02], [0]]
    gc, germline = 0.42 + regional + random.normal(0, 0.04, (3, BINS)), np.full((3, BINS), 2)
    germline[2, 200:] = 1
    copies, shares = germline * 1.0, [np.full(BINS, 0.5), np.full(BINS, 0.5), np.full(200, 0.5)]
    copies[0, 700:], shares[0][700:], shares[1][1200:] = 3, 1 / 3, 0.1
    normal = depths(random, gc, 200 * germline * np.exp(gc + normals_waves * regional))
    tumour = depths(random, gc, 200 * copies * np.exp(-gc + 3 * regional))
    counted = {contig: blocks(random, tumour[contig], own) for contig, own in zip("12X", shares, strict=True)}

    found = germline_of_bins(normal, [own.snps.positions for own in counted.values()], np.array([2, 2, 1]))
    assert np.array_equal(found, germline)
    segments, normals = CountedGenome.of(tumour, normal, counted, germline.ravel()).segments_at_steps(30)
    assert segments.start / BIN == pytest.approx([0, 700, 0, 1200, 0, 200], abs=2)
    depth = segments.total / segments.length
    assert 2 * depth / depth[0] == pytest.approx([2, 3, 2, 2, 2, 1], rel=0.02)
    assert (segments.major + segments.minor).tolist() == [*(40 * segments.span[:-1] // BIN), 0]
    assert normals.sum() == sum(own.unique.sum() for own in normal.values())


def test_segments_whose_bins_differ_in_width_keep_their_lengths():
    random = np.random.default_rng(2)
    # Every segment has 20 bins of its own width, and one of them is a little wider.
    widths = (np.arange(800, 1200, 10)[:, None] + 5 * (np.arange(20) == 0)).ravel()
    edges, segment = widths.cumsum() - widths, np.arange(40).repeat(20)
    spans = np.bincount(segment, widths).astype(int)
    bins = Bins(edges[::20], edges[::20] + spans, segment, edges, widths * 1.0, np.full(800, 0.4))
    tumour, normal = Depth(bins), Depth(bins)
    tumour.unique[:], normal.unique[:] = random.poisson(widths / 4), widths
    alleles = blocks(random, tumour, np.full(1, 0.5))
    genome = CountedGenome.of({"1": tumour}, {"1": normal}, {"1": alleles}, np.full(800, 2))
    assert genome.segments_at_steps(30)[0].length == pytest.approx(spans, rel=0.01)
