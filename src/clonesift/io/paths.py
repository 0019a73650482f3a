"""Converting the file arguments of the public functions to paths."""

from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from clonesift.core.errors import InputError

File = str | PathLike[str]


def optional_path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def paths(files: File | Iterable[File]) -> list[Path]:
    """Return one file or several as a list of paths. A file that is listed twice raises an InputError."""
    listed = [Path(files)] if isinstance(files, str | PathLike) else list(map(Path, files))
    seen = set()
    for path in listed:
        if path.resolve() in seen:
            raise InputError("is listed twice, so its reads would count twice. List it once", path)
        seen.add(path.resolve())
    return listed
