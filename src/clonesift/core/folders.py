"""Where clonesift keeps what it can make again."""

import os
from pathlib import Path


def user_cache() -> Path:
    """Return the folder for compiled kernels and the fetched engine. It may be missing or read-only."""
    # Path.home() raises for a container's user, who often has no entry in the password file.
    base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    return Path(base) / "clonesift"
