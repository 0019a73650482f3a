"""Two speed-ups that rest on private parts of numba. No other module touches those.

If a release of numba has moved them, importing this module fails, and `accelerate` falls back on plain
`njit`. That costs time and changes no result.
"""

from typing import Any

from numba.core.caching import FunctionCache
from numba.core.options import DefaultOptions
from numba.core.runtime import rtsys

_NEEDED = ((FunctionCache, "_load_overload"), (rtsys, "initialize"), (DefaultOptions, "_nrt"))
if not all(hasattr(owner, name) for owner, name in _NEEDED):
    raise ImportError("numba's private parts have changed")

# A function that allocates nothing can skip reference counting, which otherwise dominates inner loops.
WITHOUT_REFERENCE_COUNTING = {"_nrt": False}


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Loads machine code without first readying the whole compiler, which takes most of a short task's time.

    The code needs only numba's allocator.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (OSError, TypeError):  # An unreadable file, or a private call that takes other arguments now.
            return super().load_overload(sig, target_context)


def load_quickly(compiled: Any) -> None:
    """Make a function that `njit(cache=True)` returned skip the compiler's start-up."""
    if hasattr(compiled, "_cache"):  # With NUMBA_DISABLE_JIT, it is still a plain function.
        compiled._cache = _QuickCache(compiled.py_func)
