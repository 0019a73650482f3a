"""Segment tables and breakpoints, as people and programs write them."""

import pytest

from clonesift import InputError
from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.segments import read_segments
from clonesift.copy_number.segments.result import Breakend, Breakpoint
from tests.helpers import write

HEADER = "chrom;start;end;length;total;major;minor\n"
DELETION = Breakpoint("007", [Breakend("1", 100, True), Breakend("1", 200, False)])


@pytest.mark.parametrize("length", ["1234.5", "1234,5", "1,234.5", "1.234,5", "1 234,5", "1.2345e3"])
def test_an_effective_length_in_any_notation(length):
    assert read_segments(write("s.csv", f"{HEADER}1;0;2000;{length};9;2;1\n")).length.tolist() == [1234.5]


def test_remixts_names():
    text = "chromosome,start,end,length,readcount,major_readcount,minor_readcount\nX,0,9,8,7,2,1\n"
    segments = read_segments(write("s.csv", text))
    assert (segments.contig[0], segments.total[0], segments.major[0], segments.minor[0]) == ("X", 7, 2, 1)


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ("", "has no segments"),
        ("1;0;9;9;1;0;0\n1;5;20;9;1;0;0\n", "line 3: overlaps the segment of line 2"),
        ("1;9;0;9;1;0;0\n", "ends before it starts"),
        ("1;0;9;NA;1;0;0\n", "column length holds 'NA'"),
        ("1;0;9;9;-1;0;0\n", "column total holds '-1'"),
    ],
)
def test_faulty_segments(lines, problem):
    with pytest.raises(InputError, match=problem):
        read_segments(write("s.csv", HEADER + lines))


@pytest.mark.parametrize(
    "text",
    [
        "1\t99\t100\t1\t200\t201\t007\t.\t+\t-\n",
        "1\t94\t105\t1\t195\t206\t007\t3\t+\t-\tDEL\n",
        "#chrom1,start1,end1,chrom2,start2,end2,sv_id,reads,strand1,strand2\n1,99,100,1,200,201,007,3,+,-\n",
        "prediction_id chromosome_1 strand_1 position_1 chromosome_2 strand_2 position_2\n"
        "007 1 + 100 1 - 201\n",
    ],
)
def test_a_deletion_in_each_format(text):
    assert read_breakpoints(write("b", text)) == [DELETION]


def test_brass_strands_and_a_breakend_with_no_mate():
    path = write("b", "1 99 100 1 200 201 007 . + +\n2 5 6 . -1 -1 . . - .\n")
    assert read_breakpoints(path, brass_strands=True) == [
        DELETION,
        Breakpoint("bp2", [Breakend("2", 5, False)]),
    ]


def test_a_breakpoint_needs_its_strands():
    with pytest.raises(InputError, match="line 1: column strand1 holds"):
        read_breakpoints(write("b", "1 99 100 1 200 201 a . . .\n"))


def test_real_tables_are_read(graph_data):
    counts = {
        path.name: len(read_breakpoints(path))
        for path in (graph_data / "breakpoint-files").iterdir()
        if path.suffix in (".bedpe", ".tsv")
    }
    assert (len(counts), counts["gridss.bedpe"], counts["destruct_columns.hcc1954.tsv"]) == (4, 2, 1215)
