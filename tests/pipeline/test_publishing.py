"""What --outdir holds after resumed runs."""

import re
import resource
from pathlib import Path

import pytest

from tests.helpers import both, count_table, rows, write
from tests.pipeline.runs import run, sheet

pytestmark = pytest.mark.pipeline

HEADER = "patient sample status counts"


def patient(name):
    tumour = count_table(f"{name}_t.tsv", {1: both("T", 99)})
    return [[name, f"{name}_t", 1, tumour], [name, f"{name}_n", 0, count_table(f"{name}_n.tsv")]]


def resume(lines, *arguments, **rest):
    """Stubs make the same files as the stages do, and sooner."""
    targets = Path("t.bed") if Path("t.bed").exists() else write("t.bed", "c\t0\t60\n")
    given = ["--input", sheet(HEADER, *lines), "--targets", targets, "--tools", "sift"]
    return run(*given, "-stub-run", "-resume", *arguments, **rest)


def results():
    paths = (path.relative_to("results") for path in Path("results").rglob("*") if path.is_file())
    return {str(path) for path in paths if path.parts[0] != "pipeline_info"}


def source_of(name):
    [source] = [row["source"] for row in rows("results/pipeline_info/published.tsv") if row["file"] == name]
    return Path(source)


@pytest.mark.slow
def test_a_resumed_run_leaves_its_own_results_and_the_users_files():
    p, q = patient("p"), patient("q")
    said = resume(p)
    first, calls, panel = results(), "sift/p_t/p_t.sift.vcf.gz", source_of("panel/panel.parquet")
    source_of(calls).write_text("the first run's")
    assert "as --panel" in said
    assert "The report is" in said

    said = resume(p + q)
    assert f"give --panel {panel}" in said
    assert Path("results", calls).read_text() == ""
    own = {"notes.txt", "sift/q_t/notes.txt", "report/patients/q.html"}
    for name in own:
        write(f"results/{name}", "the user's")

    said = resume(p, "--skip_report")
    assert Path("results", calls).read_text() == "the first run's"
    assert results() == {name for name in first if not name.startswith("report/")} | own
    assert not Path("results/counts/q_t").exists()
    assert re.search("also holds files of an earlier run.*: report/patients/q.html$", said, re.MULTILINE)
    assert "The report is" not in said


@pytest.mark.slow
def test_other_runs_drafts_and_results_with_no_source_are_kept():
    p, calls = patient("p"), "sift/q_t/q_t.sift.vcf.gz"
    resume(p + patient("q"))
    listed = Path("results/pipeline_info/published.tsv")
    [session] = {row["session"] for row in rows(listed)}
    # This is how a result is listed if the work folder is in a bucket.
    listed.write_text(listed.read_text().replace(f"\t{source_of(calls)}\n", "\t\n"))
    write(f"results/.clonesift-drafts-{session}/killed_run/0", "half")
    others = write("results/.clonesift-drafts-another-session/running/0", "another run's")

    said = resume(p)
    assert {name for name in results() if "q_t" in name} == {calls}
    assert f"which this run did not make: {calls}" in said
    assert [path.name for path in Path("results").glob(".*")] == [".clonesift-drafts-another-session"]
    assert others.read_text() == "another run's"


@pytest.mark.slow
def test_inputs_and_the_results_of_an_unrelated_run_are_kept():
    p = patient("p")
    arguments = ["--targets", write("t.bed", "c\t0\t60\n"), "--tools", "amplisolve", "--skip_report"]
    run("--input", sheet(HEADER, *p), *arguments)
    first, counts = results(), Path("results/counts/p_t/p_t.counts.parquet")
    written = counts.stat().st_mtime_ns
    again = sheet(HEADER, ["p", "p_t", 1, counts], p[1])
    said = run("--input", again, *arguments, "--panel", "results/panel/panel.parquet", "-resume")
    assert (results(), counts.stat().st_mtime_ns) == (first, written)
    assert "would replace inputs of this run: counts/p_t/p_t.counts.parquet" in said
    assert "an earlier run" not in said

    said = run("--input", sheet(HEADER, *patient("q")), *arguments, "--publish_dir_mode", "symlink")
    assert results() > first
    assert "did not make: amplisolve/p_t/p_t.amplisolve.sites.tsv.gz" in said
    assert Path("results/panel/panel.parquet").readlink() == source_of("panel/panel.parquet")


@pytest.mark.slow
def test_a_copy_that_breaks_off_leaves_no_part_under_the_final_name():
    """A limit on the size of files stops the copy half-way, as a kill or a full disk would."""
    grow = "ulimit -S -f unlimited; truncate --size=64M calls.vcf.gz"
    config = write("big.config", f"process {{ withName: SIFT_CALL {{ afterScript = '{grow}' }} }}")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (32 << 20, limits[1]))
    try:
        said = resume(patient("p"), "-c", config, status=1)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert "The results cannot be written" in said
    assert "The report is" not in said
    assert not Path("results/sift/p_t/p_t.sift.vcf.gz").exists()
