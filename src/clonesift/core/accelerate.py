"""The two decorators that compile with numba, and the cache of the compiled kernels.

numba would recompile a kernel only when its own file changes, and not when a helper or a constant that it
imports does. So a kernel is cached in a folder that is named by the digest of all the sources that its module
imports, directly or not. The cache only saves time: a kernel runs whatever state it is in.
"""

import atexit
import inspect
import logging
import os
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from clonesift.core.disk_space import shortage_in
from clonesift.core.folders import user_cache
from clonesift.core.sources import digest_of, with_imports

try:
    from clonesift.core.numba_internals import WITHOUT_REFERENCE_COUNTING, load_quickly
except ImportError:
    WITHOUT_REFERENCE_COUNTING = {}

    def load_quickly(compiled: Any) -> None:
        """Leave the function as plain `njit` made it."""


log = logging.getLogger(__name__)

F = TypeVar("F", bound=Callable[..., Any])

# Names an archive from `pack_kernels`. The pipeline compiles once a run and hands it to every task.
ARCHIVE_VARIABLE = "CLONESIFT_KERNELS"

_SETTINGS = {"nogil": True, "error_model": "numpy"}
_cached_kernels: list[tuple[Any, Path]] = []  # Those that this process has defined, with their cache's root.


def kernel(function: F) -> F:
    """Compile a function at its first call, and cache the machine code.

    It runs free of the GIL, and divides by zero as numpy does. It checks no bounds, so its caller must.
    """
    for root in _cache_roots():
        if compiled := _cached_in(root / _digest(Path(inspect.getfile(function))), function):
            _cached_kernels.append((compiled, root))
            return cast(F, compiled)
    return cast(F, numba.njit(**_SETTINGS)(function))


def inlined(function: F) -> F:
    """Compile a helper into the kernels that call it. It must allocate no array."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True, **WITHOUT_REFERENCE_COUNTING)(function))


def pack_kernels(archive: Path) -> None:
    """Write to a zip file the cached machine code of every kernel that this process has called."""
    roots = {
        Path(compiled.stats.cache_path): root for compiled, root in _cached_kernels if compiled.signatures
    }
    contents = {}
    for folder, root in roots.items():
        for file in folder.glob("*.nb[ic]"):
            with suppress(OSError):  # The tasks compile what the archive lacks.
                contents[file.relative_to(root).as_posix()] = file.read_bytes()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packed:
        for name, content in sorted(contents.items()):
            packed.writestr(name, content)


def _cached_in(folder: Path, function: Callable[..., Any]) -> Any:
    """Return `function` as a kernel that is cached below `folder`, or None if numba cannot write there."""
    if numba.config.DISABLE_JIT:
        return None
    # numba reads this setting while it decorates. Other users of numba in the process keep their own.
    previous_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        compiled = numba.njit(cache=True, **_SETTINGS)(function)
        load_quickly(compiled)
    except RuntimeError:  # numba has found no folder at all.
        return None
    finally:
        numba.config.CACHE_DIR = previous_folder
    # numba falls back on folders of its own, where it would miss a change in an imported file.
    return compiled if Path(compiled.stats.cache_path).is_relative_to(folder) else None


@cache
def _digest(source: Path) -> str:
    return digest_of(with_imports([source]))


def _cache_roots() -> Iterator[Path]:
    """Yield the folders to try: the user's cache, and then one that lasts as long as this process."""
    for find_root in (_lasting_root, _temporary_root):
        if root := _prepared(find_root):
            yield root


def _lasting_root() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache() / "kernels")


def _temporary_root() -> Path:
    # tempfile falls back on the working folder, the one place that a task can always write to.
    root = Path(tempfile.mkdtemp(prefix="clonesift-kernels-")).absolute()
    atexit.register(shutil.rmtree, root, ignore_errors=True)
    return root


@cache
def _prepared(find_root: Callable[[], Path]) -> Path | None:
    """Make a cache's root, and put the kernels of the run's archive there. Return None if that fails."""
    try:
        root = find_root().absolute()
        root.mkdir(parents=True, exist_ok=True)
        if archive := os.environ.get(ARCHIVE_VARIABLE):
            _unpack(Path(archive), root)
    except OSError:
        return None
    return root


def _unpack(archive: Path, root: Path) -> None:
    """Add the folders that `root` lacks, each whole or not at all, as other tasks may be reading it."""
    with tempfile.TemporaryDirectory(dir=root) as scratch:
        try:
            with zipfile.ZipFile(archive) as packed:
                packed.extractall(scratch)
        except Exception as error:  # Damage makes zipfile raise errors of many kinds.
            if shortage_in(error):
                raise
            log.info("%s cannot be unpacked (%s), so its kernels are compiled again", archive, error)
            return
        # Below the digest, numba makes a folder for each place where the package is installed.
        for unpacked in list(Path(scratch).glob("*/*")):
            target = root / unpacked.relative_to(scratch)
            with suppress(OSError):  # It is there already.
                target.parent.mkdir(exist_ok=True)
                unpacked.rename(target)
