"""Bins of depth, as counts and panels store them."""

from pathlib import Path

import numpy as np
import pysam
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clonesift import count_bases, fit_panel
from clonesift.core.intervals import Intervals
from clonesift.core.reads import READ, Reads
from clonesift.counting.files.counts import open_counts
from clonesift.counting.model import binning
from clonesift.counting.options import CountOptions
from clonesift.io import alignment_index
from clonesift.variants.files.panel import open_panel
from tests.helpers import bam, count_table, fasta, read, write

BASES = "A" * 1000 + "gc" * 500 + "AC" * 9000 + "N" * 5000 + "T" * 5000
CONTIGS = {"c": len(BASES)}


def at(start, **more):
    return read(start + 1, "A" * 50, **more)


def pair(start, size, name):
    last = start + size - 50
    return [
        at(start, name=name, flag=99, mate=last + 1, tlen=size),
        at(last, name=name, flag=147, mate=start + 1, tlen=-size),
    ]


def count(lines, name="c", bed="c\t1100\t1700\nc\t5000\t5100\n", **more):
    reads = bam(sorted(lines, key=lambda line: int(line.split("\t")[3])), f"{name}.bam", CONTIGS)
    count_bases(reads, f"{name}.parquet", fasta=fasta(c=BASES), targets=write("t.bed", bed), **more)
    return f"{name}.parquet"


def bins_of(path, opener=open_counts):
    """The fragments by (start, end), and the table itself."""
    bins = opener(Path(path)).bins.load(0)
    spans = zip(bins.positions.tolist(), bins.ends.tolist(), strict=True)
    return dict(zip(spans, bins.fragments.squeeze().tolist(), strict=True)), bins


def test_each_fragment_counts_once_in_the_bin_of_its_middle():
    on_target = [*pair(1300, 300, "middle_in_second"), at(1080), *pair(4850, 200, "one_mate_touches")]
    left_out = [at(1800), at(1200, flag=1024), at(1200, flag=2048), at(12_000, mapq=0)]
    fragments, bins = bins_of(count([*on_target, *left_out, at(3000), *pair(9900, 400, "far")]))
    assert fragments == {
        (0, 10_000): 1,
        (1100, 1400): 1,
        (1400, 1700): 1,
        (5000, 5100): 0.5,
        (10_000, 20_000): 1,
        (20_000, 30_000): 0,
    }
    assert bins.on_target.tolist() == [False, True, True, True, False, False]
    assert bins.length.tolist() == [10_000 - 1600 - 1100, 300, 300, 100, 10_000, 5000]
    assert bins.gc == pytest.approx([0.5, 1, 1, 0.5, 0.5, 0])


@given(
    st.lists(st.tuples(st.integers(0, 25_000), st.integers(1, 900)), max_size=8),
    st.lists(
        st.tuples(
            st.integers(0, 29_000), st.integers(1, 300), st.sampled_from([0, 1, 3]), st.integers(-900, 900)
        ),
        max_size=40,
    ),
)
def test_the_kernel_agrees_with_the_rules_read_by_read(spans, reads):
    starts, sizes = np.array(spans, np.int64).reshape(-1, 2).T
    counter = binning.BinCounter("c", 30_000, Intervals.merge(starts, starts + sizes), True)
    table = np.zeros(len(reads), READ)
    for row, (start, size, flag, template) in zip(table, sorted(reads), strict=True):
        row["start"], row["end"], row["flag"], row["template_length"] = start, start + size, flag, template
    list(counter.tallied([Reads("c", np.empty(0, np.uint8), table)], CountOptions(min_mapping_quality=0)))
    bins = counter.bins(lambda starts, ends: (ends - starts, ends - starts), True)

    expected, targets = np.zeros(len(bins)), np.flatnonzero(bins.on_target)
    for start, size, flag, template in (each for each in reads if each[2] != 1):
        is_spanned = flag and template
        middle = start + size * (template < 0) + template // 2 if is_spanned else start + size // 2
        distance = {row: max(bins.positions[row] - middle, middle - bins.ends[row] + 1, 0) for row in targets}
        if any(bins.positions[row] < start + size and start < bins.ends[row] for row in targets):
            expected[min(targets[::-1], key=distance.get)] += 0.5 if flag else 1
        elif min(distance.values(), default=501) > 500:
            is_home = ~bins.on_target & (bins.positions <= middle) & (middle < bins.ends)
            expected[is_home] += 0.5 if flag else 1
    assert bins.fragments[:, 0].tolist() == expected.tolist()


def test_amplicons_and_files_with_next_to_no_reads_off_target_get_only_target_bins():
    lines = [at(1200), at(12_000)]
    primers = write("p.bed", "c\t1200\t1220\n")
    for stored in (count(lines, "a", off_target=False), count(lines, "b", primers=primers), count(lines[:1])):
        assert bins_of(stored)[0] == {(1100, 1400): 1, (1400, 1700): 0, (5000, 5100): 0}


@pytest.mark.parametrize("suffix", ["bam", "cram"])
def test_an_index_changes_no_bin_unless_it_skips_most_of_a_large_file(suffix, monkeypatch):
    lines = [at(1200), *(at(18_000 + number // 10, name=f"r{number}") for number in range(5000))]
    whole, _ = bins_of(count(lines))
    path = f"indexed.{suffix}"
    form = ["-C", "-T", "ref.fa", "--output-fmt-option", "seqs_per_slice=100"] if suffix == "cram" else ["-b"]
    pysam.view(*form, "-o", path, "c.bam", catch_stdout=False)
    pysam.index(path)

    def counted(**more):
        count_bases(path, "i.parquet", fasta="ref.fa", targets="t.bed", **more)
        return bins_of("i.parquet")[0]

    assert counted() == whole
    monkeypatch.setattr(alignment_index, "_MIN_BYTES_TO_SKIP", 0)
    monkeypatch.setattr(alignment_index, "_INDEX_WINDOW", 1)
    assert counted() == {(1100, 1400): 1, (1400, 1700): 0, (5000, 5100): 0}
    assert counted(off_target=True) == whole


def test_lanes_add_up_to_the_whole_and_other_targets_are_left_out():
    lines = [at(start) for start in (1200, 1210, 1500, 5010, 3000, 12_000)]
    count_bases([count(lines[::2], "a"), count(lines[1::2], "b")], "sum.parquet")
    whole, _ = bins_of(count(lines))
    assert bins_of("sum.parquet")[0] == whole
    count_bases("sum.parquet", "part.parquet", targets=write("part.bed", "c\t1100\t1700\n"))
    assert whole.keys() - bins_of("part.parquet")[0].keys() == {(5000, 5100)}


def test_a_panel_keeps_the_bins_of_each_normal_that_has_them():
    normals = [count([at(1200), at(12_000)], "a"), count_table("text.tsv"), count([at(1500)])]
    fit_panel(normals, "panel.parquet")
    fragments, _ = bins_of("panel.parquet", open_panel)
    assert (fragments[1100, 1400], fragments[1400, 1700]) == ([1, 0], [0, 1])
    assert fragments[10_000, 20_000] == pytest.approx([1, np.nan], nan_ok=True)
