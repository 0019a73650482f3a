"""Running the pipeline on the real engine."""

import os
import subprocess
import sys
from pathlib import Path

from tests.helpers import record_lines, rows, write

ROOT = Path(__file__).parents[2]
OFFLINE = {"NXF_OFFLINE": "true", "NXF_DISABLE_CHECK_LATEST": "true", "NXF_ANSI_LOG": "false"}


def run(*arguments, status=0, python=sys.executable, **environment):
    """Returns what the run printed. Its results are in `results`."""
    done = subprocess.run(
        [python, "-m", "clonesift", "run", *map(str, arguments)],
        env=os.environ | OFFLINE | environment,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=900,
        check=False,
    )
    assert done.returncode == status, done.stdout
    return done.stdout


def sheet(header, *lines, name="sheet.tsv"):
    return write(name, "".join("\t".join(map(str, line)) + "\n" for line in [header.split(), *lines]))


def vcf(method, sample, folder="results"):
    [path] = Path(folder, method, sample).glob("*.vcf.gz")
    assert Path(f"{path}.tbi").exists()
    return path


def all_records():
    """Of each VCF in `results`. None may be empty, or two runs could agree by both failing."""
    found = {str(path): record_lines(path) for path in Path("results").rglob("*.vcf.gz")}
    assert found
    assert all(found.values())
    return found


def tasks(status=None):
    """The last run's tasks, by their process."""
    trace = rows("results/pipeline_info/trace.txt")
    return sorted(
        task["name"].split()[0].split(":")[-1] for task in trace if status in (None, task["status"])
    )


def copy_checkout(folder):
    """The files that a commit of the working tree would hold."""
    listing = ["git", "ls-files", "-z", "--cached", "--others", "--exclude-standard"]
    for name in subprocess.run(listing, cwd=ROOT, capture_output=True, text=True, check=True).stdout.split(
        "\0"
    ):
        if (ROOT / name).is_file():
            write(Path(folder, name), (ROOT / name).read_bytes()).chmod((ROOT / name).stat().st_mode)
    return Path(folder).resolve()
