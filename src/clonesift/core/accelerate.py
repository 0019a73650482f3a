"""numba's defaults, and where compiled kernels are kept.

numba notices a change only in a kernel's own file, so each `*kernel.py` holds all the code and constants
that it compiles.
"""

import atexit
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
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from clonesift.core.folders import user_cache

F = TypeVar("F", bound=Callable[..., Any])

# Names an archive from `pack_kernels`. The pipeline compiles once a run and hands it to every task.
ARCHIVE_VARIABLE = "CLONESIFT_KERNELS"


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """numba readies its whole compiler before it loads machine code, which takes most of a short task's time.

    The code needs only the allocator.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with suppress(OSError):
            return self._load_overload(sig, target_context)


def kernel(function: F) -> F:
    """Compile on first call, free of the GIL, and keep the machine code. Bounds are the caller's to check."""
    # numba reads this setting while it decorates. Other users of numba in the process keep their own.
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(_kernel_folder())
    try:
        compiled: Any = numba.njit(cache=True, nogil=True, error_model="numpy")(function)
        if hasattr(FunctionCache, "_load_overload"):
            compiled._cache = _QuickCache(function)
    finally:
        numba.config.CACHE_DIR = theirs
    return cast(F, compiled)


def inlined(function: F) -> F:
    """A helper of kernels. It allocates nothing, and so can skip reference counting in their inner loops."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True, _nrt=False)(function))


def pack_kernels(kernels: list[Any], archive: Path) -> None:
    """Write to a zip file the machine code that has been compiled from the packages of `kernels`."""
    folders = {Path(compiled.stats.cache_path) for compiled in kernels}
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        for file in sorted(file for folder in folders for file in folder.glob("*.nb[ic]")):
            packed.write(file, file.relative_to(_kernel_folder()))


@cache
def _kernel_folder() -> Path:
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache() / "kernels").absolute()
    if not _is_writable(folder):
        # tempfile falls back on the working folder, the one place that a task can always write to.
        folder = Path(tempfile.mkdtemp(prefix="clonesift-kernels-")).absolute()
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
    if archive := os.environ.get(ARCHIVE_VARIABLE):
        _unpack(Path(archive), folder)
    return folder


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _unpack(archive: Path, folder: Path) -> None:
    """Add the subfolders that `folder` lacks, each whole or not at all, as other tasks may be reading it."""
    with zipfile.ZipFile(archive) as packed, tempfile.TemporaryDirectory(dir=folder) as scratch:
        packed.extractall(scratch)
        for unpacked in Path(scratch).iterdir():
            try:
                unpacked.rename(folder / unpacked.name)
            except OSError:
                continue  # It is there already.
