"""A checked cache and two speed-ups, which rest on private parts of numba. No other module touches those.

If a release of numba has moved them, importing this module fails, and `accelerate` falls back on plain
`njit` with numba's own cache. That changes no result.
"""

import hashlib
import io
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache, IndexDataCacheFile
from numba.core.options import DefaultOptions
from numba.core.runtime import rtsys

_NEEDED = (
    (FunctionCache, "_load_overload"),
    *((IndexDataCacheFile, name) for name in ("_load_index", "_load_data", "_data_path", "_open_for_write")),
    (rtsys, "initialize"),
    (DefaultOptions, "_nrt"),
)
if not all(hasattr(owner, name) for owner, name in _NEEDED):
    raise ImportError("numba's private parts have changed")

# A function that allocates nothing can skip reference counting, which otherwise dominates inner loops.
WITHOUT_REFERENCE_COUNTING = {"_nrt": False}


class _CheckedFiles(IndexDataCacheFile):  # type: ignore[misc]
    """A kernel's index and data files, each followed by its checksum. A file that fails counts as missing.

    numba would run damaged machine code. It reads the files as pickles, and so ignores what follows them.
    """

    def save(self, key: Any, data: Any) -> None:
        super().save(key, (key, data))

    def load(self, key: Any) -> Any:
        # Two processes that compile at once can give one file name to the code for two signatures.
        saved_key, data = super().load(key) or (None, None)
        return data if saved_key == key else None

    def _load_index(self) -> Any:
        return super()._load_index() if _is_intact(self._index_path) else {}

    def _load_data(self, name: str) -> Any:
        return super()._load_data(name) if _is_intact(self._data_path(name)) else None

    @contextmanager
    def _open_for_write(self, filepath: str) -> Iterator[io.BytesIO]:
        yield (content := io.BytesIO())
        with super()._open_for_write(filepath) as file:
            file.write(content.getvalue() + hashlib.sha256(content.getvalue()).digest())


def _is_intact(path: str) -> bool:
    try:
        content = Path(path).read_bytes()
    except OSError:
        return False
    size = hashlib.sha256().digest_size
    return content[-size:] == hashlib.sha256(content[:-size]).digest()


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first readying the whole compiler, which takes most of a short task's time.

    The code needs only numba's allocator. What cannot be loaded is compiled again, and what cannot be saved
    is used all the same.
    """

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        with suppress(Exception):  # A private call may take other arguments now.
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        with suppress(Exception):
            return super().load_overload(sig, target_context)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


def load_quickly(compiled: Any) -> None:
    """Make a function that `njit(cache=True)` returned check its cache, and skip the compiler's start-up."""
    if hasattr(compiled, "_cache"):  # With NUMBA_DISABLE_JIT, it is still a plain function.
        compiled._cache = _QuickCache(compiled.py_func)
