"""Running the programs of others."""

import shutil
import subprocess
from pathlib import Path

from clonesift.core.errors import InputError

# The names that each goes by. In Debian, `eagle` is a circuit designer.
_NAMES = {"Delly": ("delly",), "Eagle": ("bio-eagle", "eagle")}


def find_program(program: str) -> str | None:
    return next(filter(None, map(shutil.which, _NAMES[program])), None)


def not_installed(program: str) -> str:
    return f"{program} is not on PATH. Install it from Debian or Bioconda"


def run_program(program: str, *arguments: str | Path, folder: Path) -> str | None:
    """Why it failed, if it did. A kill is passed on, so that the pipeline tries again with more memory."""
    if not (command := find_program(program)):
        raise InputError(not_installed(program))
    done = subprocess.run([command, *arguments], cwd=folder, capture_output=True, check=False)
    if done.returncode < 0:
        raise SystemExit(128 - done.returncode)
    said = (done.stderr.strip() or done.stdout.strip() or b"it gives no reason").decode(errors="replace")
    return " ".join(said.splitlines()[-2:]) if done.returncode else None
