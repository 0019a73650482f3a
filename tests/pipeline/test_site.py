"""Stand-ins for a scheduler, a container engine and conda; and parameters that Nextflow would drop."""

import os
from pathlib import Path

import pytest

from tests.helpers import write
from tests.pipeline.runs import copy_checkout, run

pytestmark = pytest.mark.pipeline


def with_programs(**bodies):
    """Returns a PATH on which these scripts come first."""
    for name, body in bodies.items():
        write(f"bin/{name}", f"#!/bin/sh\n{body}\n").chmod(0o755)
    return f"{Path('bin').absolute()}{os.pathsep}{os.environ['PATH']}"


def test_a_refused_job_ends_the_run_with_sbatchs_words_and_had_the_params_of_a_config():
    refuse = f"grep '^#SBATCH' .command.run >> {Path.cwd()}/asked; echo 'sbatch: error: No way' >&2; exit 1"
    config = write(
        "site.config", "params { queue = 'long'; account = 'lab'; outdir = 'mine'; job_array = 1 }"
    )
    path = with_programs(sbatch=refuse, squeue="", scancel="")
    said = run("-profile", "test,slurm", "-c", config, status=1, PATH=path)
    assert "sbatch: error: No way" in said
    assert {"#SBATCH -p long", "#SBATCH -A lab"} <= set(Path("asked").read_text().splitlines())
    assert Path("mine/pipeline_info/trace.txt").exists()
    assert not Path("results").exists()


@pytest.mark.parametrize(
    ("settings", "image"),
    [
        ("trace.enabled = false", "lab/tool:7"),
        ("process.container = 'own:1'; trace.fields = 'hash'", "own:1"),
    ],
)
def test_an_engines_cause_is_shown_though_it_prints_more_and_there_is_no_trace(settings, image):
    refuse = (
        '[ "$1" = run ] || exit 0; echo "no image in: $*" >&2; seq 500 >&2; echo "See --help" >&2; exit 125'
    )
    config = write("site.config", f"params.image = 'lab/tool:7'; {settings}")
    said = run("-profile", "test,docker", "-c", config, status=1, PATH=with_programs(docker=refuse))
    [cause] = [line for line in said.splitlines() if "no image in:" in line]
    assert f" {image} " in cause
    assert "DIGEST_SOURCES failed with exit status 125" in said
    assert "See --help" in said
    assert "Results are in" not in said


def test_values_that_nextflow_would_drop_are_refused():
    given = ["--arrays", "one.tsv", "two.tsv", "--genetic_map", "a", "--genetic_map=b"]
    said = run(*given, "--job_array", "many", "--publish_dir_mode", "post", status=2)
    expected = ["--genetic_map is given more", "no parameter takes two.tsv", "'many'", "'post'"]
    problems = [line for line in said.splitlines() if line.startswith("  - ")]
    assert [part in problem for part, problem in zip(expected, problems, strict=True)] == [True] * 4


@pytest.mark.slow
def test_conda_makes_a_new_environment_when_the_package_or_its_pins_change():
    copy = copy_checkout("a clone")
    path = with_programs(conda=f'echo "$4" >> {Path.cwd()}/made; cp "$6" {Path.cwd()}/asked.yml; exit 1')
    for changed in ("README.md", "README.md", "src/clonesift/core/sex.py", "containers/requirements.txt"):
        with (copy / changed).open("a") as file:
            file.write("# changed\n")
        run("-profile", "test,conda", status=1, PATH=path, PYTHONPATH=f"{copy}/src")
    first, same, *later = Path("made").read_text().splitlines()
    assert first == same
    assert len({first, *later}) == 3
    assert f"- {copy.as_uri()}" in Path("asked.yml").read_text()
