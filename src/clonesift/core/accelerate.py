"""The two decorators that compile with numba, and the cache of the compiled kernels.

numba would recompile a kernel only when its own file changes, and not when a helper or a constant that it
imports does. So a kernel is cached in a folder that is named by the digest of all the sources that its module
imports, directly or not.
"""

import atexit
import inspect
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from clonesift.core.folders import user_cache
from clonesift.core.sources import digest_of, with_imports

try:
    from clonesift.core.numba_internals import WITHOUT_REFERENCE_COUNTING, load_quickly
except ImportError:
    WITHOUT_REFERENCE_COUNTING = {}

    def load_quickly(compiled: Any) -> None:
        """Leave the function as plain `njit` made it."""


F = TypeVar("F", bound=Callable[..., Any])

# Names an archive from `pack_kernels`. The pipeline compiles once a run and hands it to every task.
ARCHIVE_VARIABLE = "CLONESIFT_KERNELS"

_kernels: list[Any] = []  # All that this process has defined.


def kernel(function: F) -> F:
    """Compile a function at its first call, and cache the machine code.

    It runs free of the GIL, and divides by zero as numpy does. It checks no bounds, so its caller must.
    """
    # numba reads this setting while it decorates. Other users of numba in the process keep their own.
    previous_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(_cache_folder(Path(inspect.getfile(function))))
    try:
        compiled = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
        load_quickly(compiled)
    finally:
        numba.config.CACHE_DIR = previous_folder
    _kernels.append(compiled)
    return cast(F, compiled)


def inlined(function: F) -> F:
    """Compile a helper into the kernels that call it. It must allocate no array."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True, **WITHOUT_REFERENCE_COUNTING)(function))


def pack_kernels(archive: Path) -> None:
    """Write to a zip file the machine code of every kernel that this process has called."""
    folders = {Path(compiled.stats.cache_path) for compiled in _kernels if compiled.signatures}
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        for file in sorted(file for folder in folders for file in folder.glob("*.nb[ic]")):
            packed.write(file, file.relative_to(_cache_root()))


@cache
def _cache_folder(source: Path) -> Path:
    return _cache_root() / digest_of(with_imports([source]))


@cache
def _cache_root() -> Path:
    """Find a folder that can be written to, and put the kernels of the run's archive there."""
    root = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache() / "kernels").absolute()
    if not _is_writable(root):
        # tempfile falls back on the working folder, the one place that a task can always write to.
        root = Path(tempfile.mkdtemp(prefix="clonesift-kernels-")).absolute()
        atexit.register(shutil.rmtree, root, ignore_errors=True)
    if archive := os.environ.get(ARCHIVE_VARIABLE):
        _unpack(Path(archive), root)
    return root


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _unpack(archive: Path, root: Path) -> None:
    """Add the folders that `root` lacks, each whole or not at all, as other tasks may be reading it."""
    with zipfile.ZipFile(archive) as packed, tempfile.TemporaryDirectory(dir=root) as scratch:
        packed.extractall(scratch)
        # Below the digest, numba makes a folder for each place where the package is installed.
        for unpacked in list(Path(scratch).glob("*/*")):
            target = root / unpacked.relative_to(scratch)
            with suppress(OSError):  # It is there already.
                target.parent.mkdir(exist_ok=True)
                unpacked.rename(target)
