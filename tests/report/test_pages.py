"""The pages, in a real browser."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

import clonesift
from benchmarks.clones.scoring import true_fit
from clonesift.bcrgt import stage as bcrgt
from clonesift.bcrgt.batch import ArrayFiles
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.simulate.arrays import write_arrays
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.options import ArrayOptions, MixtureOptions, MutationOptions
from tests.helpers import both, count_table, rows, tool, write

NAMES = ("<script>alert(1)</script>", "=1+1")
CONTIG = "<b>$c$"


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Two tumours, each called by all three callers."""
    folder = tmp_path_factory.mktemp("cohort")
    variants = {1: both("T", 90), 2: both("G", 400), 12: both("A", 30)}
    case, normal = (
        count_table(folder / "t.tsv", variants, contig=CONTIG),
        count_table(folder / "n.tsv", {20: both("A", 30)}, contig=CONTIG),
    )
    clonesift.fit_panel([normal], panel := folder / "results/panel.parquet")
    for number, name in enumerate(NAMES):
        stem, given = folder / f"results/{number}", {"control": normal, "case_name": name}
        clonesift.call_sift(case=case, output=f"{stem}.vcf", sites=f"{stem}.sites.tsv", panel=panel, **given)
        clonesift.call_rvd2(case=case, output=f"{stem}.r.vcf.gz", **given)
        clonesift.call_amplisolve(case, f"{stem}.a.vcf", panel=panel, **given)
    clonesift.write_report(folder / "results", folder / "report.html")
    return folder


def column(page, number):
    return page.locator(f".browser tbody td:nth-child({number})").all_inner_texts()


def drawn(page):
    """The plots that have a size and some marks."""
    sizes = page.eval_on_selector_all(
        "figure svg", "all => all.map(svg => [svg.clientHeight, svg.querySelectorAll('path').length])"
    )
    return sum(height > 80 and paths > 5 for height, paths in sizes)


def test_names_stay_text_in_the_pages_and_the_table(cohort, opened):
    page = opened(cohort / "report.html")
    assert column(page, 1) == column(page, 2) == list(NAMES)
    for name in NAMES:
        page.get_by_role("link", name=name).click()
        assert page.locator("h1").inner_text() == f"Patient {name}"
        assert "sift calls 3 somatic SNVs, at allele fractions from 3\xa0% to 40\xa0%" in page.inner_text(
            "#findings"
        )
        assert drawn(page) == 3
        page.get_by_role("link", name="all patients").click()
    calls = rows(cohort / "report.calls.tsv")
    assert {row["sample"] for row in calls} == {NAMES[0], "'=1+1"}
    expected = {"pos": "1", "alt": "T", "fraction": "0.09", "sift": "PASS", "rvd2": "PASS", "ccf": "NA"}
    assert calls[0].items() >= expected.items()
    assert float(calls[0]["error"]) < float(calls[0]["limit"]) < float(calls[0]["fraction_low"]) < 0.09


def test_the_table_sorts_and_filters(cohort, opened):
    page = opened(cohort / "report.patients/=1+1.html")
    assert column(page, 4) == ["180", "800", "60", "0"]  # RVD2 also passes a fall.
    page.get_by_label("Called by").select_option("sift")
    assert column(page, 4) == ["180", "800", "60"]
    for reads in (["60", "180", "800"], ["800", "180", "60"]):
        page.get_by_role("button", name="Fraction").click()
        assert column(page, 4) == reads
    page.get_by_label("Fraction at least").fill("5")
    assert column(page, 4) == ["800", "180"]
    page.get_by_label("Filter").fill("a>t")
    assert column(page, 2) == ["A>T"]
    page.get_by_label("Filter").fill("nothing")
    assert page.inner_text("output").startswith("No rows")


def test_multiqc_reads_the_content_and_its_names_as_text(cohort):
    command = [tool("multiqc"), "--no-version-check", "--no-ai", "--strict", cohort / "report_mqc.json"]
    subprocess.run(command, check=True, capture_output=True)
    [table] = Path("multiqc_data").glob("multiqc_clonesift*.txt")
    assert [float(row["calls"]) for row in rows(table)] == [3, 3]
    assert NAMES[0] not in Path("multiqc_report.html").read_text()


def test_fifty_thousand_placed_calls_make_a_small_page(opened):
    write_mixture(Path("m"), MixtureOptions(), MutationOptions(snvs=54_000))
    shutil.copytree(true_fit(Path("m")), "results/tumour")
    clonesift.place_mutations(vcf="m/snvs.vcf.gz", graph="results/tumour", output="results/placed.vcf.gz")
    clonesift.write_report("results", "report.html")
    count = len(rows("report.calls.tsv"))
    assert count > 50_000
    assert Path("report.html").stat().st_size < 8e6
    page = opened("report.html")
    assert drawn(page) == 4
    assert "There are 2 clones, with 42\xa0% and 18\xa0% of all cells" in page.inner_text("#findings")
    page.get_by_role("button", name="Next").click()
    assert page.inner_text("output") == f"Rows 21\N{EN DASH}40 of {count:,}"
    page.get_by_label("Filter").fill("clone 2")
    assert page.locator("tbody td", has_text="clone 2").count() == 20


def test_arrays_stand_in_the_index_and_on_their_patients_page(opened):
    write_arrays(Path("a"), ArrayOptions(patients=6, snps=400))
    wrong = write("wrong.tsv", "sample\tchromosome\tstart\tend\tcopy_number\nA1_normal\tchr2\t1\t99999\t1\n")
    bcrgt.scatter(
        ArrayFiles([Path("a/intensities.tsv")], Path("a/positions.tsv"), [wrong]),
        None,
        Path("work"),
        BcrgtOptions(),
    )
    bcrgt.call_chunk(Path("work/0.chunk"), Path("calls.npy"))
    bcrgt.gather(Path("work/batch"), [Path("calls.npy")], Path("results"))
    clonesift.call_sift(case=count_table("A1_normal.tsv", {1: both("T", 99)}), output="results/sift.vcf")
    clonesift.write_report("results", "report.html")
    for path, plots, arrays in (("report.html", 2, 12), ("report.patients/A1_normal.html", 3, 1)):
        page = opened(path)
        assert (drawn(page), page.locator("#arrays tbody tr").count()) == (plots, arrays)
        assert "doubtful loss" in page.inner_text("#findings")
    assert json.loads(Path("report_mqc.json").read_text())["data"]["A1_normal"]["warnings"] == 1
