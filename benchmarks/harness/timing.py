"""Running commands, and measuring the time and memory of a whole process."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

Command = list[str | Path]

CLONESIFT = (sys.executable, "-m", "clonesift")
# The peak memory of a child starts from its parent's, so a small go-between starts the command.
_GO_BETWEEN = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""
# The decimals of the two columns of `Cost.columns`.
COST_DIGITS = {"CPU s": 1, "peak MB": 0}


class Cost(NamedTuple):
    cpu_seconds: float
    peak_megabytes: float

    def columns(self) -> dict[str, float]:
        return {"CPU s": self.cpu_seconds, "peak MB": self.peak_megabytes}


def run_command(*command: str | Path, folder: Path | None = None) -> str:
    """Run a command and return its output. What it logs is shown only if it fails."""
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        print(done.stdout, done.stderr, sep="\n", file=sys.stderr)
        done.check_returncode()
    return done.stdout


def measure_cost(*command: str | Path, runs: int = 3) -> Cost:
    """Run a command several times, and return the cost of the fastest run, as the first may compile."""
    printed = (run_command(sys.executable, "-c", _GO_BETWEEN, *command) for _ in range(runs))
    return min(Cost(*map(float, line.split())) for line in printed)
