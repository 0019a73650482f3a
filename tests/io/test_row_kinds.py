"""The lines of a table's file that are no data, and the rows that could be mistaken for such."""

import pytest

from clonesift import InputError
from clonesift.bcrgt.files.copy_numbers import read_copy_numbers, read_pairs
from clonesift.bcrgt.files.intensities import read_intensities
from clonesift.bcrgt.files.probes import probe_rows
from clonesift.cohort.files.samplesheet import read_samplesheet
from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.segments import read_segments
from clonesift.counting.files.counts import open_counts
from clonesift.io.bed import read_primers, read_targets
from clonesift.io.table import Table
from clonesift.variants.sift.files.hotspots import read_hotspots
from tests.helpers import write


def sites(file):
    return [(block.contig, file.read(block).positions.tolist()) for block in file.blocks]


def intensities(path):
    return [(list(block.snps), block.intensities.tolist()) for block in read_intensities(path)]


def samples(path):
    rows, problems = read_samplesheet(path, "/")
    return [(row.patient, row.sample) for row in rows], problems


BEDPE = ["chr1 9 10 chr2 19 20 a 3 + -", "chr3 9 10 chr4 19 20 b 4 + -"]
# Each table's reader, header, rows, and row of sums.
TABLES = {
    "sheet": (samples, "patient sample status bam", ["P1 n 0 n.bam", "P1 t 1 t.bam"], "Total 2 1 "),
    "BED": (
        lambda path: list(read_targets(path)),
        "chrom start end",
        ["chr1 5 9", "chr2 7 8"],
        "Total 12 17",
    ),
    "counts": (
        lambda path: sites(open_counts(path)),
        "chrom pos ref A C G T",
        ["chr1 1 A 5 0 0 0", "chr1 2 C 0 6 0 0"],
        "Sum: 3  5 6 0 0",
    ),
    "segments": (
        lambda path: read_segments(path).total.tolist(),
        "chrom start end total major minor",
        ["1 0 10 9 2 1", "2 0 10 8 2 2"],
        "TOTAL 0 20 17 4 3",
    ),
    "breakpoints": (
        read_breakpoints,
        "chrom1 start1 end1 chrom2 start2 end2 name score strand1 strand2",
        BEDPE,
        "       7  ",
    ),
    "hotspots": (
        read_hotspots,
        "chrom pos ref alt",
        ["chr1 4 A C", "chr2 6 G T"],
        "Total 2  ",
    ),
    "intensities": (intensities, "Name s.X s.Y", ["rs1 1.5 2", "rs2 0.5 1"], "Mean 1 1.5"),
    "positions": (
        lambda path: [cells for _, cells in probe_rows(path)[1]],
        "probeset_id chromosome position",
        ["rs1 1 100", "rs2 2 200"],
        "Total 3 300",
    ),
}
each_table = pytest.mark.parametrize(("reader", "header", "rows", "sums"), TABLES.values(), ids=TABLES)


def saved(*lines, delimiter="\t"):
    """Spaces stand for the delimiter, and ~ for a space."""
    return write("table", "".join(f"{line}\n" for line in lines).replace(" ", delimiter).replace("~", " "))


@each_table
@pytest.mark.parametrize("delimiter", "\t,")
def test_sums_and_footers_are_left_out_and_named(reader, header, rows, sums, delimiter, caplog):
    clean = reader(saved(header, *rows))
    assert "WARNING" not in caplog.text
    padding = " " * header.count(" ")
    for closing in ([sums], ["Exported~by~the~lab" + padding], ["(2~rows)"], [sums, "", "Date: 2024-01-05"]):
        caplog.clear()
        assert reader(saved(header, *rows, *closing, delimiter=delimiter)) == clean
        assert "line 4" in caplog.text


def column(name, *lines):
    table = Table(saved(*lines), lambda names: name in names, "header")
    return [cell for batch in table.batches([name]) for cell in batch.texts(name)]


@pytest.mark.parametrize(
    ("header", "usual", "row"),
    [
        ("sample estimate normal verdict warnings", "t 0.1 n same .", "Total 0 NA NA ."),
        ("sample chrom start end copy_number", "a 1 1 100 2", "Tumour~total 1 1 100 1"),
        ("id chrom start end seg.mean", "a chr1 1 100 2", "Mean chrX 1 100 1"),
        ("gene name chrom pos major", "KRAS G12 12 5 3", "  12 6 3"),
        ("label chrom pos ref alt note", "KRAS 12 5 A C seen", "Median 12 6 A C "),
    ],
)
def test_a_row_that_is_filled_like_the_others_is_data_anywhere(header, usual, row, caplog):
    for lines in ([row], [row, usual], [usual, row, usual], [usual, row]):
        expected = [line.split(" ")[0].replace("~", " ") for line in lines]
        assert column(header.split()[0], header, *lines) == expected
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize("sums", ["Total   5", "Total - - 5", "Total 3 NA 5", "Total 3 Total 5", "   5"])
def test_only_a_closing_row_is_a_sum(sums):
    header, row = "chrom pos ref depth", "chr1 1 A 2"
    assert column("depth", header, row, sums) == ["2"]
    assert column("depth", header, row, sums, row) == ["2", "5", "2"]


def test_a_sum_under_the_samples_names_is_left_out():
    assert column("sample", "sample chrom start end copies", "a 1 1 9 2", "Total    2") == ["a"]


@pytest.mark.parametrize("name", sorted(TABLES.keys() - {"BED"}))  # There it may be a region with no end.
@pytest.mark.parametrize("title", ["Version 2", "Genome~build 38", "P"])
@pytest.mark.parametrize("delimiter", "\t,")
def test_a_title_may_be_padded(name, title, delimiter, caplog):
    reader, header, rows, _ = TABLES[name]
    padded = title + " " * (header.count(" ") - title.count(" "))
    assert reader(saved(padded, header, *rows, delimiter=delimiter)) == reader(saved(header, *rows))
    assert "WARNING" not in caplog.text


def test_a_padded_title_may_head_an_empty_table():
    assert column("pos", "Version 2  ", "chrom pos ref alt") == []


def test_a_row_above_the_header_may_lack_its_last_cell():
    with pytest.raises(InputError, match="line 1: looks like a row"):
        samples(saved("Ann n 0 n.bam ", "patient sample status bam sex", "Bob t 1 t.bam XY"))


@each_table
def test_concatenated_files_read_as_one(reader, header, rows, sums):
    clean = reader(saved(header, *rows))
    assert reader(saved(header, rows[0], "\ufeff" + header.upper(), rows[1])) == clean
    first, second = (["[Run]", f"Number~of~it {n}", header, row, sums] for n, row in enumerate(rows))
    assert reader(saved(*first, *second)) == clean


@each_table
def test_a_second_header_with_other_columns_is_refused(reader, header, rows, sums):
    with pytest.raises(InputError, match="line 3: is a header with other columns than that of line 1"):
        reader(saved(header, rows[0], " ".join(header.split()[::-1]), rows[1]))


@pytest.mark.parametrize("name", sorted(TABLES.keys() - {"BED", "breakpoints"}))
def test_rows_above_the_header_are_not_titles(name):
    reader, header, rows, _ = TABLES[name]
    for lines in ([rows[0], header, rows[1]], [*rows, header]):
        with pytest.raises(InputError, match="line 1: looks like a row"):
            reader(saved(*lines))


@pytest.mark.parametrize("last", ["chr2", "chr2 7", "chr2 NA NA", "chr2~x~8", "chr2~7"])
def test_a_damaged_last_row_is_no_footer(last):
    with pytest.raises(InputError, match="line 2"):
        read_targets(saved("chr1 5 9", last))


def test_words_among_the_rows_are_refused():
    with pytest.raises(InputError, match="line 2"):
        read_targets(saved("chr1 5 9", "disk~quota~exceeded", "chr2 5 9"))


def test_a_last_sample_with_other_delimiters_is_no_footer():
    _, problems = samples(saved("patient sample status bam", "P1 n normal n.bam", "P1~t~tumour~t.bam"))
    assert {line for line, _ in problems} == {3}


def test_names_that_look_like_labels_stay_names(caplog):
    names = [("Sum", "1"), ("patient", "sample"), ("Total", "2"), ("End", "3")]
    lines = [f"{patient} {sample} 0 {sample}.bam" for patient, sample in names]
    assert samples(saved("patient sample status bam", *lines)) == (names, [])
    lines = ["a 1 1 9 2", "SUM~149 1 1 9 2", "Total~RNA 1 1 9 2", "Total~RNA 2 1 9 2", "Total~RNA 3 1 9 2"]
    segments = read_copy_numbers(saved("sample chrom start end copy_number", *lines), round)
    assert {name: len(found) for name, found in segments.items()} == {"a": 1, "SUM 149": 1, "Total RNA": 3}
    assert "WARNING" not in caplog.text


def test_a_pair_may_be_named_as_its_columns_are():
    assert read_pairs(saved("tumour normal", "tumour normal")) == {"tumour": "normal"}


@pytest.mark.parametrize("delimiter", "\t,; ")
@pytest.mark.parametrize("first", ["chr1 NA 9", "chr1 NA NA", "chrX 1O 20", "chr1 5", "chr1 #VALUE! #VALUE!"])
def test_a_damaged_first_region_is_no_title(first, delimiter):
    with pytest.raises(InputError, match="line 2"):
        read_targets(saved("My~panel", first, "chr2 7 8", delimiter=delimiter))


@pytest.mark.parametrize(
    "first", ["chr1 NA 10 chr2 19 20 a 3 + -", "HPV x 10 chr2 19 20 a 3 + -", "chr1 9 10 chr2 19 20 a 3 +"]
)
def test_a_damaged_first_breakpoint_is_no_title(first):
    with pytest.raises(InputError, match="line 1"):
        read_breakpoints(saved(first, BEDPE[1]))


@pytest.mark.parametrize("title", ["seq from to", "1~March~2024", "chr1~and~chr2", "Version 2", "2024"])
def test_a_title_is_passed_over_in_silence(title, caplog):
    assert list(read_targets(saved(title, "1 7 8"))) == [("1", 7, 8)]
    assert "WARNING" not in caplog.text


def test_a_line_that_may_be_a_title_or_a_row_gets_a_warning(caplog):
    assert list(read_targets(saved("Panel version 2", "chr2 7 8", delimiter=" "))) == [("chr2", 7, 8)]
    assert "line 1: 'Panel version 2' is taken for a title" in caplog.text


@pytest.mark.parametrize("delimiter", " ;|\t")
@pytest.mark.parametrize("rest", ["x 0 + 4 12 255,0,0", "x 0 + 4 12 0 3 2,2,2, 0,3,6,"])
def test_a_beds_colours_and_blocks_are_not_its_columns(rest, delimiter):
    assert list(read_targets(saved(f"c 4 12 {rest}", delimiter=delimiter))) == [("c", 4, 12)]


def test_a_bed_may_mix_spaces_and_tabs():
    for lines in (["c~4~12 5 6", "d 1 2"], ["c 4 12", "d~1~2"], ["c 4~12 name", "d~1 2"]):
        assert list(read_targets(saved(*lines))) == [("c", 4, 12), ("d", 1, 2)]
    for line in ("c~1,000~2,500", "c 1~000 2~500"):
        assert list(read_targets(saved(line))) == [("c", 1000, 2500)]


def primers(path):
    return [side.tolist() for side in read_primers(path)["c"]]


@pytest.mark.parametrize("names", [("a_LEFT", "a_RIGHT"), ("HLA-F_1_F", "HLA-F_1_R"), ("p1", "p2")])
def test_primers_keep_their_direction_in_any_layout(names):
    left, right = names
    expected = [[[10, 30, 90]], [[90, 110, 30]]] if left != "p1" else [[[10, 30, -1], [90, 110, -1]]] * 2
    assert primers(saved(f"c 10 30 {left}", f"c 90 110 {right}")) == expected
    assert primers(saved("chrom start end pool name", f"c 10 30 1 {left}", f"c 90 110 1 {right}")) == expected
    interval_list = saved("@SQ SN:c LN:120", f"c 11 30 + {left}", f"c 91 110 + {right}")
    assert primers(interval_list) == expected
    assert primers(write("utf16", interval_list.read_text().encode("utf-16"))) == expected


def test_an_interval_lists_strands_serve_where_its_names_do_not():
    path = saved("@SQ SN:c LN:120", "c 11 30 + p1", "c 91 110 - p2")
    assert primers(path) == [[[10, 30, -1]], [[90, 110, -1]]]
