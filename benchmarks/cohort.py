"""The pipeline on 20 and on 200 panel samples: its time, its tasks and their memory."""

import shutil
import subprocess
import time
from collections import defaultdict
from pathlib import Path

from benchmarks.common import CLONESIFT, print_table, scratch
from benchmarks.mixtures import read_rows
from clonesift.simulate.cohort import write_cohort
from clonesift.simulate.options import CohortOptions

SAMPLES = (20, 200)
# Nextflow samples a task's memory, and so misses the peak of a short one.
_CONFIG = "process.shell = ['/usr/bin/time', '-f%U,%S,%M', '-o.measured', '/bin/bash', '-euo', 'pipefail']\n"
_FILES = ("--input", "samplesheet.csv", "--fasta", "reference.fa", "--targets", "targets.bed")


def _megabytes(folder: Path) -> float:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir()) / 1e6


def main() -> None:
    totals, peaks = [], defaultdict[str, list[int]](list)
    for samples in SAMPLES:
        shutil.rmtree(scratch(f"cohort/{samples}"))
        folder = scratch(f"cohort/{samples}")
        write_cohort(folder, CohortOptions(patients=samples // 2, amplicons=40, depth=500))
        (folder / "raw.config").write_text(_CONFIG)
        start = time.monotonic()
        command = [*CLONESIFT, "run", *_FILES, "--assay", "amplicon", "-c", "raw.config"]
        subprocess.run(command, cwd=folder, check=True, capture_output=True)
        seconds, tasks = time.monotonic() - start, read_rows(folder / "results/pipeline_info/trace.txt")
        cpu, by_process = 0.0, defaultdict(list)
        for task in tasks:
            user, system, kilobytes = map(float, Path(task["workdir"], ".measured").read_text().split(","))
            cpu += user + system
            by_process[task["name"].split()[0].split(":")[-1]].append(round(kilobytes / 1024))
        sizes = (f"{_megabytes(folder / name):.0f}" for name in ("results", "work"))
        totals.append((samples, len(tasks), f"{seconds:.0f}", f"{cpu:.0f}", *sizes))
        for name, own in by_process.items():
            peaks[name].append(max(own))
    print_table("Whole runs", ("samples", "tasks", "wall s", "tasks' CPU s", "results MB", "work MB"), totals)
    rows = [(name, *own) for name, own in sorted(peaks.items())]
    print_table("Peak MB of a task", ("process", *(f"{samples} samples" for samples in SAMPLES)), rows)


if __name__ == "__main__":
    main()
