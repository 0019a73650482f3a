"""Indels and MNVs in the report, beside callers that test only single bases."""

import json
from pathlib import Path

import pytest

import clonesift
from tests.helpers import rows, vcf_text, write

DUPLICATION = "ACGTTGCA" * 6 + "GATTACA" + "TTGACCAG" * 6
HEADER = """##source=clonesift 1
##clonesift_{caller}=x=1
##normal_sample=n
##INFO=<ID=LOD,Number=1,Type=Float,Description="Limit">
##INFO=<ID=HOTSPOT,Number=0,Type=Flag,Description="Listed">
##FORMAT=<ID=DP,Number=1,Type=Integer,Description="Depth">
##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads">
#CHROM"""


def record(position, alleles, verdict="PASS", reads=100, info="."):
    return f"chr7 {position} . {alleles} . {verdict} {info} DP:AD 1000:{1000 - reads},{reads} 900:900,0"


def report(**records_by_caller):
    """Return the rows of the table of calls, by position."""
    for caller, lines in records_by_caller.items():
        text = vcf_text(lines, "t", "n").replace("#CHROM", HEADER.format(caller=caller))
        write(f"results/{caller}.vcf", text)
    clonesift.write_report("results", "report.html")
    return {int(row["pos"]): row for row in rows("report.calls.tsv")}


@pytest.fixture
def calls():
    return report(
        sift=[
            record(10, "C T", reads=300),
            record(20, "GT AA"),
            record(30, "CAC TAG", reads=40),
            record(50, "AGGAATTAAGAGAAGC A", reads=70),
            record(90, f"G G{DUPLICATION}", reads=20),
            record(120, "CAG TT", reads=15),
            record(140, "TG T", "LowEvidence", 0, "HOTSPOT;LOD=0.004"),
            record(160, "AC GT", "germline", 500),
        ],
        rvd2=[
            record(*call)
            for call in [(10, "C T"), (20, "G A"), (21, "T A"), (32, "C G"), (161, "C T", "PASS", 500)]
        ],
        amplisolve=[record(10, "C T"), record(20, "G A", "LowQ"), record(21, "T A", "LowQ")],
    )


def test_an_mnv_is_one_row_whose_bases_give_the_other_verdicts(calls):
    verdicts = {at: [row[name] for name in ("sift", "rvd2", "amplisolve")] for at, row in calls.items()}
    assert verdicts == {
        10: ["PASS", "PASS", "PASS"],
        20: ["PASS", "PASS", "LowQ"],
        30: ["PASS", "Partial", "none"],
        **{at: ["PASS", "NA", "NA"] for at in (50, 90, 120)},
        140: ["LowEvidence", "NA", "NA"],
        161: ["germline", "PASS", "none"],
    }


def test_the_tables_have_each_type_the_whole_allele_and_a_hotspots_limit(calls):
    types = ["SNV", "MNV", "MNV", "deletion", "insertion", "delins", "deletion", "SNV"]
    assert [row["variant_type"] for row in calls.values()] == types
    assert (calls[90]["alt"], calls[140]["limit"], calls[50]["limit"]) == (f"G{DUPLICATION}", "0.004", "NA")
    summary = json.loads(Path("report_mqc.json").read_text())["data"]["t"]
    assert (summary["calls"], summary["indels"]) == (6, 3)


@pytest.mark.usefixtures("calls")
def test_the_page_counts_by_type_and_shortens_a_long_allele(opened):
    page = opened("report.html")
    findings = page.inner_text("#findings")
    assert "sift calls 6 somatic variants (3 indels, 2 MNVs and 1 SNV)" in findings
    assert "RVD2 calls 2 of the 3 substitutions, and 1 more." in findings
    assert "RVD2 and AmpliSolve cannot call indels." in findings
    page.get_by_label("Filter").fill("gattaca")
    cells = page.locator(".browser tbody td").all_inner_texts()
    assert cells[1:3] + cells[-2:] == ["G>GACG…CAG", "insertion of 103 bp", "not tested", "not tested"]


def test_an_absent_hotspot_mnv_hides_no_call_of_one_of_its_bases():
    hotspot = record(20, "GT AA", "LowEvidence", 0, "HOTSPOT")
    calls = report(sift=[hotspot], rvd2=[record(21, "T A")])
    assert [(at, row["reads"], row["rvd2"]) for at, row in calls.items()] == [
        (20, "0", "none"),
        (21, "100", "PASS"),
    ]


def test_a_sample_with_only_indels_has_a_depth():
    report(sift=[record(50, "AG A")])
    assert json.loads(Path("report_mqc.json").read_text())["data"]["t"]["depth"] == 1000
