"""Resuming, bad input and failure."""

import gzip
import html
import json
from dataclasses import replace
from pathlib import Path

import pysam
import pytest

from clonesift import Rvd2Options, call_rvd2
from clonesift.io.vcf import vcf_warnings
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.options import MixtureOptions
from tests.helpers import (
    REFERENCE,
    assert_valid_vcf,
    bam,
    bgzf,
    both,
    count_table,
    fasta,
    passing,
    read,
    record_lines,
    rows,
    tool,
    vcf_text,
    write,
)
from tests.pipeline.runs import ROOT, copy_checkout, run, sheet, tasks, vcf
from tests.variants.identity import people

pytestmark = pytest.mark.pipeline


def test_help_lists_every_parameter_and_writes_no_results():
    said = run("--help")
    groups = json.loads((ROOT / "nextflow_schema.json").read_text())["$defs"].values()
    assert [name for group in groups for name in group["properties"] if f"--{name} " not in said] == []
    assert not Path("results").exists()


def test_the_whole_graph_runs_as_stubs():
    run("-profile", "test", "-stub-run")
    done = set(tasks("COMPLETED"))
    tool("delly"), tool("bio-eagle")
    lines = [["p", name, status, bam([read(1)], f"{name}.bam")] for status, name in enumerate("nt")]
    arrays = ["--arrays", write("arrays.tsv", "probeset_id\ts\nr-A\t1\nr-B\t1\n")]
    panel = [
        "--phasing_panel",
        write("p.vcf", vcf_text([], "s")),
        "--genetic_map",
        write("map", "chr pos cM\n"),
    ]
    run(
        "--input",
        sheet("patient sample status bam", *lines),
        "--fasta",
        fasta(),
        *panel,
        *arrays,
        *("--tools", "segments,clones,bcrgt"),
        "-stub-run",
    )
    assert done | set(tasks("COMPLETED")) == {path.stem.upper() for path in (ROOT / "modules").glob("*.nf")}


@pytest.mark.slow
def test_resume_repeats_only_what_has_changed():
    copy = copy_checkout("copy")
    tumour, normal = count_table("t.tsv", {1: both("T", 99)}), count_table("n.tsv")
    lines = [["p", "t", 1, tumour], ["p", "n", 0, normal]]
    arguments = [
        "--input",
        sheet("patient sample status counts", *lines),
        "--targets",
        write("t.bed", "c\t0\t60\n"),
        "--tools",
        "amplisolve",
        "-resume",
    ]
    run(*arguments, PYTHONPATH=f"{copy}/src")
    sheet("patient sample status counts", *lines, ["q", "u", 1, count_table("u.tsv")])
    run(*arguments, PYTHONPATH=f"{copy}/src")
    unchanged = ["AMPLISOLVE_CALL", "AMPLISOLVE_FIT", "COUNT_BASES", "COUNT_BASES", "DIGEST_SOURCES"]
    assert tasks("CACHED") == [*unchanged, "IDENTITY_CHECK"]

    starting = {"DIGEST_SOURCES", "LIST_FILES", "CHECK_INPUTS"}
    reporting = {"REPORT_PATIENT", "REPORT_COHORT"}
    with (copy / "src/clonesift/report/templates/style.css").open("a") as template:
        template.write("/* a new style */\n")
    run(*arguments, PYTHONPATH=f"{copy}/src")
    assert set(tasks("COMPLETED")) == starting | reporting
    assert "a new style" in Path("results/report/patients/p.html").read_text()

    with (copy / "src/clonesift/variants/amplisolve/model/caller.py").open("a") as source:
        source.write("# changed\n")
    run(*arguments, "--skip_report", PYTHONPATH=f"{copy}/src")
    assert set(tasks("CACHED")) == {"COUNT_BASES", "IDENTITY_CHECK", "IDENTITY_MATCH", "AMPLISOLVE_FIT"}
    assert "AMPLISOLVE_CALL" in tasks("COMPLETED")


def test_every_problem_is_listed_before_any_work():
    for name in ("a.bam", "s1.bam", "s[1].bam"):
        bam([read(1)], name)
    write("cut.bam", Path("a.bam").read_bytes()[:-28])
    Path("link.bam").symlink_to("a.bam")
    samples = sheet(
        "patient sample status bam",
        ["p", "a", 0, "a.bam"],
        ["q", "a", 0, "missing.bam"],
        ["r", "b", "maybe", "link.bam"],
        ["s", "c", 1, "s[1].bam"],
        ["t", "d", 1, "cut.bam"],
    )
    said = run(
        "--input",
        samples,
        "--fasta",
        fasta(),
        "--targets",
        write("t.bed", "chr9\t0\t5\n"),
        "--rvd2_tau",
        2,
        status=2,
    )
    problems = [line for line in said.splitlines() if line.startswith("  - ")]
    expected = [
        "--rvd2_tau",
        "t.bed: has contig 'chr9'",
        "another patient",
        "'maybe'",
        "line 2 again",
        "missing.bam does not exist",
        "s[1].bam cannot be staged",
        "cut.bam: is truncated",
    ]
    assert [sum(part in problem for problem in problems) for part in expected] == [1] * len(problems)
    assert "COUNT" not in said


def test_odd_names_replicates_lanes_and_a_shared_control():
    name = "=a b'c\"$(touch x);<é>/`.."
    folder = Path("my data; 'é' (1)")
    variant = {1: both("T", 50)}
    one, two, three = (count_table(folder / part / "same name.tsv", variant, contig="1") for part in "abc")
    Path("link").symlink_to(count_table(folder / "normal.tsv", contig="chr1").resolve())
    samples = sheet(
        "patient sample status replicate control counts",
        [0, name, 1, 0, "-n", one],
        [0, name, 1, 0, "", two],
        [0, name, 1, 1, "", three],
        ["other", "-n", 0, "", "", "link"],
    )
    reference = write(folder / "ref.fa.gz", gzip.compress(fasta(chr1=REFERENCE).read_bytes()))
    arguments = [
        "--input",
        samples,
        "--fasta",
        reference,
        "--assay",
        "amplicon",
        "--rvd2_inference",
        "gibbs",
        "--gibbs_seed",
        7,
    ]
    run(*arguments, "--outdir", "out put", LC_ALL="C")
    for method in ("sift", "rvd2", "amplisolve"):
        path = vcf(method, name.replace("/", "%2F"), "out put")
        assert passing(path) == {("chr1", 1, "T")}
        with pysam.VariantFile(str(path)) as file:
            assert list(file.header.samples) == [name, "-n"]
            assert next(file).samples[0]["AD"] == (5700, 300)
        assert_valid_vcf(path)
    assert "seed=7" in gzip.decompress(vcf("rvd2", name.replace("/", "%2F"), "out put").read_bytes()).decode()
    assert len(list(Path("out put/counts").glob("*/*.parquet"))) == 3
    assert not list(Path().rglob("x"))
    assert {(row["patient"], row["sample"]) for row in rows("out put/report/calls.tsv")} == {
        ("0", f"'{name}")
    }


@pytest.mark.slow
def test_segments_reach_clones_and_a_flat_genome_stops_nothing():
    small = MixtureOptions(clones=1, segments=150, chromosomes=5, ancestral_events=15, false_breakpoints=5)
    write_mixture(Path("a"), small)
    write_mixture(Path("b"), replace(small, ancestral_events=0))
    lines = [
        ["p", "it's", 1, "a/segments.tsv", "a/breakpoints.bedpe"],
        ["q", "flat", 1, "b/segments.tsv", ""],
    ]
    said = run(
        "--input", sheet("patient sample status segments breakpoints", *lines), "--graph_max_ploidy", 4
    )
    found, flat = (
        json.loads(Path(f"results/graph/{name}/mixture.json").read_text()) for name in ("it's", "flat")
    )
    assert (found["fractions"], found["options"]["max_ploidy"]) == (pytest.approx([0.4, 0.6], abs=0.02), 4)
    assert flat["purity"] is None
    assert "flat: no copy-number change" in said


@pytest.mark.slow
def test_damage_deep_in_a_file_fails_its_sample_alone():
    good = bam([read(1, "T", name=f"q{number}", flag=16 * (number % 2)) for number in range(400)], "good.bam")
    damaged = bytearray(bgzf(gzip.decompress(good.read_bytes()), 2000))
    damaged[-60] ^= 0xFF
    lines = [
        ["p", "good", 1, good, ""],
        ["q", "bad", 1, write("bad.bam", bytes(damaged)), ""],
        ["r", "empty", 1, bam([], "empty.bam"), ""],
    ]
    said = run(
        "--input",
        sheet("patient sample status bam cram", *lines),
        "--fasta",
        fasta(),
        "--assay",
        "amplicon",
        # As on a cloud, no link tells a task whose file it reads.
        "-process.stageInMode=copy",
        "-with-trace",
        "elsewhere.txt",
        status=1,
    )
    assert f"error: {Path.cwd()}/bad.bam: is damaged after record" in said
    assert f"[empty] {Path.cwd()}/empty.bam has no mapped reads" in said
    assert passing(vcf("amplisolve", "good")) == {("c", 1, "T")}
    assert passing(vcf("amplisolve", "empty")) == passing(vcf("sift", "empty")) == set()
    assert not list(Path("results").glob("*/bad"))
    pages = {name: Path(f"results/report/patients/{name}.html").read_text() for name in "pqr"}
    assert [name for name, page in pages.items() if "Warning: missing results" in page] == ["q"]


@pytest.mark.slow
def test_a_killed_task_is_retried_with_more_but_no_more_than_the_machine_has():
    config = """process {
        withName: RVD2_PRIOR { beforeScript = {
            "echo ${task.attempt} ${task.memory.toGiga()} >> HERE/tries; ((${task.attempt}>1)) || exit 137"
        } }
        withName: RVD2_MERGE { cpus = 4096; memory = 9.TB }
    }"""
    normal = count_table("n.tsv", {1: both("T", 500)})
    samples = sheet("patient sample status counts", ["p", "n", 0, normal])
    run(
        "--input",
        samples,
        "--tools",
        "rvd2",
        "--rvd2_test",
        "germline",
        "-c",
        write("kill.config", config.replace("HERE", str(Path.cwd()))),
    )
    assert Path("tries").read_text().splitlines() == ["1 2", "2 4"]
    call_rvd2(control=normal, output="alone.vcf", options=Rvd2Options(test="germline"))
    assert record_lines(vcf("rvd2", "n")) == record_lines("alone.vcf") != []


def test_swapped_tumours_are_traced_and_told_in_the_log_the_results_and_the_report():
    lines = []
    for patient, owner in ((1, 2), (2, 1)):
        normal = people.table(f"N{patient}.tsv", people.person(patient))
        lines.append((f"P{patient}", f"N{patient}", "normal", "", normal))
        for replicate in "ab":
            tumour = people.table(f"T{patient}{replicate}.tsv", people.tumour(owner, 0.6))
            lines.append((f"P{patient}", f"T{patient}", "tumour", replicate, tumour))
    said = run(
        "--input", sheet("patient sample status replicate counts", *lines), "--tools", "rvd2", "--regions", 2
    )

    [mismatch, swap] = people.by_sample("results/identity")["T1"]["warnings"].split(" | ")
    assert swap == "swapped sample: 'T1' has the genotypes of 'N2', of another patient"
    assert mismatch in vcf_warnings(vcf("rvd2", "T1"))
    assert [text for text in (mismatch, swap) if text not in said] == []
    for page in ("index.html", "patients/P1.html"):
        assert swap.partition(": ")[2] in html.unescape(Path("results/report", page).read_text())
