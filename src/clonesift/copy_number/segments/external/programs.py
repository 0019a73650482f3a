"""Finding and running external programs."""

import shutil
import subprocess
from pathlib import Path

from clonesift.core.errors import InputError
from clonesift.core.folders import require_scratch_space

# Each program's commands, in order of preference. In Debian, `eagle` is a circuit designer.
_NAMES = {"Delly": ("delly",), "Eagle": ("bio-eagle", "eagle")}


def find_program(program: str) -> str | None:
    return next(filter(None, map(shutil.which, _NAMES[program])), None)


def not_installed(program: str) -> str:
    """Return the message that tells users how to get a missing program."""
    return f"{program} is not on PATH. Install it from Debian or Bioconda"


def program_help(program: str, *command: str) -> str:
    """Return the help of a program or of one of its commands, which tells what this release takes."""
    done = _run(program, *command, "--help")
    return (done.stdout + done.stderr).decode(errors="replace")


def run_program(program: str, *arguments: str | Path, folder: Path) -> str | None:
    """Run a program in the scratch `folder`. Return None if it succeeds, or its last two lines of output.

    If a signal kills it, this process exits with the shell's status for that signal, so that the pipeline
    retries with more memory.
    """
    done = _run(program, *arguments, folder=folder)
    require_scratch_space(folder)  # A program may leave its output cut short, and report success.
    if done.returncode < 0:
        raise SystemExit(128 - done.returncode)
    message = (done.stderr.strip() or done.stdout.strip() or b"it gives no reason").decode(errors="replace")
    return " ".join(message.splitlines()[-2:]) if done.returncode else None


def _run(
    program: str, *arguments: str | Path, folder: Path | None = None
) -> subprocess.CompletedProcess[bytes]:
    if not (command := find_program(program)):
        raise InputError(not_installed(program))
    return subprocess.run([command, *arguments], cwd=folder, capture_output=True, check=False)
