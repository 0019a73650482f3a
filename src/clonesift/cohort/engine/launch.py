"""Starting Nextflow so that its tasks find this installation of the package."""

import os
import re
import shlex
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from clonesift.cohort.engine.pinned import pinned_command
from clonesift.io.output import replacing


def pipeline_folder() -> Path:
    """Find main.nf's folder: inside the package if that came from a wheel, or else the checkout's root."""
    package = Path(__file__).resolve().parents[2]
    return package / "pipeline" if (package / "pipeline").is_dir() else package.parents[1]


def run_nextflow(arguments: Sequence[str], *, pinned: bool = False) -> NoReturn:
    """Replace this process with the `nextflow` on PATH, or else with the pinned release."""
    on_path = None if pinned else shutil.which("nextflow")
    command = [on_path] if on_path else pinned_command()
    environment = dict(os.environ)
    environment["PATH"] = os.pathsep.join(
        [str(Path(sys.executable).parent), environment.get("PATH", os.defpath)]
    )
    locale = next(filter(None, map(environment.get, ("LC_ALL", "LC_CTYPE", "LANG"))), "C")
    if not re.search("utf-?8", locale, re.IGNORECASE):
        environment["LC_ALL"] = "C.UTF-8"  # Or Java stops at the first path that is not ASCII.
    os.execve(command[0], [*command, *arguments], environment)


def write_launcher(path: Path) -> None:
    """Fetch the pinned release, and write a `nextflow` script that starts it."""
    pinned_command()
    with replacing(path) as draft:
        draft.write_text(
            f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -P -m clonesift step nextflow "$@"\n'
        )
        draft.chmod(0o755)
