"""Reads and references as users bring them, and damaged."""

import gzip
from pathlib import Path

import pysam
import pytest

from clonesift import InputError, count_bases
from tests.helpers import REFERENCE, bam, bgzf, cells, fasta, read, reblock, rows, sam, write

READS = [read(start, name=f"q{start}") for start in range(1, 50)]


def counted(reads, **arguments):
    count_bases(reads, "out.tsv", **arguments)
    return rows("out.tsv")


def assert_refused(reads, message, **arguments):
    before = write("out.tsv", "earlier results")
    with pytest.raises(InputError, match=message):
        count_bases(reads, "out.tsv", **arguments)
    assert before.read_text() == "earlier results"
    assert not list(Path().glob(".clonesift*"))


@pytest.mark.parametrize("form", ["bam", "cram"])
@pytest.mark.parametrize(("theirs", "ours"), [("chr1", "1"), ("1", "chr1"), ("chrM", "MT")])
def test_spellings_of_a_contig_are_matched(cli, theirs, ours, form):
    made_with = fasta("theirs.fa", **{theirs: REFERENCE}) if form == "cram" else None
    reads = bam([read(1, contig=theirs)], f"reads.{form}", {theirs: 60}, reference=made_with)
    for old in Path().glob("theirs.fa*"):
        old.unlink()
    bed = write("t.bed", f"{theirs}\t0\t1\n")
    said = cli("count", reads, "--fasta", fasta(**{ours: REFERENCE}), "--targets", bed, "-o", "out.tsv")
    assert f"'{theirs}' is read as '{ours}'" in said
    assert cells("out.tsv") == {(ours, 1): {"A_fwd": 1}}


def test_spellings_of_different_lengths_are_both_named():
    reads = bam([read(1, contig="chrM")], contigs={"c": 60, "chrM": 62})
    message = "'chrM' of 62 bases.*'MT' of 60 bases"
    assert_refused(reads, message, fasta=fasta(c=REFERENCE, MT=REFERENCE))
    assert_refused(reads, message, fasta="ref.fa", targets=write("t.bed", "c\t0\t5\nMT\t0\t5\n"))


def test_reads_from_another_build_are_refused():
    assert_refused(bam(READS), "'c' of 60 bases.*'c' of 63 bases", fasta=fasta(c="GGG" + REFERENCE))


def test_odd_contig_names_and_an_unused_contig_work():
    name = "HLA-A*01:01,x"
    reads = bam([read(1, "A", contig=name)], contigs={"unused": 9, name: 60})
    counted(reads, fasta=fasta(**{name: REFERENCE}), targets=write("t.bed", f"{name}\t0\t9\n"))
    assert cells("out.tsv") == {(name, 1): {"A_fwd": 1}}


@pytest.mark.parametrize(
    "content",
    [
        f">c\n{REFERENCE.lower()}\n".encode(),
        f">c a title\r\n{REFERENCE[:40]}\r\n{REFERENCE[40:]}\r\n".encode(),
        gzip.compress(f">c\n{REFERENCE}".encode(), mtime=0),
        bgzf(f">c\n{REFERENCE}\n".encode()),
    ],
    ids=["lower case", "CRLF", "gzip", "bgzip"],
)
def test_the_form_of_the_reference_changes_nothing_and_its_folder_stays_clean(content):
    reads = bam(READS, "user/reads.bam")
    assert counted(reads, fasta=write("user/odd.fa", content)) == counted(reads, fasta=fasta())
    assert sorted(path.name for path in Path("user").iterdir()) == ["odd.fa", "reads.bam"]


def test_a_stale_fasta_index_is_not_trusted():
    expected = counted(bam(READS), fasta=fasta())
    pysam.faidx("ref.fa")
    assert (
        counted("reads.bam", fasta=write("ref.fa", f">c\r\n{REFERENCE[:30]}\r\n{REFERENCE[30:]}\r\n"))
        == expected
    )


@pytest.mark.parametrize("flag", ["-b", "-c"])
def test_an_index_changes_nothing(flag):
    expected = counted(bam(READS), fasta=fasta())
    pysam.index(flag, "reads.bam")
    assert counted("reads.bam", fasta="ref.fa") == expected


def test_cram_needs_its_own_reference():
    reads = bam(READS, "reads.cram", reference=fasta())
    assert_refused(reads, "is CRAM.*--fasta")
    assert_refused(reads, "cannot be decoded with other.fa", fasta=fasta("other.fa", c=REFERENCE[::-1]))


@pytest.mark.parametrize("make", [bam, sam])
def test_order_is_judged_by_the_records(make):
    assert_refused(make([read(9), read(2, name="late")]), "read late at c:2.*samtools sort", fasta=fasta())


@pytest.mark.usefixtures("tiny_blocks")
def test_order_is_judged_across_buffers_and_contigs():
    reads = bam([read(1, contig="d"), read(9)], contigs={"c": 60, "d": 60})
    assert_refused(reblock(reads, 20), "not sorted")


def test_a_sam_read_on_an_undeclared_contig_is_not_lost_in_silence():
    assert_refused(sam([read(1), read(1, contig="d")]), "damaged")


@pytest.mark.parametrize("form", ["bam", "cram"])
def test_a_truncated_file_is_refused(form):
    whole = bam(READS, f"reads.{form}", reference=fasta() if form == "cram" else None).read_bytes()
    for size in (len(whole) - 38 if form == "cram" else len(whole) - 28, len(whole) - 60, 30):
        assert_refused(write(f"cut.{form}", whole[:size]), "truncated|damaged", fasta=fasta())


def test_a_record_that_is_cut_inside_sound_blocks_is_refused():
    content = gzip.decompress(bam(READS).read_bytes())
    assert_refused(write("cut.bam", bgzf(content[:-9])), "after record 48: it ends inside a record")


def test_a_damaged_cram_is_refused():
    content = bytearray(bam(READS, "reads.cram", reference=fasta()).read_bytes())
    content[-80] ^= 0xFF
    assert_refused(write("bad.cram", bytes(content)), "damaged|cannot be decoded", fasta="ref.fa")


def test_no_changed_byte_changes_the_counts():
    whole = reblock(bam(READS[:8]), 200).read_bytes()
    expected, refused = counted("reads.bam"), 0
    for at in range(len(whole)):
        try:
            assert (
                counted(write("bad.bam", whole[:at] + bytes([0 if whole[at] else 1]) + whole[at + 1 :]))
                == expected
            )
        except InputError:
            refused += 1
    assert refused > 0.8 * len(whole)  # The others hit bytes that gzip itself ignores.


def test_a_name_like_a_pattern_reads_that_very_file():
    bam([read(1, "C")], "s1.bam")
    bam([read(1, "G")], "other.bam").rename("s[1] $x;'.bam")
    counted("s[1] $x;'.bam")
    assert cells("out.tsv") == {("c", 1): {"G_fwd": 1}}


def test_a_file_with_no_reads_gives_an_empty_table_and_a_warning(cli):
    assert "warning" in cli("count", bam([]), "--fasta", fasta(), "-o", "out.tsv")
    assert rows("out.tsv") == []
