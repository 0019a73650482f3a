"""A run with no shared disk, a run that is killed, and the profiles that cannot run here."""

import contextlib
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

from clonesift.simulate.cohort import write_cohort
from clonesift.simulate.options import CohortOptions
from tests.helpers import write
from tests.pipeline.runs import OFFLINE, ROOT, all_records, run, tasks

pytestmark = pytest.mark.pipeline

SMALL = CohortOptions(patients=1, amplicons=2)
COHORT = ["--input", "in/samplesheet.csv", "--fasta", "in/reference.fa", "--targets", "in/targets.bed"]
COHORT += ["--assay", "amplicon", "--tools", "sift,amplisolve"]

# Each task sees an empty folder in place of the inputs', from after its own have been copied.
CLOUD = """process {
    stageInMode = 'copy'
    scratch = true
    shell = ['unshare', '--map-root-user', '--mount', '/bin/sh', 'HERE/hidden.sh']
}
trace.enabled = false
timeline.enabled = false
report.enabled = false
"""


@pytest.fixture(scope="module")
def as_on_a_cloud(tmp_path_factory):
    """The run's records, how many tasks it had, and from how many of them the inputs were hidden."""
    if subprocess.run(["unshare", "--map-root-user", "--mount", "true"], check=False).returncode:
        pytest.skip("this user cannot make a mount namespace")
    with contextlib.chdir(here := tmp_path_factory.mktemp("cloud")):
        write_cohort(Path("in"), SMALL)
        hide = (
            f'mount -t tmpfs none "{here}/in" && mount -t tmpfs none "{here}/work" && echo >> "{here}/hidden"'
        )
        # The script lies in the work folder, so it is read before that is hidden.
        write("hidden.sh", f'script=$(tail -n +2 "$1"); {hide} && bash -euo pipefail -c "$script"\n')
        said = run(*COHORT, "-c", write("cloud.config", CLOUD.replace("HERE", str(here))))
        return all_records(), said.count("Submitted process"), len(Path("hidden").read_text())


@pytest.mark.slow
def test_tasks_need_only_their_declared_inputs(as_on_a_cloud):
    _, submitted, hidden = as_on_a_cloud
    assert submitted == hidden > 10


@pytest.mark.slow
def test_a_killed_run_publishes_no_partial_file_and_resumes_to_the_same(as_on_a_cloud):
    write_cohort(Path("in"), SMALL)
    stall = write(
        "stall.config",
        f"process {{ withName: SIFT_CALL {{ afterScript = 'touch {Path.cwd()}/ran; sleep 600' }} }}",
    )
    command = [sys.executable, "-m", "clonesift", "run", *COHORT, "-c", stall]
    with subprocess.Popen(
        command, env=os.environ | OFFLINE, stdin=subprocess.DEVNULL, start_new_session=True
    ) as engine:
        while not Path("ran").exists() and engine.poll() is None:
            time.sleep(0.2)
        os.killpg(engine.pid, signal.SIGKILL)
    assert not list(Path("results").glob("sift/*/*"))
    run(*COHORT, "-resume")
    assert all_records() == as_on_a_cloud[0]
    assert "COUNT_BASES" in tasks("CACHED")


@pytest.mark.parametrize(
    ("profiles", "settings"),
    [
        (
            "awsbatch,docker",
            ["executor = 'awsbatch'", "queue = 'q'", "aws.region = 'r'", "docker.enabled = true"],
        ),
        ("googlebatch", ["executor = 'google-batch'", "google.project = 'p'", "google.location = 'r'"]),
        (
            "azurebatch",
            [
                "executor = 'azurebatch'",
                "azure.batch.accountName = 'a'",
                "azure.batch.deletePoolsOnCompletion = true",
                "azure.batch.pools.auto.autoScale = true",
            ],
        ),
        ("slurm,apptainer", ["executor = 'slurm'", "apptainer.enabled = true", "executor.account = 'a'"]),
        ("singularity,conda", ["singularity.enabled = true", "/containers/environment.yml'"]),
    ],
)
def test_a_profile_resolves(profiles, settings):
    """`nextflow config` takes no parameters, so a copy of the config has them as its defaults."""
    text = (ROOT / "nextflow.config").read_text()
    given = "".join(
        f"params.{name} = '{name[0]}'\n" for name in ("queue", "region", "project", "account", "image")
    )
    write("nextflow.config", text.replace("includeConfig 'conf/base", f"{given}includeConfig 'conf/base"))
    write("main.nf", "")
    Path("conf").symlink_to(ROOT / "conf")
    command = [sys.executable, "-m", "clonesift", "step", "nextflow", "config", "-flat", "-profile", profiles]
    said = subprocess.check_output(command, env=os.environ | OFFLINE, text=True)
    assert [line for line in [*settings, "process.container = 'i'"] if line not in said] == []
