"""The test profile through sbatch, on a one-node Slurm that listens on loopback. It needs root."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from clonesift.simulate.cohort import write_cohort
from clonesift.simulate.options import CohortOptions
from tests.helpers import rows, write
from tests.pipeline.runs import all_records, run

pytestmark = pytest.mark.slurm

CONFIG = """
ClusterName=test
SlurmUser=root
SlurmctldHost={host}(127.0.0.1)
SlurmctldPort={ports[0]}
SlurmdPort={ports[1]}
AuthInfo=socket={folder}/munge/socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
NodeName={host} NodeAddr=127.0.0.1 CPUs=6 RealMemory=64000
PartitionName=other Nodes={host} Default=YES State=DOWN
PartitionName=short Nodes={host}
"""


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_until(is_ready):
    deadline = time.monotonic() + 60
    while not is_ready():
        assert time.monotonic() < deadline, "Slurm did not start"
        time.sleep(0.2)


@pytest.fixture
def slurm(monkeypatch):
    """munged wants every folder above its own to be open to all, which pytest's are not."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="clonesift-slurm-")))
        folder.chmod(0o755)
        key = write(folder / "munge/key", os.urandom(128))
        key.chmod(0o400)
        for path in (key, key.parent):
            shutil.chown(path, "munge")
        settings = {
            "host": socket.gethostname().split(".")[0],
            "ports": [free_port(), free_port()],
            "folder": folder,
        }
        monkeypatch.setenv("SLURM_CONF", str(write(folder / "slurm.conf", CONFIG.format(**settings))))

        def start(*command, **rest):
            daemon = stack.enter_context(subprocess.Popen(command, **rest))
            stack.callback(daemon.terminate)

        files = (f"--{name}-file={key.parent}/{name}" for name in ("key", "pid", "seed"))
        start("munged", "--foreground", f"--socket={key.parent}/socket", *files, user="munge")
        wait_until((key.parent / "socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D")
        wait_until(lambda: "idle" in subprocess.getoutput("sinfo --noheader --partition=short --format=%T"))
        yield


def test_slurm_gives_the_local_records(slurm, local_records):
    quick = write("site.config", "executor.pollInterval = '500ms'\n")
    site = ["--queue", "short", "--account", "lab", "--submit_rate", "50/1s"]
    run("-profile", "test,slurm", *site, "-c", quick)
    assert all_records() == local_records
    jobs = [task["native_id"] for task in rows("results/pipeline_info/trace.txt")]
    assert any("_" in job for job in jobs)  # Some ran as arrays.
    said = subprocess.check_output(["scontrol", "show", "job", jobs[-1]], text=True)
    assert {"Partition=short", "Account=lab"} <= set(said.split())


def test_a_wrong_partition_ends_the_run_with_sbatchs_words(slurm):
    said = run("-profile", "test,slurm", "--queue", "nowhere", status=1)
    assert "invalid partition specified: nowhere" in said


@pytest.mark.parametrize(
    ("refused", "job_array"),
    [("SIFT_CALL", 50), ("AMPLISOLVE_CALL", 50), ("AMPLISOLVE_CALL", 1)],
    ids=["a task", "an array", "no arrays"],
)
def test_a_refusal_of_some_tasks_ends_the_run_and_resumes(slurm, refused, job_array):
    """With `finish`, Nextflow waits for the other jobs; a refused array has them cancelled."""
    write_cohort(Path("in"), CohortOptions(patients=2, amplicons=1, depth=20))
    quick = "executor.pollInterval = '500ms'\nparams { queue = 'short'; submit_rate = '50/1s' }\n"
    too_much = f"process {{ withName: {refused} {{ memory = 900.GB }} }}"
    given = ["--input", "in/samplesheet.csv", "--fasta", "in/reference.fa", "--targets", "in/targets.bed"]
    given += ["--tools", "sift,amplisolve", "--job_array", job_array, "-profile", "slurm", "-stub-run"]
    said = run(*given, "-c", write("site.config", quick + too_much), status=1)
    assert "Memory specification can not be satisfied" in said
    assert "The report is" not in said
    assert "The report is" in run(*given, "-c", write("site.config", quick), "-resume")
    jobs = [task["native_id"] for task in rows("results/pipeline_info/trace.txt")]
    assert any("_" in job for job in jobs) == (job_array > 1)
