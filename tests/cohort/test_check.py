"""The check before a run, and the plan that it makes."""

import json
from pathlib import Path

import pytest

from clonesift import fit_panel
from clonesift.cohort.check import check_run, list_files
from clonesift.cohort.parameters import INPUT_FILES
from tests.helpers import bam, count_table, fasta, read, vcf_text, write


def check(text, sheet="sheet.csv", **parameters):
    """As the workflow calls it, with each file staged under its own name."""
    sheet, folder = write(sheet, text), str(Path(sheet).parent.resolve())
    list_files(sheet, folder, Path("files.json"))
    parameters = {"input": str(sheet), **{name: str(value) for name, value in parameters.items()}}
    files = {
        name: {
            "real": str(Path(name).resolve()),
            "fault": None if Path(name).exists() else "does not exist",
            "staged": name if Path(name).exists() else None,
        }
        for name in [*json.loads(Path("files.json").read_text()), *parameters.values()]
    }
    matches = {
        name: [parameters[name]] for name, file in INPUT_FILES.items() if file.is_glob and name in parameters
    }
    check_run(
        write(
            "request.json",
            json.dumps({"parameters": parameters, "folder": folder, "files": files, "matches": matches}),
        ),
        Path("plan.json"),
    )
    return json.loads(Path("plan.json").read_text())


def panel_normals(plan):
    return [normal for job in plan["panel"]["jobs"] for normal in job["needs"]]


@pytest.fixture(autouse=True)
def _files():
    for name in "abcd":
        count_table(f"{name}.tsv")
    write("t.bed", "c\t0\t60\n")


HEADER = "patient,sample,status,counts,control,replicate,sex\n"
PAIR = HEADER + "p,t,1,a.tsv\np,n,0,b.tsv\n"


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        ("p,t,1,a.tsv\nq,t,1,b.tsv", "line 3: sample 't' has another patient than on line 2"),
        ("p,t,1,a.tsv\np,t,0,b.tsv", "another status"),
        ("p,t,1,a.tsv\np,u,1,./a.tsv", "the file of line 2 again"),
        ("p,t,1,a.tsv\np,T,1,b.tsv", "differ only in case"),
        ("p,t,1,x.tsv", "x.tsv does not exist"),
        ("p,t,1,", "names no file"),
        (",t,1,a.tsv", "patient is empty"),
        ("p,t,1,a.tsv,,,XXY", "sex is 'XXY'"),
        ('p,"t\tu",1,a.tsv', "control character"),
        ("p,t,1,a.tsv,t", "its own control"),
        ("p,t,1,a.tsv,n", "control 'n' is no sample"),
        ("p,t,1,a.tsv,n\np,n,healthy,b.tsv", "status is 'healthy'"),
        ("p,t,1,a.tsv\np,m,0,b.tsv\np,n,0,c.tsv", "has the normals 'm', 'n'"),
        ("p,t,1,t.bed", "no header of a count table"),
        ("", "no samples"),
    ],
)
def test_one_fault_gives_one_problem(lines, problem):
    [found] = check(HEADER + lines, targets="t.bed", tools="amplisolve")["problems"]
    assert problem in found


@pytest.mark.parametrize(
    ("text", "parameters", "problem"),
    [
        ("sample,status,bam\n", {}, "no column patient"),
        (HEADER + "p,t,1,a.tsv", {"tools": "rvd2"}, "rvd2 cannot run"),
        (PAIR, {"tools": "rvd2,mutect"}, "'mutect'"),
        (PAIR, {"assay": "wgs"}, "--assay must be one of"),
        (PAIR, {"regions": "many"}, "--regions must be a whole number"),
        (PAIR, {"one_based": "maybe"}, "true or false"),
        (PAIR, {"gibbs_burn_in": 1}, "--gibbs_burn_in"),
        (PAIR, {"panel": "a.tsv"}, "error table"),
        (PAIR, {"fasta": "a.tsv"}, "not a FASTA"),
    ],
)
def test_faulty_parameters_and_headers(text, parameters, problem):
    [found] = check(text, **parameters)["problems"]
    assert problem in found


def test_reads_need_a_reference_that_fits():
    bam([read(1)], "a.bam"), bam([read(1)], "b.bam")
    text = "patient,sample,status,bam\np,t,1,a.bam\np,n,0,b.bam\n"
    assert ["--fasta" in problem for problem in check(text)["problems"]] == [True]
    assert ["'c'" in problem for problem in check(text, fasta=fasta(d="ACGT"))["problems"]] == [True, True]


def test_rows_share_a_file_only_if_each_chooses_its_sample():
    bam(["@RG\tID:a\tSM:A", "@RG\tID:b\tSM:B", read(1)], "a.bam")

    def plan(tumour, normal):
        rows = f"p,t,1,a.bam,{tumour}\np,n,0,a.bam,{normal}\n"
        return check(f"patient,sample,status,bam,read_group_sample\n{rows}", fasta=fasta())

    assert [job["choice"] for job in plan("A", "B")["counting"]["jobs"]] == ["::A", "::B"]
    for choices, problem in [("AA", "line 2 again"), (["A", ""], "line 2 again"), ("AC", "from 'A', 'B'")]:
        [found] = plan(*choices)["problems"]
        assert problem in found


def test_sareks_sheet_works_as_it_is():
    reference = fasta()
    for name in "tn":
        bam([read(1)], f"out/preprocessing/recalibrated/{name}/{name}.recal.cram", reference=reference)
        write(f"out/preprocessing/recalibrated/{name}/{name}.recal.cram.crai", "")
    paths = "{0}/preprocessing/recalibrated/{1}/{1}.recal.cram"
    lines = [
        f"p,NA,{status},{name},{paths.format(root, name)},{paths.format(root, name)}.crai"
        for status, name, root in [(1, "t", "./out"), (0, "n", Path("out").resolve())]
    ]
    plan = check(
        "\n".join(["patient,sex,status,sample,cram,crai", *lines]),
        "out/csv/recalibrated.csv",
        fasta=reference,
        targets="t.bed",
    )
    assert plan["problems"] == []
    assert [job["names"] for job in plan["rvd2"]["jobs"]] == [["t", "n"]]


def test_urls_pass_through():
    list_files(
        write("s.csv", "patient,sample,status,bam\np,t,1,s3://bucket/t.bam\np,n,0,n.bam"),
        "gs://other/run",
        Path("files.json"),
    )
    assert json.loads(Path("files.json").read_text()) == ["s3://bucket/t.bam", "gs://other/run/n.bam"]


def test_the_plan_says_what_does_not_run_and_why():
    write("molecules.csv", "chrom,pos,ref,A,C,G,T\nc,1,A,9,0,0,0\n")
    plan = check(PAIR + "q,lone,1,c.tsv\np,umi,1,molecules.csv", targets="t.bed")
    assert [job["id"] for job in plan["rvd2"]["jobs"]] == ["t", "umi"]
    assert [job["id"] for job in plan["amplisolve"]["jobs"]] == ["t", "lone"]
    assert plan["notes"][:2] == [
        "rvd2 does not run on 'lone': it has no normal, and names no control",
        "amplisolve does not run on 'umi': 'umi' has no strands",
    ]


def test_sift_takes_the_panel_of_its_own_kind():
    for name in ("umi", "umi2"):
        write(f"{name}.csv", "chrom,pos,ref,A,C,G,T\nc,1,A,9,0,0,0\n")
    mixed = check(PAIR + "q,umi,1,umi.csv\nq,m,0,umi2.csv", targets="t.bed")
    assert [(job["names"], job["names"][0] in mixed["panel"]["serves"]) for job in mixed["sift"]["jobs"]] == [
        (["t", "n"], True),
        (["umi", "m"], False),
    ]
    molecules = check(HEADER + "q,umi,1,umi.csv\nr,m,0,umi2.csv\np,n,0,b.tsv", targets="t.bed")
    assert (len(panel_normals(molecules)), "umi" in molecules["panel"]["serves"]) == (1, True)
    fit_panel("umi2.csv", "panel.parquet")
    assert (
        "amplisolve does not run: the panel has no strands"
        in check(PAIR, targets="t.bed", panel="panel.parquet")["notes"]
    )


def test_on_a_genome_sift_runs_with_no_panel_and_no_sites_table():
    plan = check(PAIR, fasta=fasta())
    [job] = plan["sift"]["jobs"]
    assert (
        "t" in plan["panel"]["serves"],
        job["sites"],
        panel_normals(plan),
        plan["amplisolve"]["jobs"],
    ) == (False, False, [], [])
    assert check(PAIR, fasta=fasta(), sift_sites="true")["sift"]["jobs"][0]["sites"]


def test_a_tumour_with_segments_gets_a_fit_and_its_patients_sex():
    write("s.tsv", "chrom start end total major minor\nc 0 60 9 2 1\n")
    text = "patient,sample,status,counts,segments,breakpoints,sex\np,t,1,,s.tsv,{}\np,n,0,a.tsv,,,male\n"
    plan = check(text.format(write("none.bedpe", "")))
    [job] = plan["graph"]["jobs"]
    assert plan["problems"] == []
    assert (job["names"], job["sex"], Path(job["breakpoints"]).name) == (["t"], "XY", "none.bedpe")
    assert ["no row of BEDPE" in problem for problem in check(text.format("t.bed"))["problems"]] == [True]


def genome(normal="p", snps="", **parameters):
    for name in "tn":
        bam([read(1)], f"{name}.bam")
    text = f"patient,sample,status,bam,control,phased_vcf\np,t,1,t.bam,n,{snps}\n{normal},n,0,n.bam\n"
    return check(text, fasta=fasta(), **parameters)


@pytest.mark.parametrize(
    ("given", "jobs", "note"),
    [
        ({"delly": "false"}, 1, "only reference adjacencies for 't'"),
        ({"targets": "t.bed"}, 0, "capture data cannot support its model"),
        ({"targets": "t.bed", "tools": "graph"}, 1, "as --tools asks, but capture data"),
        ({"normal": "q"}, 0, "the patient's own normal"),
    ],
)
def test_the_log_says_how_the_graph_takes_reads(given, jobs, note):
    plan = genome(**given)
    assert (plan["problems"], len(plan["graph"]["jobs"])) == ([], jobs)
    assert any(note in said for said in plan["notes"])


def test_a_genome_with_no_normal_is_fitted_from_its_bins_if_that_is_asked_for():
    text = f"patient,sample,status,bam\np,t,1,{bam([read(1)], 't.bam')}\n"
    population = write("common.vcf", vcf_text(["c 5 . T A . . AF=0.3"]))
    default, *asked = (
        check(text, fasta=fasta(), **given)
        for given in ({}, {"population_vcf": population}, {"tools": "segments,clones"})
    )
    assert any("name segments in --tools" in note for note in default["notes"])
    assert [[job["from_bins"] for job in plan["graph"]["jobs"]] for plan in asked] == [[True], [True]]


def exome(lines="p,t,1,t.bam\np,n,0,n.bam", bed="c\t0\t100000\n", **parameters):
    lengths = {"c": 100_000, "d": 30_000}
    for name in "tnm":
        bam([read(1)], f"{name}.bam", lengths)
    reference = fasta(**{contig: "A" * length for contig, length in lengths.items()})
    text = f"patient,sample,status,bam,counts,control\n{lines}\n"
    plan = check(text, fasta=reference, targets=write("e.bed", bed), **parameters)
    assert plan["problems"] == []
    return plan


@pytest.mark.parametrize(
    ("given", "tools", "note"),
    [
        ({}, "segments graph clones", ""),
        ({"assay": "amplicon"}, "segments graph clones", ""),
        ({"lines": "p,t,1,t.bam"}, "segments graph clones", ""),
        ({"lines": "p,t,1,t.bam", "assay": "amplicon"}, "", "these targets need a normal's reads"),
        ({"lines": "p,t,1,t.bam\nq,m,0,m.bam", "assay": "amplicon"}, "segments graph clones", ""),
        ({"bed": "c\t0\t20000\n"}, "segments", "20,000 bases, and purity needs 100,000"),
        ({"bed": "c\t0\t900\n"}, "", "gains and losses need 20 targets"),
        ({"lines": "p,t,1,,a.tsv"}, "", "its counts have no bins"),
        ({"tools": "segments"}, "segments", "graph does not run: --tools leaves it out"),
    ],
)
def test_the_targets_and_the_normals_decide_how_far_copy_number_goes(given, tools, note):
    plan = exome(**given)
    assert [name for name in ("segments", "graph", "clones") if plan[name]["jobs"]] == tools.split()
    assert any(note in said for said in plan["notes"])
    assert plan["counting"]["bin_flags"] == ["--no-off-target"] * ("assay" in given)


def test_targets_on_a_small_part_of_the_genome_give_no_ploidy():
    lengths = {"c": 100_000, "d": 300_000}
    lines = [
        f"p,{name},{status},{bam([read(1)], f'{name}.bam', lengths)}" for status, name in enumerate("nt")
    ]
    reference = fasta(**{contig: "A" * length for contig, length in lengths.items()})
    text = "\n".join(["patient,sample,status,bam", *lines])
    plan = check(text, fasta=reference, targets=write("e.bed", "c\t0\t100000\n"))
    assert (len(plan["segments"]["jobs"]), plan["graph"]["jobs"]) == (1, [])
    assert any("are 25% of the genome" in note for note in plan["notes"])


@pytest.mark.parametrize(
    ("lines", "is_own", "wants_panel"),
    [
        ("p,t,1,t.bam\np,n,0,n.bam", True, False),
        ("p,t,1,t.bam\np,n,0,n.bam\nq,m,0,m.bam", True, True),
        ("p,t,1,t.bam,,m\nq,m,0,m.bam", False, False),
    ],
)
def test_only_the_patients_own_normal_gives_snps_and_somatic_calls(lines, is_own, wants_panel):
    plan = exome(lines)
    [cut], [fit] = plan["segments"]["jobs"], plan["graph"]["jobs"]
    assert (cut["has_own_normal"], fit["takes_calls"], cut["wants_panel"]) == (is_own, is_own, wants_panel)


def test_naming_the_graph_on_targets_still_counts_the_reads_by_segment():
    [default], [named] = (exome(**given)["graph"]["jobs"] for given in ({}, {"tools": "graph"}))
    assert [("tumour" in job, job["from_bins"]) for job in (default, named)] == [(False, True), (True, True)]
    [few] = exome(bed="c\t0\t20000\n", tools="graph")["graph"]["jobs"]
    assert ("tumour" in few, few["from_bins"]) == (True, False)


def test_a_missing_delly_is_an_error_only_if_it_is_asked_for(monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert any("Delly is not installed" in note for note in genome()["notes"])
    assert ["Delly is not on PATH" in problem for problem in genome(delly="true")["problems"]] == [True]


def test_what_phasing_needs_is_checked_at_the_start():
    [problem] = genome(snps=write("s.vcf", vcf_text([], "a", "b")))["problems"]
    assert "has the samples 'a', 'b'" in problem
    problems = genome(genetic_map="t.bed")["problems"]
    assert ["no header of a genetic map" in problems[0], "need each other" in problems[1]] == [True, True]


def test_hotspots_are_checked_against_the_reference():
    listed = write("h.csv", "chrom,pos,ref,alt\nc,1,G,T\n")
    assert [
        "same genome build" in problem for problem in check(PAIR, fasta=fasta(), hotspots=listed)["problems"]
    ] == [True]


def test_a_panel_gives_its_bases_to_all_but_rvd2():
    fit_panel("a.tsv", "panel.parquet")
    for name in "ab":
        write(f"{name}.tsv", "chr,pos,A,C,G,T,Ars,Crs,Grs,Trs\nc,1,9,0,0,0,4,0,0,0\n")
    plan = check(PAIR, targets="t.bed", panel="panel.parquet")
    assert (plan["problems"], plan["rvd2"]["jobs"], len(plan["amplisolve"]["jobs"])) == ([], [], 1)
    assert "no reference bases" in plan["notes"][0]


@pytest.mark.parametrize(("panel", "normals"), [({}, 1), ({"panel": "none"}, 0)])
def test_the_panel_is_fitted_unless_one_is_named(panel, normals):
    assert len(panel_normals(check(PAIR, targets="t.bed", **panel))) == normals


@pytest.mark.parametrize(
    ("parameters", "flags"),
    [
        ({}, []),
        ({"assay": "amplicon"}, ["--keep-duplicates"]),
        (
            {"assay": "amplicon", "keep_duplicates": "false", "min_base_quality": "30"},
            ["--min-base-quality=30"],
        ),
    ],
)
def test_the_assay_decides_on_duplicates_unless_the_user_does(parameters, flags):
    assert check(PAIR, **parameters)["counting"]["flags"] == flags


def test_regions_follow_the_work():
    assert check(PAIR, targets="t.bed")["rvd2"]["regions"] == 1
    assert check(PAIR, targets=write("exome.bed", "c\t0\t35000000\n"))["rvd2"]["regions"] == 35


def test_a_misspelt_parameter_gets_a_hint(caplog):
    check(PAIR, target="t.bed")
    assert "Did you mean --targets?" in caplog.text


def test_a_run_needs_a_sheet_or_arrays():
    files = {"t.bed": {"real": "t.bed", "fault": None, "staged": "t.bed"}}
    request = {"parameters": {"targets": "t.bed"}, "folder": "", "files": files, "matches": {}}
    check_run(write("request.json", json.dumps(request)), Path("plan.json"))
    [problem] = json.loads(Path("plan.json").read_text())["problems"]
    assert "Give a samplesheet or --arrays" in problem


def test_replicates_are_pooled_only_for_a_caller_that_takes_them_so():
    text = HEADER + "p,t,1,a.tsv,,1\np,t,1,b.tsv,,2\n"
    sums = [check(text, targets="t.bed", tools=tool)["counting"]["sums"] for tool in ("sift", "amplisolve")]
    assert [[len(job["needs"]) for job in jobs] for jobs in sums] == [[], [2]]


@pytest.mark.parametrize("panel", [{}, {"panel": "none"}])
def test_a_panel_that_is_fitted_comes_with_a_note_on_later_patients(panel):
    notes = check(PAIR, targets="t.bed", **panel)["notes"]
    assert any("as --panel" in note for note in notes) == (not panel)


def test_warnings_and_problems_name_the_users_files_and_not_the_staged_ones(caplog):
    write("given1/file", PAIR.replace("p,t,1,a.tsv\np,n,0,b.tsv\n", "é,t,1,/data/a.tsv").encode("cp1252"))
    write("given2/file", "c\t0\t900\n")
    fasta("given3/file"), count_table("given4/file")
    names = {"input": "/data/sheet.csv", "targets": "/data/t.bed", "fasta": "/data/genome.fa"}
    files = {
        name: {"real": name, "fault": None, "staged": f"given{number}/file"}
        for number, name in enumerate([*names.values(), "/data/a.tsv"], 1)
    }
    request = {"parameters": names, "folder": "/data", "files": files, "matches": {}}
    check_run(write("request.json", json.dumps(request)), Path("plan.json"))
    [problem] = json.loads(Path("plan.json").read_text())["problems"]
    assert problem.startswith("/data/t.bed: ")
    assert "bases in /data/genome.fa" in problem
    assert "/data/sheet.csv is not UTF-8" in caplog.text
    assert "given" not in problem + caplog.text
