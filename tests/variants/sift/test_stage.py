"""`clonesift sift`: its files, its hotspots and its errors."""

import gzip
from pathlib import Path

import pytest

from clonesift import InputError, call_amplisolve, call_sift, fit_panel
from tests.helpers import (
    assert_valid_vcf,
    bam,
    both,
    count_table,
    fasta,
    filters,
    passing,
    read,
    record_lines,
    records,
    rows,
    set_everywhere,
    vcf_text,
    write,
)
from tests.variants.sift.studies import C, G, Study, calls, filters_of, sift, stored


def hotspots(*alleles, name="hotspots.vcf"):
    lines = [
        f"{contig}\t{position}\t.\t{ref}\t{alt}\t.\t.\t.\n"
        for contig, position, ref, alt in map(str.split, alleles)
    ]
    return write(
        name, "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n" + "".join(lines)
    )


def test_reads_reach_a_call(cli):
    lines = [
        read(1, "T" if number < 40 else "A", name=f"q{number}", flag=16 * (number % 2))
        for number in range(400)
    ]
    stderr = cli("sift", "--case", bam(lines), "--fasta", fasta(), "--case-name", "=x y", "-o", "out.vcf")
    [record] = records("out.vcf")
    assert (record.samples["=x y"]["AD"], passing("out.vcf")) == ((360, 40), {("c", 1, "T")})
    assert "too few to learn the noise" in stderr


def test_records_and_limits_do_not_depend_on_how_the_work_is_cut(monkeypatch):
    monkeypatch.setattr("clonesift.variants.sift.model.sampling.SAMPLED_SITES", 60)
    study = Study()
    case, control = study.library({(1, C): 0.01, (7, C): 0.01, (8, G): 0.003}), study.library({(9, C): 0.5})
    normals, results = [control, study.library()], []
    for size in (1000, 7):
        for constant in ("BLOCK_SITES", "SITES_AT_ONCE"):
            set_everywhere(monkeypatch, constant, size)
        found = sift(case, control=control, panel=study.panel(*normals), sites="sites.tsv")
        results.append((record_lines("out.vcf.gz"), rows("sites.tsv")))
    assert results[0] == results[1]
    assert calls(found) >= {(1, C), (7, C)}


def test_hotspots_are_always_reported(caplog):
    study = Study()
    listed = hotspots(
        "chr1 900 T G", "chr1 2 A C,G", "chr1 1 A C", "chr1 3 AA GG", "chr1 5 A AT", "chr7 9 C T"
    )
    found = sift(study.library({(1, C): 0.05}), control=study.library(), hotspots=listed)
    absent = [(2, C), (2, G), (3, G), (4, G)]
    assert filters_of(found, [(1, C), *absent]) == ["PASS"] + ["LowEvidence"] * 4
    assert all(
        found[allele].info["HOTSPOT"] and 0.001 < found[allele].info["LOD"] < 0.01 for allele in absent
    )
    assert all(
        "NoCoverage" in found[allele].filter and "LOD" not in found[allele].info
        for allele in [(900, G), (9, 3)]
    )
    assert "left out 1 alleles that are not substitutions" in caplog.text
    assert "no other file has contig 'chr7'" in caplog.text
    assert_valid_vcf("out.vcf.gz")


def test_hotspots_may_be_gzipped_and_spell_contigs_differently():
    listed = write("h.vcf.gz", gzip.compress(hotspots("1 2 c t").read_bytes()))
    call_sift(case=count_table("t.tsv", contig="chr1"), hotspots=listed, output="out.vcf")
    assert [(record.contig, record.pos, record.alleles) for record in records("out.vcf")] == [
        ("chr1", 2, ("C", "T"))
    ]


def test_hotspots_may_come_from_a_spreadsheet():
    listed = write("h.csv", "Gene;Chrom;Pos;Ref;Alt\r\nKRAS;c;2;C;T\r\n".encode("utf-16"))
    call_sift(case=count_table("t.tsv"), hotspots=listed, output="out.vcf")
    assert filters("out.vcf") == {(2, "T"): {"LowEvidence"}}


@pytest.mark.parametrize("first_line", ["##fileformat=VCFv4.2", "Our list"], ids=["VCF", "table"])
def test_hotspots_keep_their_ids_and_are_somatic_and_unfiltered(first_line, caplog):
    lines = [
        "1 2 COSV1;rs2 C T,G . PASS .",
        "1 2 rs2;p.X1Y C T . . .",
        "1 3 . G A . . STATUS=StrongSomatic",
        "1 4 both TT CC . . .",
        "1 6 weak G A . LowQual .",
        "1 7 inherited C A . PASS STATUS=Germline",
        "1 8 lost A C . PASS SS=3",
    ]
    listed = write("h.vcf", vcf_text(lines).replace("##fileformat=VCFv4.2", first_line))
    call_sift(
        case=count_table("t.tsv", {20: both("A", 200)}, contig="chr1"), hotspots=listed, output="out.vcf"
    )
    assert [(record.pos, record.alts[0], record.id) for record in records("out.vcf")] == [
        (2, "G", "COSV1;rs2"),
        (2, "T", "COSV1;rs2;p.X1Y"),
        (3, "A", None),
        (4, "C", "both"),
        (5, "C", "both"),
        (20, "A", None),
    ]
    assert "1 records that fail a FILTER" in caplog.text
    assert "2 records that are marked as germline" in caplog.text


def test_a_spreadsheets_ids_stay_text_and_its_last_cells_may_be_missing():
    listed = write("h.csv", "chrom,pos,ref,alt,ID,Status\nc,2,C,T,KRAS G12D,1\nc,3,G,A\nc,4,T,A,x,germline\n")
    call_sift(case=count_table("t.tsv"), hotspots=listed, output="out.vcf")
    assert [(record.pos, record.id) for record in records("out.vcf")] == [(2, "KRAS%20G12D"), (3, None)]
    assert_valid_vcf("out.vcf")


def test_hotspots_of_another_build_are_refused():
    write("out.vcf", "earlier")
    with pytest.raises(InputError, match="REF G at c:1, where the reference has A"):
        call_sift(case=count_table("t.tsv"), hotspots=hotspots("c 1 G T"), output="out.vcf")
    assert Path("out.vcf").read_text() == "earlier"


def test_the_sites_table_tells_absent_from_not_covered():
    study = Study()
    case = study.library()
    case.reads[1], case.reads[2, :, 4], case.reads[3] = 0, 9000, case.reads[3] // 10
    case.reads[4] = [[1, 0, 0, 0, 0], [0] * 5]
    panel = study.panel(study.library({(6, C): 0.1}), *(study.library() for _ in range(4)))
    sift(case, panel=panel, sites="sites.tsv.gz", targets=write("t.bed", "chr1\t0\t401\n"))
    table = rows("sites.tsv.gz")
    statuses = [row["status"] for row in [*table[:6], table[400]]]
    assert statuses == [
        "callable",
        "no_coverage",
        "deletion",
        "callable",
        "low_depth",
        "bimodal",
        "unknown_reference",
    ]
    assert [table[0]["limit_A"], table[1]["limit_C"]] == ["NA", "NA"]
    deep, shallow, bimodal = (float(table[row]["limit_C"]) for row in (0, 3, 5))
    assert 0 < 3 * deep < shallow < 0.2 < bimodal


def test_a_shallow_normal_leaves_only_faint_variants_callable():
    study = Study()
    case, control = study.library({(3, C): 0.02}), study.library()
    control.reads[:3], case.reads[0] = 0, case.reads[0] // 100
    found = sift(case, control=control, sites="sites.tsv")
    table = rows("sites.tsv")
    assert [(row["status"], row["limit_C"] == "NA") for row in table[:2]] == [
        ("thin_normal", True),
        ("thin_normal", False),
    ]
    assert (calls(found), found[3, C].info.get("STATUS")) == ({(3, C)}, None)


@pytest.mark.parametrize("empty", ["case", "control"])
def test_a_sample_with_no_reads_gives_a_valid_file(empty, caplog):
    files = {"case": count_table("t.tsv", {1: both("T", 500)}), "control": count_table("n.tsv")}
    files[empty] = write("empty.tsv", files[empty].read_text().splitlines()[0])
    call_sift(**files, output="out.vcf.gz", sites="sites.tsv")
    assert filters("out.vcf.gz") == ({(1, "T"): {"NormalNotCovered"}} if empty == "control" else {})
    assert "no calls" in caplog.text
    assert_valid_vcf("out.vcf.gz")


def test_counts_with_no_error_at_all_are_called():
    call_sift(case=count_table("t.tsv", {1: both("T", 10)}), control=count_table("n.tsv"), output="out.vcf")
    assert filters("out.vcf") == {(1, "T"): {"PASS"}}


@pytest.mark.parametrize("lacking", ["case", "control", "panel"])
def test_one_input_may_lack_strands(lacking):
    study = Study()
    call_sift(
        case=stored("case", [study.library({(1, C): 0.02})], lacking != "case"),
        control=stored("control", [study.library()], lacking != "control"),
        panel=study.panel(study.library(), study.library(), stranded=lacking != "panel"),
        output="out.vcf",
    )
    assert passing("out.vcf") == {("chr1", 1, "C")}
    assert_valid_vcf("out.vcf")


def test_a_panel_is_of_one_kind_and_amplisolve_needs_strands():
    study = Study()
    reads, molecules = stored("reads", [study.library()]), stored("molecules", [study.library()], False)
    with pytest.raises(InputError, match="normals of one kind"):
        fit_panel(reads + molecules, "panel.parquet")
    fit_panel(molecules, "panel.parquet")
    with pytest.raises(InputError, match=r"panel\.parquet: has no strands"):
        call_amplisolve(reads[0], "out.vcf", panel="panel.parquet")


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["--fdr", "0"], "--fdr must be above 0 and below 1"),
        (["--control", "t.tsv"], "listed twice"),
        (["--hotspots", "t.tsv"], "no header with CHROM"),
        (["--sites", "t.tsv"], "input"),
    ],
)
def test_bad_input_gets_one_line(cli, arguments, problem):
    stderr = cli("sift", "--case", count_table("t.tsv"), "-o", "out.vcf", *arguments, status=2)
    assert problem in stderr
    assert not Path("out.vcf").exists()
