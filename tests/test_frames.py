"""Results as pandas DataFrames."""

import pandas as pd
import pytest

from clonesift import InputError, call_amplisolve, count_bases, read_calls, read_counts, read_segments
from tests.helpers import CELLS, both, count_table, vcf_text, write


@pytest.mark.usefixtures("tiny_blocks")
@pytest.mark.parametrize("stored", ["counts.parquet", "counts.tsv.gz"])
def test_counts_have_the_rows_and_columns_of_the_text_table(stored):
    table = count_table("in.tsv", {9: both("T", 30)}, contig="007")
    count_bases(table, stored)
    counts = read_counts(stored)
    assert list(counts.columns) == ["chrom", "pos", "ref", *CELLS]
    assert counts.values.tolist() == pd.read_csv(table, sep="\t", dtype={"chrom": str}).values.tolist()


def test_counts_without_strands_or_rows():
    molecules = read_counts(write("m.csv", "chrom,pos,ref,A,C,G,T\n1,5,N,9,1,0,0\n"))
    assert molecules.to_dict("records") == [
        {"chrom": "1", "pos": 5, "ref": "N", "A": 9, "C": 1, "G": 0, "T": 0, "del": 0}
    ]
    empty = read_counts(write("e.csv", "chrom,pos,ref,A,C,G,T\n"))
    assert (len(empty), list(empty.columns)) == (0, list(molecules.columns))


def test_our_calls_keep_the_depth_of_all_bases_and_the_filtered_records():
    tumour = count_table("t.tsv", {1: both("T", 100) | both("G", 50), 9: both("C", 500)})
    call_amplisolve(tumour, "calls.vcf.gz", control=count_table("n.tsv", {9: both("C", 500)}))
    calls = read_calls("calls.vcf.gz").set_index(["pos", "alt"])
    somatic, inherited = calls.loc[1, "T"], calls.loc[9, "C"]
    assert somatic[["filter", "depth", "alt_reads", "vaf", "normal_vaf"]].tolist() == [
        "PASS",
        2000,
        200,
        0.1,
        0,
    ]
    assert (inherited["STATUS"], inherited["normal_alt_reads"], len(inherited["ERROR"])) == (
        "germline",
        1000,
        2,
    )


def test_another_callers_alleles_get_a_row_each_whatever_the_order_of_its_samples():
    declared = (
        '##INFO=<ID=LOD,Number=A,Type=Float,Description="">\n##INFO=<ID=DB,Number=0,Type=Flag,Description="">'
    )
    records = ["1 5 . C T,G . . LOD=7,2;DB AD 50,0,1 60,30,10", "1 9 . A AT 3 low NEW=x GT 0/0 0/1"]
    calls = read_calls(
        write("c.vcf", vcf_text(records, "NORMAL", "TUMOR").replace("\n", f"\n{declared}\n", 1))
    )
    assert calls[["alt", "filter", "DB"]].values.tolist() == [
        ["T", "PASS", True],
        ["G", "PASS", True],
        ["AT", "low", False],
    ]
    assert calls[["vaf", "normal_alt_reads", "LOD"]][:2].values.tolist() == [[0.3, 0, 7], [0.1, 1, 2]]
    assert calls.loc[2, ["depth", "vaf", "LOD"]].isna().all()
    assert calls.loc[2, "NEW"] == "x"


def test_the_tumour_is_never_guessed_from_its_position():
    path = write("c.vcf", vcf_text(["1 5 . C T . . . AD 9,1 5,5"], "a", "b"))
    with pytest.raises(InputError, match="which of a, b is the tumour"):
        read_calls(path)
    assert read_calls(path, sample="b")[["vaf", "normal_vaf"]].values.tolist() == [[0.5, 0.1]]


def test_each_allele_has_its_type_however_it_is_padded():
    types = {
        "C T": ["SNV"],
        "ca tg": ["MNV"],
        "CAG TT": ["delins"],
        "CAA C,CAAA,TAA,CAT": ["deletion", "insertion", "SNV", "SNV"],
        "AC C": ["deletion"],  # At a contig's start, the shared base comes last.
        "C <DEL>,*,C[2:9[": ["other"] * 3,
    }
    calls = read_calls(write("c.vcf", vcf_text([f"1 1 . {alleles} . . ." for alleles in types])))
    assert calls["variant_type"].tolist() == [name for names in types.values() for name in names]


def test_a_vcf_with_no_records_has_the_columns():
    calls = read_calls(write("c.vcf", vcf_text([], "tumour")))
    assert (len(calls), calls["pos"].dtype) == (0, "int64")


def test_a_fits_segments_are_read_from_its_folder():
    write("fit/segments.tsv", "chrom\tstart\tend\tclone1_a\traw_copies\tsupport\n1\t0\t90\t2\tNA\tdepth\n")
    [segment] = read_segments("fit").to_dict("records")
    assert pd.isna(segment.pop("raw_copies"))
    assert segment == {"chrom": "1", "start": 0, "end": 90, "clone1_a": 2, "support": "depth"}


def test_segment_counts_from_a_spreadsheet_take_our_names():
    path = write("s.csv", "Start;End;Chromosome;ReadCount;Length\r\n0;90;X;70;80,5\r\n")
    assert read_segments(path).to_dict("records") == [
        {"chrom": "X", "start": 0, "end": 90, "total": 70, "length": 80.5}
    ]


@pytest.mark.parametrize("reader", [read_counts, read_calls, read_segments])
@pytest.mark.parametrize("content", [None, "some,other\ntable,here\n"])
def test_a_missing_or_foreign_file_is_an_input_error(reader, content):
    with pytest.raises(InputError, match="given"):
        reader(write("given", content) if content else "given")


@pytest.mark.parametrize(
    ("samples", "asked", "normal_vaf"),
    [
        (("TUMOR1", "TUMOR2"), "TUMOR1", -1),
        (("TUMOR1", "NORMAL", "TUMOR2"), "TUMOR1", 0.2),
        (("a", "b", "c"), "a", -1),
    ],
)
def test_another_tumour_is_never_taken_for_the_normal(samples, asked, normal_vaf):
    depths = " ".join(["5,5", "8,2", "7,3"][: len(samples)])
    calls = read_calls(write("c.vcf", vcf_text([f"1 5 . C T . . . AD {depths}"], *samples)), sample=asked)
    assert calls["normal_vaf"].fillna(-1).tolist() == [normal_vaf]


@pytest.mark.parametrize(
    ("record", "alt_reads"),
    [
        ("T . . . GT:AD:DP 0/1:.:50", [-1]),
        ("T . . . DP:AF 50:.", [-1]),
        ("T,G . . . DP4 5,5,3,3", [-1, -1]),
        ("T . . . DP4 5,5,3,3", [6]),
        ("CA . . . TAR:TIR 40,41:9,10", [9]),
    ],
)
def test_reads_that_a_record_does_not_state_are_missing_and_not_zero(record, alt_reads):
    calls = read_calls(write("c.vcf", vcf_text([f"1 5 . C {record}"], "tumour")))
    assert calls["alt_reads"].fillna(-1).tolist() == alt_reads


def test_another_programs_segments_keep_their_names_and_gaps():
    segments = read_segments(write("s.csv", "sample,chr,start,end,major\n007,1,0,9,1.8\n007,1,9,20,NA\n"))
    assert segments[["sample", "major"]].fillna(-1).values.tolist() == [["007", 1.8], ["007", -1]]
    assert read_segments(write("e.csv", "chrom,start,end\n"))["start"].dtype == "int64"
