"""The one kind of failure that users are expected to meet."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

_known_names: dict[Path, str] = {}


class InputError(Exception):
    """Input that cannot be used. The message gives the cause and the remedy.

    Every public function raises it for bad input. The attributes `path` and `line` say where the fault is,
    and are None if that is not known. A command prints it as one line, and ends with exit status 2.
    """

    def __init__(self, message: str, path: Path | None = None, line: int | None = None) -> None:
        super().__init__(message, path, line)
        self.message, self.path, self.line = message, path, line

    def __str__(self) -> str:
        message = _with_known_names(self.message)
        if self.path is None:
            return message
        place = shown(self.path) if self.line is None else f"{shown(self.path)}, line {self.line}"
        return f"{place}: {message}"


def shown(path: Path) -> str:
    """Spell a path for a message: a staged file by the name that its user knows, a link with its target."""
    if path in _known_names:
        return _known_names[path]
    return f"{path} ({path.readlink()})" if path.is_symlink() else str(path)


@contextmanager
def known_as(names: Mapping[Path, str]) -> Iterator[None]:
    """Have `shown` spell these paths by their `names`. Nextflow stages files under names of its own."""
    _known_names.update(names)
    try:
        yield
    finally:
        for path in names:
            _known_names.pop(path, None)


def _with_known_names(text: str) -> str:
    """Respell the staged paths that a library's words quote. One with no slash could be an ordinary word."""
    for path, name in _known_names.items():
        for spelling in (str(path.absolute()), str(path)):
            if "/" in spelling and spelling in text:
                text = name.join(re.split(rf"(?<![\w./-]){re.escape(spelling)}(?![\w/-]|\.\w)", text))
    return text
