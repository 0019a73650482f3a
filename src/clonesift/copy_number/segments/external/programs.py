"""Finding and running external programs."""

import shutil
import subprocess
from pathlib import Path

from clonesift.core.errors import InputError

# Each program's commands, in order of preference. In Debian, `eagle` is a circuit designer.
_NAMES = {"Delly": ("delly",), "Eagle": ("bio-eagle", "eagle")}


def find_program(program: str) -> str | None:
    return next(filter(None, map(shutil.which, _NAMES[program])), None)


def not_installed(program: str) -> str:
    """Return the message that tells users how to get a missing program."""
    return f"{program} is not on PATH. Install it from Debian or Bioconda"


def run_program(program: str, *arguments: str | Path, folder: Path) -> str | None:
    """Run a program in `folder`. Return None if it succeeds, and otherwise its last two lines of output.

    If a signal kills it, this process exits with the shell's status for that signal, so that the pipeline
    retries with more memory.
    """
    if not (command := find_program(program)):
        raise InputError(not_installed(program))
    done = subprocess.run([command, *arguments], cwd=folder, capture_output=True, check=False)
    if done.returncode < 0:
        raise SystemExit(128 - done.returncode)
    message = (done.stderr.strip() or done.stdout.strip() or b"it gives no reason").decode(errors="replace")
    return " ".join(message.splitlines()[-2:]) if done.returncode else None
