"""Files of reads whose read groups name several samples."""

from pathlib import Path

import pysam
import pytest

from clonesift import InputError, call_sift, count_bases, count_segments
from clonesift.copy_number.segments.lanes import file_of_chosen_reads
from clonesift.counting.inputs import Inputs
from tests.helpers import bam, cells, count_table, fasta, read, rows, sam, write

GROUPS = {"a1": "BIOPSY", "a2": "BIOPSY", "b": "lab::BLOOD 1"}


def pooled(name="both.bam", groups=GROUPS):
    """The groups have 1, 2 and 4 reads, and 8 reads have no group."""
    header = [f"@RG\tSM:{sample}\tID:{group}" for group, sample in groups.items()]
    reads = [f"{read(1)}\tRG:Z:{group}" for power, group in enumerate(groups) for _ in range(2**power)]
    lines = [*header, *reads, *[read(1)] * 8]
    if name.endswith("sam"):
        return sam(lines, name)
    return bam(lines, name, reference=fasta() if name.endswith("cram") else None)


def depth(reads, **given):
    count_bases(reads, "out.tsv", fasta=fasta(), **given)
    return cells("out.tsv")["c", 1]["A_fwd"]


@pytest.mark.parametrize("name", ["both.bam", "both.cram", "both.sam"])
def test_samples_are_pooled_with_a_warning_unless_one_is_chosen(name, caplog):
    pooled(name)
    assert (depth(f"{name}::BIOPSY"), depth(f"{name}::lab::BLOOD 1")) == (3, 4)
    assert "WARNING" not in caplog.text
    assert depth(name) == 15
    assert "'BIOPSY', 'lab::BLOOD 1'" in caplog.text


def test_a_sample_is_chosen_through_an_index_too():
    pysam.index(str(pooled("both.cram")))
    assert depth("both.cram::BIOPSY", targets=write("t.bed", "c\t0\t5\n")) == 3


def test_one_samples_groups_need_no_choice(caplog):
    pooled(groups={"a1": "BIOPSY", "a2": "BIOPSY"})
    assert depth("both.bam") == depth("both.bam::BIOPSY") == 11
    assert "WARNING" not in caplog.text


def test_a_file_whose_name_has_the_mark_is_read_whole():
    pooled()
    assert depth(bam([read(1)], "both.bam::BIOPSY")) == 1


def test_a_sample_that_the_file_lacks_is_refused():
    for file, message in [
        (pooled(), "Choose from 'BIOPSY', 'lab::BLOOD 1'"),
        (bam([read(1)]), "It names none"),
        (count_table("t.tsv"), "is not BAM, CRAM or SAM"),
    ]:
        with pytest.raises(InputError, match=message):
            depth(f"{file}::biopsy")


def test_one_file_gives_a_case_and_its_control():
    pooled()
    listed = write("h.csv", "chrom,pos,ref,alt\nc,2,C,T\n")
    call_sift(
        case="both.bam::BIOPSY",
        control="both.bam::lab::BLOOD 1",
        fasta=fasta(),
        hotspots=listed,
        output="o.vcf",
    )
    with pysam.VariantFile("o.vcf") as file:
        assert {name: sample["DP"] for name, sample in next(file).samples.items()} == {
            "BIOPSY": 3,
            "lab::BLOOD 1": 4,
        }


def test_segments_are_counted_from_the_chosen_samples(caplog):
    pooled()
    count_segments(tumour="both.bam::BIOPSY", normal="both.bam", fasta=fasta(), output="s.tsv")
    assert [(row["total"], row["normal"]) for row in rows("s.tsv")] == [("3", "15")]
    assert caplog.text.count("whose reads are pooled") == 1


@pytest.mark.parametrize("name", ["both.bam", "both.cram"])
def test_another_program_gets_a_file_of_the_chosen_sample_alone(name):
    pooled(name)
    with Inputs(fasta()) as inputs:
        copy = file_of_chosen_reads(Path(f"{name}::BIOPSY"), inputs)
        with pysam.AlignmentFile(str(copy)) as file:
            assert [group["ID"] for group in file.header["RG"]] == ["a1", "a2"]
            assert [record.get_tag("RG") for record in file] == ["a1", "a2", "a2"]
