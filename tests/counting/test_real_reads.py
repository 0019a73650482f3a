"""Counts that others have published."""

import gzip
import re
from collections import Counter

import pysam
import pytest

from clonesift import CountOptions, count_bases
from tests.helpers import cells, rows

# Cases 16, 23 and 24 are left out: their base qualities are recalculated by BAQ.
CASES = [
    5,
    6,
    7,
    8,
    17,
    26,
    27,
    28,
    29,
    30,
    31,
    32,
    "mp_D",
    "mp_DI",
    "mp_I",
    "mp_ID",
    "mp_N",
    "mp_N2",
    "mp_P",
]


def test_hiv_counts_equal_the_authors(snv_data):
    folder = snv_data / "hivmix/bam"
    options = CountOptions(min_base_quality=11, min_mapping_quality=0)
    count_bases(
        folder / "test.bam",
        "out.tsv",
        fasta=folder / "hxb2.fa",
        targets=folder / "region.bed",
        counting=options,
    )
    assert rows("out.tsv") == rows(folder / "test.expected_counts.tsv")


@pytest.mark.parametrize("build", ["hg19", "mini"])
def test_plasma_counts_equal_the_authors(snv_data, build):
    folder = snv_data / "iontorrent-plasma"
    reference = folder / "mini/ref.fa" if build == "mini" else None
    count_bases(
        folder / build / "case.bam", "out.tsv", fasta=reference, counting=CountOptions(min_mapping_quality=5)
    )
    shift = 55259470 if build == "mini" else 0
    ours = {
        ("chr7", position + shift): {
            cell: count for cell, count in counts.items() if not cell.startswith("del")
        }
        for (_, position), counts in cells("out.tsv").items()
    }
    theirs = cells(folder / "hg19/case.author_counts.tsv")
    assert len(theirs) == 122
    assert {site: ours[site] for site in theirs} == theirs


def test_real_reads_as_cram_equal_the_bam(snv_data):
    folder = snv_data / "iontorrent-plasma/mini"
    pysam.view(
        "-C", "-T", str(folder / "ref.fa"), "-o", "case.cram", str(folder / "case.bam"), catch_stdout=False
    )
    count_bases("case.cram", "cram.tsv", fasta=folder / "ref.fa")
    count_bases(folder / "case.bam", "bam.tsv", fasta=folder / "ref.fa")
    assert rows("cram.tsv") == rows("bam.tsv") != []


def pileup_cells(path):
    """Counts from samtools' text, with deletions summed over the strands, which it does not tell apart."""
    table = {}
    for line in gzip.decompress(path.read_bytes()).decode().splitlines():
        contig, position, ref, depth, column = line.split("\t")[:5]
        column = re.sub(r"\^.", "", column) if int(depth) else ""
        while indel := re.search(r"[+-](\d+)", column):
            column = column[: indel.start()] + column[indel.end() + int(indel[1]) :]
        column = column.replace(".", ref.upper()).replace(",", ref.lower())
        counts = Counter(
            "del" if letter == "*" else f"{letter.upper()}_{'fwd' if letter.isupper() else 'rev'}"
            for letter in column
            if letter in "ACGTacgt*"
        )
        if counts:
            table[contig, int(position)] = counts
    return table


@pytest.mark.parametrize("case", CASES)
def test_counts_equal_samtools(snv_data, case):
    folder = snv_data / "mpileup-conformance"
    [command] = [
        row["mpileup_options"] for row in rows(folder / "cases.tsv") if row["expected"] == f"{case}.out.gz"
    ]

    def value(flag, default):
        found = re.search(rf"-[AB]*{flag} ?(\S+)", command)
        return found[1] if found else default

    options = CountOptions(
        min_base_quality=int(value("Q", 13)),
        min_mapping_quality=int(value("q", 0)),
        count_mates_twice="-x" in command,
        keep_improper_pairs="-A" in command,
    )
    reference = value("f", None)
    count_bases(
        folder / command.split()[-1], "out.tsv", fasta=reference and folder / reference, counting=options
    )
    ours = {site: Counter() for site in cells("out.tsv")}
    for site, counts in cells("out.tsv").items():
        for cell, count in counts.items():
            ours[site]["del" if cell.startswith("del") else cell] += count
    assert ours == pileup_cells(folder / f"expected/{case}.out.gz")


def test_samtools_deep_case_is_not_capped(snv_data):
    count_bases(snv_data / "mpileup-conformance/deep.sam", "out.tsv")
    assert cells("out.tsv") == {("17", 810): {"G_fwd": 9000}}
