"""The whole pipeline on a small and on a large cohort of panels: its time, its tasks and their memory."""

import shutil
import time
from pathlib import Path

import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import require_programs
from benchmarks.harness.timing import CLONESIFT, run_command
from clonesift.simulate.cohort import write_cohort
from clonesift.simulate.options import CohortOptions

SAMPLES = (20, 200)
AMPLICONS, DEPTH = 40, 500
# Nextflow samples a task's memory, and so misses the peak of a short one. GNU time does not.
_CONFIG = "process.shell = ['/usr/bin/time', '-f%U,%S,%M', '-o.measured', '/bin/bash', '-euo', 'pipefail']\n"
_INPUTS = ("--input", "samplesheet.csv", "--fasta", "reference.fa", "--targets", "targets.bed")

# The limits on time and memory are about twice the measured figures.
MAX_CPU_SECONDS_A_SAMPLE, MAX_TASK_MEGABYTES = 11, 550
MAX_TASKS_A_SAMPLE = 7
# No task's memory may follow the cohort's size. Compiling is left out, as its memory depends on the cache.
MAX_MEMORY_GROWTH = 1.25


def folder_megabytes(folder: Path) -> float:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir()) / 1e6


def run_pipeline(folder: Path, samples: int) -> float:
    """Simulate a cohort in an emptied folder, run the pipeline on it, and return the run's wall seconds."""
    if folder.exists():
        shutil.rmtree(folder)
    folder.mkdir()
    write_cohort(folder, CohortOptions(patients=samples // 2, amplicons=AMPLICONS, depth=DEPTH))
    (folder / "measure.config").write_text(_CONFIG)
    start = time.monotonic()
    run_command(*CLONESIFT, "run", *_INPUTS, "--assay", "amplicon", "-c", "measure.config", folder=folder)
    return time.monotonic() - start


def read_task_costs(folder: Path) -> pd.DataFrame:
    """Return the process, the CPU seconds and the peak memory of each task of a run."""
    trace, rows = pd.read_table(folder / "results/pipeline_info/trace.txt"), []
    for name, workdir in zip(trace["name"], trace["workdir"], strict=True):
        user, system, kilobytes = map(float, Path(workdir, ".measured").read_text().split(","))
        process = name.split()[0].split(":")[-1]  # A task's name is `WORKFLOW:PROCESS (tag)`.
        rows.append({"process": process, "CPU s": user + system, "peak MB": kilobytes / 1024})
    return pd.DataFrame(rows)


@benchmark(tables=["runs", "memory"])
def main(results: Results) -> None:
    require_programs("/usr/bin/time")
    rows, peaks = [], {}
    for samples in SAMPLES:
        folder = results.folder / str(samples)
        wall_seconds = run_pipeline(folder, samples)
        tasks = read_task_costs(folder)
        times = {"wall s": wall_seconds, "tasks' CPU s": tasks["CPU s"].sum()}
        sizes = {f"{name} MB": folder_megabytes(folder / name) for name in ("results", "work")}
        rows.append({"samples": samples, "tasks": len(tasks), **times, **sizes})
        peaks[f"{samples} samples"] = tasks.groupby("process")["peak MB"].max()
    runs, memory = pd.DataFrame(rows).set_index("samples"), pd.DataFrame(peaks)

    results.table("runs", runs, digits=0)
    results.table("memory", memory, digits=0)
    results.at_most("the CPU seconds a sample", runs["tasks' CPU s"] / runs.index, MAX_CPU_SECONDS_A_SAMPLE)
    results.at_most("the number of tasks a sample", runs["tasks"] / runs.index, MAX_TASKS_A_SAMPLE)
    results.at_most("a task's peak memory in MB", memory.max(axis=1), MAX_TASK_MEGABYTES)
    growth = (memory.iloc[:, -1] / memory.iloc[:, 0]).drop("COMPILE_KERNELS", errors="ignore")
    results.at_most("the growth of a task's memory with the cohort", growth, MAX_MEMORY_GROWTH)


if __name__ == "__main__":
    main()
