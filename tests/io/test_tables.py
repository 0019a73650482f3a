"""Text tables as people and spreadsheets save them."""

import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from clonesift import InputError, count_bases
from clonesift.cohort.files.samplesheet import read_samplesheet
from clonesift.io.bed import read_targets
from clonesift.io.table import whole_numbers
from tests.helpers import bam, both, cells, count_table, fasta, read, rows, write

SAVED = {
    "plain": lambda text: text.encode(),
    "BOM": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 without a mark": lambda text: text.encode("utf-16-be"),
    "Windows-1252": lambda text: text.encode("cp1252"),
    "CRLF": lambda text: text.replace("\n", "\r\n").encode(),
    "CR": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "commas": lambda text: text.replace("\t", ",").encode(),
    "semicolons": lambda text: text.replace("\t", ";").encode(),
    "spaces": lambda text: text.replace("\t", "  ").encode(),
    "quotes": lambda text: ('"' + text.replace("\t", '","').replace("\n", '"\n"')[:-1]).encode(),
    "padding": lambda text: text.replace("\t", " \t ").encode(),
    "a title, comments and blanks": lambda text: (
        "Run 12, März\n\n" + text.replace("\n", "\n# a, b\n\t\t\n")
    ).encode(),
    "an extra column": lambda text: text.replace("\n", "\tnote\n").encode(),
    "no last line end": lambda text: text.rstrip("\n").encode(),
}
saved_forms = pytest.mark.parametrize("save", SAVED.values(), ids=SAVED)


def converted(content, **arguments):
    count_bases(write("in.txt", content), "out.tsv", **arguments)
    return cells("out.tsv")


@saved_forms
@pytest.mark.usefixtures("tiny_blocks")
def test_counts_read_the_same_however_saved(save):
    clean = count_table("clean.tsv", {5: both("A", 7) | {"del_rev": 2}}, contig="1")
    assert converted(save(clean.read_text())) == cells(clean)


@saved_forms
def test_targets_read_the_same_however_saved(save):
    targets = read_targets(write("t.bed", save("1\t10\t20\n1\t0\t5\n007\t3\t4\n")))
    assert list(targets) == [("1", 0, 5), ("1", 10, 20), ("007", 3, 4)]


@saved_forms
def test_a_sheet_reads_the_same_however_saved(save):
    text = "Patient\tSAMPLE\tstatus\tbam\n0\t007\t0\ta.bam\n1e3\tNA\tTumor\t/é.bam\n"
    sheet, problems = read_samplesheet(write("sheet", save(text)), "/here")
    assert problems == []
    assert [(row.patient, row.sample, row.is_tumour, row.path) for row in sheet] == [
        ("0", "007", False, "/here/a.bam"),
        ("1e3", "NA", True, "/é.bam"),
    ]


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        *[(cell, 12) for cell in ("12", " 12 ", "12.0", "12,00", "+12")],
        *[(cell, 1_234_000) for cell in ("1,234,000", "1.234.000", "1 234 000", "1.234e+06", "1.234000E+06")],
        *[(cell, None) for cell in ("", "NA", "-1", "1.5", "1.000", "1.23E+07", "1,234.567", "inf")],
    ],
)
def test_whole_numbers(cell, value):
    assert whole_numbers([cell]) == [value]


def test_other_cells_tell_whether_a_point_marks_thousands():
    assert whole_numbers(["1.000", "1.020", "12"]) == [1000, 1020, 12]


class TestCounts:
    HEADER = "chrom\tpos\tref\tA\tC\tG\tT\n"

    def test_aseq_rows_of_overlapping_amplicons_are_not_added(self):
        header = "chr\tpos\tdbsnp\tMAF\tref\talt\tA\tC\tG\tT\tRD\tArs\tCrs\tGrs\tTrs\n"
        row = "c\t2\t.\t.\t.\t.\t3\t90\t0\t0\t93\t1\t40\t0\t0\n"
        assert converted(header + row * 2, fasta=fasta()) == {
            ("c", 2): {"A_fwd": 2, "A_rev": 1, "C_fwd": 50, "C_rev": 40}
        }
        assert rows("out.tsv")[0]["ref"] == "C"

    def test_a_depth_chart_keeps_its_strands(self):
        names = [
            f"{name}_{strand}"
            for strand in ("All", "F", "R")
            for name in [*"ACGTN", "Tot", "match", "MajVot"]
        ]
        row = "1 c 2 c C 3 9 0 0 1 13 9 C 2 5 0 0 1 8 5 C 1 4 0 0 0 5 4 C"
        text = "\t".join(["count", "chr", "loc", "subref", "refb", *names]) + "\n" + row.replace(" ", "\t")
        assert converted(text) == {("c", 2): {"A_fwd": 2, "A_rev": 1, "C_fwd": 5, "C_rev": 4}}

    @pytest.mark.parametrize(
        "header", ["count chr loc subref refb A_All C_All G_All T_All", "n a b c d e f g h"]
    )
    def test_nine_columns_of_a_depth_chart_are_enough(self, header):
        count_bases(write("in.dc", f"{header}\n1 c 2 c C 3 9 0 0\n".replace(" ", "\t")), "out.tsv")
        assert [list(row.values()) for row in rows("out.tsv")] == [["c", "2", "C", "3", "9", "0", "0", "0"]]

    def test_rows_and_columns_come_in_any_order(self):
        count_bases(
            write("in", "T,g,C,a,POS,#chrom\n1,2,3,4,9,c10\n5,6,7,8,3,c10\n1,0,0,0,1,c2\n"), "out.tsv"
        )
        assert [(row["chrom"], row["pos"], row["A"]) for row in rows("out.tsv")] == [
            ("c2", "1", "0"),
            ("c10", "3", "8"),
            ("c10", "9", "4"),
        ]

    @pytest.mark.parametrize(
        ("body", "message"),
        [
            ("c\t1\tA\t5\t0\t0\t0\nc\t2\tA\t5\t0\n", "line 3: has 5 cells"),
            ("c\t1\tA\t5\t0.5\t0\t0\n", "line 2: column c holds '0.5'"),
            ("c\t1\tA\t-5\t0\t0\t0\n", "line 2: column a holds '-5'"),
            ("c\t0\tA\t5\t0\t0\t0\n", "line 2: column pos holds '0'"),
            ("c\t1\tA\t99999999999999999999\t0\t0\t0\n", "line 2: column a"),
            ("c\t1\tA\t5\t0\t0\t0\nc\t1\tA\t6\t0\t0\t0\n", "rows that disagree for c:1"),
        ],
    )
    def test_a_broken_row_is_named(self, body, message):
        with pytest.raises(InputError, match=message):
            converted(self.HEADER + body)

    @pytest.mark.parametrize(
        ("content", "message"),
        [
            (b"", "is empty"),
            (b"PK\x03\x04....", "workbook"),
            (gzip.compress((HEADER + "c\t1\tA\t5\t0\t0\t0\n" * 99).encode(), mtime=0)[:-12], "cut short"),
        ],
    )
    def test_a_broken_file_is_named(self, content, message):
        with pytest.raises(InputError, match=f"in.txt.*{message}"):
            converted(content)

    @pytest.mark.usefixtures("tiny_blocks")
    def test_parquet_loses_nothing_and_is_an_ordinary_table(self):
        clean = count_table("clean.tsv", {5: both("A", 7) | {"del_rev": 2}})
        count_bases(clean, "stored.parquet", fasta=fasta())
        count_bases("stored.parquet", "back.tsv.gz")
        stored = [
            {name: str(value) for name, value in row.items()}
            for row in pq.read_table("stored.parquet").to_pylist()
        ]
        assert rows("back.tsv.gz") == stored == rows(clean)

    def test_damaged_or_foreign_parquet_is_refused(self, tmp_path):
        count_bases(count_table("clean.tsv"), "stored.parquet")
        whole = (tmp_path / "stored.parquet").read_bytes()
        pq.write_table(pa.table({"a": [1]}), "foreign.parquet")
        at = pq.read_metadata("stored.parquet").row_group(0).column(4).data_page_offset - 3
        for content, message in [
            (whole[:-20], "damaged"),
            (whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :], "damaged"),
            (whole.replace(b'"format_version": 1', b'"format_version": 9'), "Upgrade"),
            ((tmp_path / "foreign.parquet").read_bytes(), "did not write"),
        ]:
            with pytest.raises(InputError, match=message):
                converted(content)

    def test_a_last_row_that_may_be_cut_gets_a_warning(self, caplog):
        converted(self.HEADER + "c\t1\tA\t5\t0\t0\t2")
        assert "no line end" in caplog.text

    def test_counting_rules_that_cannot_apply_get_a_warning(self, cli):
        cli("count", bam([read(1)]), "--min-base-quality", 30, "-o", "once.parquet")
        cli("count", "once.parquet", "-o", "twice.parquet")
        assert "warning" not in cli("count", "twice.parquet", "--min-base-quality", 30, "-o", "out.tsv")
        assert "--min-base-quality cannot" in cli(
            "count", "twice.parquet", "--min-base-quality", 35, "-o", "out.tsv"
        )

    def test_lanes_are_added_whatever_their_spelling(self):
        lanes = [
            count_table("a.tsv", depth=10, contig="chr1"),
            count_table("b.tsv", depth=30, contig="1", reference="AC"),
        ]
        count_bases(lanes, "out.tsv")
        assert [int(row[f"{row['ref']}_fwd"]) for row in rows("out.tsv")[:3]] == [20, 20, 5]

    def test_counts_from_another_reference_are_refused(self):
        with pytest.raises(InputError, match="other reference bases"):
            count_bases(count_table("a.tsv"), "out.tsv", fasta=fasta(c="A" * 60))


class TestTargets:
    @pytest.mark.parametrize(
        "text",
        [
            'browser position c:1-9\ntrack name="a b" 1 2\nc\t4\t9\tAMPL1\t.\tGENE_ID=X;Pool=1\n',
            "@HD\tVN:1.6\n@SQ\tSN:c\tLN:60\nc\t5\t9\t+\tname\n",
            "End,Name,Chrom,Start\n9,x,c,4\n",
            "#chrom\tstart\tend\nc\t4\t9\nc\t4\t9\n",
        ],
    )
    def test_dialects(self, text):
        assert list(read_targets(write("t", text))) == [("c", 4, 9)]

    def test_one_based(self):
        assert list(read_targets(write("t", "c\t5\t9\nc\t12\t12\n"), one_based=True)) == [
            ("c", 4, 9),
            ("c", 11, 12),
        ]

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ("c\t1\tx\nc\t1\t5\n", "line 1"),
            ("c\t1\t5\nc\t9\t3\n", "line 2: ends at 3"),
            ("c\t1\t5\nc\t9\n", "line 2"),
            ("c\t5\t5\n", "--one-based"),
            ("c\t5\t61\n", "has 60 bases"),
            ("chr7\t5\t6\n", "'chr7'.*'c'"),
            ("track name=x\n", "no row"),
        ],
    )
    def test_faults(self, text, message):
        with pytest.raises(InputError, match=message):
            count_bases(count_table("a.tsv"), "out.tsv", fasta=fasta(), targets=write("t.bed", text))
