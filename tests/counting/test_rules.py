"""Each counting rule, on a few reads."""

import os

import pysam
import pytest

from clonesift import CountOptions, InputError, count_bases
from tests.helpers import REFERENCE, bam, cells, fasta, read, rows, sam, write


def count(lines, **arguments):
    count_bases(bam(lines), "out.tsv", fasta=fasta(), **arguments)
    return {position: counts for (_, position), counts in cells("out.tsv").items()}


def mates(first, second, qualities="II", name="r"):
    return [
        read(1, first, name=name, flag=99, mate=1, quality=qualities[0]),
        read(1, second, name=name, flag=147, mate=1, quality=qualities[1]),
    ]


def test_depth_has_no_cap():
    assert count([read(1, "A", name=f"q{number}") for number in range(70_000)]) == {1: {"A_fwd": 70_000}}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("qualities", "expected"), [("I*", {1: {"A_fwd": 1}}), ("5I", {1: {"C_rev": 1}}), ("II", {})]
)
def test_mates_that_disagree_leave_the_better_base(qualities, expected, order):
    qualities = qualities.replace("*", "+")  # Q10; a lone * would mean no qualities.
    assert count(mates("A", "C", qualities)[::order], counting=CountOptions(min_base_quality=0)) == expected


def test_mates_that_agree_count_once_and_favour_neither_strand():
    pairs = [mates("A", "A", "I5", f"run:{number}") for number in range(4000)]
    counts = count([line for pair in pairs for line in pair])
    assert counts == count([line for pair in reversed(pairs) for line in reversed(pair)])
    assert counts[1]["A_fwd"] + counts[1]["A_rev"] == 4000
    assert 1900 < counts[1]["A_fwd"] < 2100


def test_a_supplementary_piece_is_not_counted_again_but_counts_for_a_single_read():
    assert count([read(1, "A", flag=99, mate=30), read(1, "A", flag=0x800 | 147, mate=30)]) == {
        1: {"A_fwd": 1}
    }
    assert count([read(1, "A", flag=0x800)]) == {1: {"A_fwd": 1}}


def test_duplicates_are_reported_and_can_be_kept(cli):
    reads = bam([read(1, "A", flag=0x400 * bool(number)) for number in range(10)])
    said = cli("count", reads, "--fasta", fasta(), "-o", "out.tsv")
    assert "1 of 10 reads counted; 9 lost as duplicate" in said
    assert "warning" in said
    assert "--keep-duplicates" in said
    assert "warning" not in cli("count", reads, "--fasta", "ref.fa", "--keep-duplicates", "-o", "out.tsv")
    assert cells("out.tsv") == {("c", 1): {"A_fwd": 10}}


def test_odd_records_are_counted_as_the_specification_says():
    lines = [
        read(1, "=N=T", quality="*"),
        read(1, "*", cigar="4M", quality="*"),
        read(5, "TCC", cigar="1M1D1P1I2N1M"),
        read(5, "AAAA", flag=4),
    ]
    assert count(lines) == {
        1: {"A_fwd": 1},
        3: {"G_fwd": 1},
        4: {"T_fwd": 1},
        5: {"T_fwd": 1},
        6: {"del_fwd": 1},
        9: {"C_fwd": 1},
    }


def test_a_long_read_keeps_its_cigar_in_a_tag():
    line = read(1, "AC" * 40_000, cigar="1M1I" * 40_000) + "\tXA:Z:text\tXB:B:s,1,2\tNM:i:7"
    reads = bam([line], contigs={"c": 40_000})
    count_bases(reads, "out.tsv", fasta=fasta(c="A" * 40_000))
    assert cells("out.tsv") == {("c", position): {"A_fwd": 1} for position in range(1, 40_001)}


def test_sam_is_read_like_bam():
    lines = [read(3), read(8, flag=16)]
    count_bases(sam(lines), "sam.tsv", fasta=fasta())
    count(lines)
    assert rows("sam.tsv") == rows("out.tsv") != []


def test_the_first_and_last_base_of_overlapping_targets_count_once():
    bed = write("t.bed", "track name=x\nc\t6\t9\nc\t0\t2\nc\t5\t8\nc\t59\t60\n")
    counts = count([read(1, len(REFERENCE))], targets=bed)
    assert {position: sum(cell.values()) for position, cell in counts.items()} == dict.fromkeys(
        [1, 2, 6, 7, 8, 9, 60], 1
    )


class TestPrimers:
    #  1   5    10        20        30        40        50
    #  >>>>>....................<<<<<                         amplicon a
    #                 >>>>>.........................<<<<<     amplicon b
    NAMED = "c\t0\t5\ta_LEFT\nc\t25\t30\ta_RIGHT\nc\t15\t20\tb_LEFT\nc\t45\t50\tb_RIGHT\n"
    STRANDED = "c\t0\t5\tp\t1\t+\nc\t25\t30\tq\t1\t-\nc\t15\t20\tr\t2\t+\nc\t45\t50\ts\t2\t-\n"
    BARE = "c\t0\t5\nc\t25\t30\nc\t15\t20\nc\t45\t50\n"

    BEDPE = "c\t0\t5\tc\t25\t30\ta\nc\t15\t20\tc\t45\t50\tb\n"

    def covered(self, lines, bed):
        return set(count(lines, primers=write("primers.bed", bed)))

    @pytest.mark.parametrize("bed", [NAMED, STRANDED, BARE, BEDPE])
    @pytest.mark.parametrize("flag", [0, 16])
    def test_only_the_own_amplicons_are_masked(self, bed, flag):
        assert self.covered([read(1, 30, flag=flag)], bed) == set(range(6, 26))
        assert self.covered([read(16, 35, flag=flag)], bed) == set(range(21, 46))

    def test_a_read_that_stops_in_a_neighbours_primer_keeps_those_bases(self):
        assert self.covered([read(16, 14)], self.NAMED) == set(range(21, 30))

    @pytest.mark.parametrize("bed", [NAMED, STRANDED, BARE, BEDPE])
    def test_a_pair_is_masked_by_its_fragment(self, bed):
        pair = [read(16, 14, flag=99, mate=27, tlen=35), read(27, 24, flag=147, mate=16, tlen=-35)]
        assert self.covered(pair, bed) == set(range(21, 46))

    def test_a_read_from_no_primer_is_whole_and_warned_of(self, caplog):
        assert self.covered([read(32, 8)], self.NAMED) == set(range(32, 40))
        assert "only 0 reads end in a primer" in caplog.text

    def test_amplicons_are_not_taken_for_primers(self):
        with pytest.raises(InputError, match="too many for a primer"):
            self.covered([read(1)], "c\t0\t150\tamp\n")


@pytest.mark.parametrize("other", [[], [read(1)], [read(start, name=f"q{start}") for start in range(1, 50)]])
@pytest.mark.parametrize("newer", [False, True])
def test_another_files_index_is_not_trusted(monkeypatch, other, newer):
    monkeypatch.setattr("clonesift.io.alignment_index._MIN_BYTES_TO_SKIP", 0)
    monkeypatch.setattr("clonesift.io.alignment_index._MAX_SHARE_TO_READ", 2)
    pysam.index(str(bam(other)))
    os.utime("reads.bam.bai", (0, 2**31 * newer))
    assert count([read(1, "A"), read(40, "G")], targets=write("t.bed", "c\t30\t50\n")) == {40: {"G_fwd": 1}}
