"""Writing output files atomically, so that a failed run leaves no partial file."""

import csv
import gzip
import io
import math
import re
import shlex
import sys
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from clonesift.core.disk_space import DiskFullError, shortage_in, watching_space
from clonesift.core.errors import InputError


def check_output(path: Path, suffixes: tuple[str, ...], inputs: Iterable[Path | None]) -> None:
    """Check an output's name before any work: it must end in one of `suffixes`, and not be an input."""
    if not path.name.lower().endswith(suffixes):
        raise InputError(f"the output's name must end in {' or '.join(suffixes)}", path)
    if path.is_dir():
        raise InputError("is a folder. Name a file to write", path)
    if path.exists() and any(other and other.exists() and path.samefile(other) for other in inputs):
        raise InputError("is also an input. Write to another file", path)


def check_output_folder(folder: Path, names: Iterable[str], inputs: Sequence[Path | None]) -> None:
    """Check, before any work, a folder that is to get files of these `names`."""
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file. Name a folder to write to", folder)
    for name in names:
        check_output(folder / name, (name,), inputs)


@contextmanager
def replacing(path: Path, indexes: tuple[str, ...] = ()) -> Iterator[Path]:
    """Yield a temporary path to write to, which is renamed to `path` if the block succeeds.

    Files that are written beside it, such as an index, move with it. Old files of `path` with a suffix in
    `indexes` are deleted first. A full disk raises a DiskFullError.
    """
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        folder = tempfile.TemporaryDirectory(dir=path.parent, prefix=".clonesift-")
    except OSError as error:
        if number := shortage_in(error):
            raise DiskFullError(number, str(path)) from error
        raise InputError(f"cannot be written ({error.strerror}). Choose another folder", path) from error
    with folder, watching_space(Path(folder.name), str(path)):
        draft = Path(folder.name) / "draft"
        yield draft
        for suffix in indexes:
            Path(f"{path}{suffix}").unlink(missing_ok=True)
        for written in sorted(draft.parent.iterdir()):
            written.replace(f"{path}{written.suffix}")


@contextmanager
def writing_text(path: Path) -> Iterator[TextIO]:
    """Open `path` to write UTF-8 text atomically, gzipped if its name ends in `.gz`."""
    with replacing(path) as draft, draft.open("wb") as file:
        zipped = path.suffix.lower() == ".gz"
        stream = gzip.GzipFile("", "wb", 4, file, mtime=0) if zipped else file
        with io.TextIOWrapper(stream, "utf-8", "backslashreplace", newline="") as text:
            yield text


def write_table(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """Write rows as TSV, with floats rounded to four decimals and NaN as NA.

    Text that a spreadsheet would run as a formula gets a leading apostrophe.
    """
    with writing_text(path) as file:
        csv.writer(file, delimiter="\t", lineterminator="\n").writerows(map(_cell, row) for row in rows)


def _cell(value: object) -> str:
    if isinstance(value, float):
        # Adding 0 turns -0.0 into 0.0.
        return "NA" if math.isnan(value) else f"{round(value, 4) + 0:.14g}"
    return f"'{value}" if isinstance(value, str) and re.match(r"[=@+-].", value) else str(value)


def cell_text(cell: str) -> str:
    """Remove the apostrophe that `write_table` puts before text that looks like a formula."""
    return cell[1:] if re.match(r"'[=@+-].", cell) else cell


def text_cell(text: str) -> str:
    """Escape and quote one cell of text as `write_table` would."""
    cell = _cell(text)
    return '"' + cell.replace('"', '""') + '"' if re.search('["\t\n\r]', cell) else cell


def command_line() -> str:
    """Return the command that started this process, for an output's header."""
    return shlex.join([Path(sys.argv[0]).name, *sys.argv[1:]])
