"""Where a text table keeps its warnings. A comment line would break the programs that read such tables.

A table that the next stage or the report reads has them in the column `warnings`. Tables of counts and of
genotypes are too long or too wide for that, and have them in a file beside them.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from clonesift.core.errors import InputError
from clonesift.core.warnings import stage_warnings
from clonesift.io.output import cell_text, writing_text
from clonesift.io.text import read_lines

_SEPARATOR, _NONE = " | ", "."


def warnings_cell(warnings: Sequence[str]) -> str:
    return _SEPARATOR.join(warnings) or _NONE


def warnings_in(cells: Iterable[str]) -> list[str]:
    """Return the warnings that cells of the column `warnings` hold."""
    return [text for cell in cells for text in cell_text(cell).split(_SEPARATOR) if text not in ("", _NONE)]


def write_warnings_beside(table: Path) -> None:
    """Write the stage's warnings to `TABLE.warnings.txt`. With none, remove that file of an earlier run."""
    if warnings := stage_warnings():
        with writing_text(_beside(table)) as file:
            file.writelines(f"{text}\n" for text in warnings)
    else:
        with suppress(OSError):
            _beside(table).unlink()


def read_warnings_beside(table: Path) -> list[str]:
    with suppress(InputError, OSError):  # Most tables have no such file.
        return [line.rstrip("\n") for line in read_lines(_beside(table))]
    return []


def _beside(table: Path) -> Path:
    return Path(f"{table}.warnings.txt")
