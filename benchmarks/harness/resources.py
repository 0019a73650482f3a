"""What a benchmark needs from the machine: real data, other programs, and cores."""

import os
import shutil
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

Job = TypeVar("Job")
Result = TypeVar("Result")


class Unavailable(Exception):
    """The machine lacks something that a benchmark needs, so the benchmark is skipped."""


def real_data(name: str) -> Path:
    """Return the folder of a real data set, such as `snv/phix`, or skip the benchmark if it is absent."""
    if not os.environ.get("CLONESIFT_DATA"):
        raise Unavailable("CLONESIFT_DATA is not set; docs/benchmarks.md names the data")
    folder = Path(os.environ["CLONESIFT_DATA"]).resolve() / name
    if not folder.is_dir():
        raise Unavailable(f"there is no folder {folder}; docs/benchmarks.md names its source")
    return folder


def require_programs(*programs: str) -> None:
    """Skip the benchmark unless all these programs can be run."""
    if missing := [program for program in programs if not shutil.which(program)]:
        raise Unavailable(f"it needs {', '.join(missing)}, which is not installed")


def usable_cores() -> int:
    """Count the cores that this process may use, which `taskset` can restrict."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def parallel_map(function: Callable[[Job], Result], jobs: Iterable[Job]) -> list[Result]:
    """Apply a function to each job, with one process for each usable core, and keep the jobs' order."""
    if usable_cores() == 1:
        return list(map(function, jobs))
    with ProcessPoolExecutor(usable_cores()) as pool:
        return list(pool.map(function, jobs))
