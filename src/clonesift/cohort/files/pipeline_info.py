"""The files of `OUTDIR/pipeline_info/` that the check writes, and that the report reads back."""

import platform
from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path

from clonesift.core.jobs import Job
from clonesift.core.version import __version__
from clonesift.io.output import write_table, writing_text

_LIBRARIES = ("deflate", "numba", "numpy", "pyarrow", "pysam", "scipy")


def write_patients(report_jobs: Iterable[Job], output: Path) -> None:
    rows = [(job["patient"], sample) for job in report_jobs for sample in job["samples"]]
    write_table(output, [("patient", "sample"), *rows])


def write_versions(output: Path, nextflow: str) -> None:
    versions = {
        "clonesift": __version__,
        "nextflow": nextflow,
        "python": platform.python_version(),
        **{name: version(name) for name in _LIBRARIES},
    }
    with writing_text(output) as file:
        file.writelines(f'{name}: "{number}"\n' for name, number in versions.items())
