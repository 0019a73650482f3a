"""The command, the search of a cohort, and the callers' own check."""

from pathlib import Path

import numpy as np
import pysam
import pytest

from clonesift import InputError, check_identity, count_bases, write_report
from clonesift.io.vcf import vcf_warnings
from clonesift.variants.identity.stage import write_cohort, write_patient
from tests.helpers import records, rows, write
from tests.variants.identity.people import by_sample, person, table, titles, tumour, verdicts


def test_without_a_normal_all_pairs_are_compared_and_nothing_is_amiss(cli):
    samples = [table("a.tsv", person(1)), table("b.tsv", person(2)), table("c.tsv", tumour(1, 1))]
    assert "warning" not in cli("identity", *samples, "-o", "out")
    assert verdicts() == {("a", "b"): "different", ("a", "c"): "same", ("b", "c"): "different"}
    assert {row["contamination"] for row in by_sample().values()} == {"NA"}


def test_two_pure_tumours_that_lost_opposite_alleles_match_through_their_normal():
    tumours = [table(f"t{kept}.tsv", tumour(1, 1, kept=kept, lost_share=0.3 + 0.4 * kept)) for kept in (0, 1)]
    check_identity([*tumours, table("n.tsv", person(1))], "out", normal="n.tsv")
    assert list(verdicts().values()) == ["same"] * 3


def test_files_of_one_name_are_told_apart_and_names_stay_text():
    samples = [table(name, person(1)) for name in ("a/s.tsv", "b/s.tsv", "=1+<b>.tsv")]
    check_identity(samples, "out", normal=table("NA.tsv", person(2)))
    assert list(by_sample()) == ["a/s.tsv", "b/s.tsv", "'=1+<b>", "NA"]
    write_report("out", "report.html")
    page = Path("report.html").read_text()
    assert "<td>=1+&lt;b&gt;</td><td>NA</td>" in page
    assert page.count("Warning: different people") == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [([], "nothing to check"), (["a.tsv", "a.tsv"], "listed twice"), (["a.tsv", "--sex=7"], "--sex must be")],
)
def test_bad_input(cli, arguments, message):
    table("a.tsv", person(1))
    assert message in cli("identity", *arguments, "-o", "out", status=2)
    assert not Path("out").exists()


def test_an_input_is_not_replaced():
    with pytest.raises(InputError, match="is also an input"):
        check_identity(table("out/samples.tsv", person(1)), "out")


def test_a_sample_with_no_reads_is_unknown():
    check_identity(write("t.tsv", "chrom\tpos\tref\tA\tC\tG\tT\n"), "out", normal=table("n.tsv", person(1)))
    assert verdicts() == {("t", "n"): "unknown"}


@pytest.mark.parametrize("most_for_all_pairs", [50, 2])
def test_a_stray_sample_is_traced_to_its_patient(monkeypatch, most_for_all_pairs):
    monkeypatch.setattr("clonesift.variants.identity.cohort.MOST_FOR_ALL_PAIRS", most_for_all_pairs)
    patients = range(1, 11)
    for patient in patients:
        owner = {3: 7, 7: 3}.get(patient, patient)
        files = {f"T{patient}": tumour(owner, 0.6), f"N{patient}": person(patient)}
        files = {name: [table(f"{name}.tsv", fractions, 60)] for name, fractions in files.items()}
        write_patient(files, f"N{patient}", None, None, Path(f"{patient}.part"))
    write_cohort([Path(f"{patient}.part") for patient in patients], Path("out"))

    warned = {name: titles(row) for name, row in by_sample().items() if titles(row)}
    stray = ["different people", "swapped sample"]
    assert warned == {"T3": stray, "N3": stray[1:], "T7": stray, "N7": stray[1:]}
    assert "'T3' has the genotypes of 'N7'" in by_sample()["T3"]["warnings"]
    assert (len(verdicts()) == 20 * 19 / 2) == (most_for_all_pairs == 50)


def test_a_patients_tumours_are_compared_where_there_is_no_normal():
    files = {name: [table(f"{name}.tsv", tumour(seed, 0.5))] for name, seed in (("a", 1), ("b", 1), ("c", 2))}
    write_patient(files, None, None, None, Path("part"))
    write_cohort([Path("part")], Path("out"))
    assert list(map(titles, by_sample().values())) == [[], [], ["different people"]]


def test_a_subsample_does_not_depend_on_the_blocks_that_the_counts_come_in(monkeypatch, request):
    for limit in ("pair_sites.MOST_SITES", "sketch._MOST_SITES"):
        monkeypatch.setattr(f"clonesift.variants.identity.model.{limit}", 1200)
    monkeypatch.setattr("clonesift.variants.identity.model.subsample.STRETCH", 16)
    monkeypatch.setattr("clonesift.variants.identity.model.sketch.STRETCH", 16)
    samples = [table("t.tsv", 0.9 * person(1) + 0.1 * person(2)), table("u.tsv", person(2))]
    check_identity(samples, "whole", normal=table("n.tsv", person(1)))
    request.getfixturevalue("tiny_blocks")
    check_identity(samples, "split", normal="n.tsv")
    assert (rows("whole/pairs.tsv"), by_sample("whole")) == (rows("split/pairs.tsv"), by_sample("split"))
    [sites] = [
        int(row["sites"]) for row in rows("whole/pairs.tsv") if row["sample_1"] + row["sample_2"] == "un"
    ]
    assert 0.3 < sites / np.count_nonzero(person(1) + person(2)) < 0.7


@pytest.mark.parametrize("caller", [["sift", "--case"], ["rvd2", "--case"], ["amplisolve", "call"]], ids=str)
def test_a_caller_warns_of_foreign_dna_and_filters_nothing(cli, caller):
    table("t.tsv", 0.97 * person(1) + 0.03 * person(2), 3000)
    said = cli(*caller, "t.tsv", "--control", table("n.tsv", person(1), 3000), "-o", "t.vcf")
    check_identity("t.tsv", "out", normal="n.tsv")
    assert f"warning: {by_sample()['t']['warnings']}\n" in said
    assert by_sample()["t"]["warnings"] in vcf_warnings(Path("t.vcf"))
    assert sum(record.info.get("STATUS") == "somatic" for record in records("t.vcf")) > 20


def test_real_people(data):
    reads, fasta = data / "reads", data / "reads/giab_mix25/ref.fa"
    hg002 = reads / "hg002_alone/tumour.bam"
    pysam.view("-s", "1.5", "-b", "-o", "one.bam", "-U", "other.bam", str(hg002), catch_stdout=False)
    for name in ("giab_mix25", "giab_mix55"):
        count_bases(reads / name / "tumour.bam", f"{name}.parquet", fasta=fasta)
    samples = [hg002, "one.bam", "other.bam", "giab_mix25.parquet", "giab_mix55.parquet"]
    check_identity(samples, "out", normal=reads / "giab_mix25/normal.bam", fasta=fasta)
    assert (verdicts()["tumour", "normal"], verdicts()["one", "other"]) == ("different", "same")
    assert float(by_sample()["giab_mix25"]["contamination"]) == pytest.approx(0.25, abs=0.1)
    assert float(by_sample()["giab_mix55"]["contamination"]) == pytest.approx(0.55, abs=0.1)
