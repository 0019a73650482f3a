"""Where clonesift keeps what it can make again: its cache, and scratch folders."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from clonesift.core.disk_space import DiskFullError, shortage_at, watching_space

_OTHER_SCRATCH = "set TMPDIR to a folder on another disk"


def user_cache() -> Path:
    """Return the folder for compiled kernels and the fetched engine. It may be missing or read-only."""
    # Path.home() raises for a container's user, who often has no entry in the password file.
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(base) / "clonesift"


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yield a private folder, and delete it afterwards. If it fills up, the block raises a DiskFullError."""
    # tempfile passes over folders that are full, and tries the working folder last.
    with watching_space(Path(), "scratch files", _OTHER_SCRATCH):
        parent = Path(tempfile.gettempdir()).absolute()
    with watching_space(parent, _scratch_files(parent), _OTHER_SCRATCH):
        scratch = tempfile.TemporaryDirectory(prefix="clonesift-", dir=parent)
    with scratch as name, watching_space(Path(name), _scratch_files(parent), _OTHER_SCRATCH):
        yield Path(name)


def require_scratch_space(folder: Path) -> None:
    """Raise a DiskFullError if a scratch folder is full. Call it after a program that may hide that."""
    if number := shortage_at(folder):
        raise DiskFullError(number, _scratch_files(Path(tempfile.gettempdir()).absolute()), _OTHER_SCRATCH)


def _scratch_files(parent: Path) -> str:
    return f"scratch files in {parent}"
