"""Reading text tables, including those that a spreadsheet has saved.

Every cell stays text until its column is asked for as numbers.
"""

import csv
import re
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path

import numpy as np

from clonesift.core.arrays import Floats, Ints
from clonesift.core.errors import InputError
from clonesift.io.row_kinds import Row as Row
from clonesift.io.row_kinds import data_rows, fills_columns_of, has_values, rows_among_titles
from clonesift.io.text import MAX_LINE, read_lines

LineTest = Callable[[list[str], str], bool]  # It is given a line's cells, and the delimiter that split them.

_DELIMITERS = "\t,;| "
_BATCH_ROWS = 1 << 15
_MAX_PREAMBLE = 100_000  # Picard interval lists start with a line for each contig.
_MAX_TITLES = 100  # So many lines above a table are checked for being rows of it.
# A first cell that runs on into positions, because the line was split at the commas of a later field.
_RUNS_ON = {"\t": re.compile(r" \d+ +\d")} | dict.fromkeys(",;| ", re.compile(r"[ ;]\d|\|\d+\|\d+\|"))
_WHOLE = re.compile(r"\+?(\d+)([.,]0+)?")  # 12 or 12.0
_EXPONENT = re.compile(r"\d(?:[.,](\d+))?([eE])\+?(\d\d?)")  # 1e+05
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '\u2019\u00a0\u202f])\d{3}(\1\d{3})*")  # 1,234,567
_REAL = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")  # 1.5 or 1,5e-3
_AMBIGUOUS = re.compile(r"[1-9]\d{0,2}[.,]000")  # 12.000


def column_key(name: str) -> str:
    """Normalise a column's name: lower case, no padding or leading #, and `_` between words."""
    return re.sub(r"[\s_-]+", "_", name.strip().lstrip("#\ufeff").strip().lower())


def read_rows(
    path: Path,
    is_header: LineTest,
    expected: str,
    *,
    is_row: LineTest | None = None,
    expect_end: bool = False,
) -> Iterator[Row]:
    """Yield the first line that `is_header` accepts under some delimiter, and the rows of data after it.

    A table that may lack a header can also start at a line that `is_row` accepts. `row_kinds` decides which
    other lines are data. If no line is accepted, the InputError says that the file "has no `expected`".
    """
    lines = read_lines(path, expect_end=expect_end)
    above: deque[tuple[int, str]] = deque(maxlen=_MAX_TITLES)
    for number, line in enumerate(islice(lines, _MAX_PREAMBLE), 1):
        for delimiter in filter(line.__contains__, _DELIMITERS):
            _, cells = first = next(_split([line], delimiter, number, path))
            has_header = is_header(cells, delimiter)
            if has_header or (
                is_row and is_row(cells, delimiter) and not _RUNS_ON[delimiter].search(cells[0])
            ):
                titles = [next(_split([title], delimiter, at, path)) for at, title in above]
                rows = _split(lines, delimiter, number + 1, path)
                if has_header:
                    return _with_header(titles, first, rows, is_header, delimiter, path)
                damaged = rows_among_titles(titles, cells, path)
                return chain(damaged, [first], data_rows(rows, cells, titles, lambda _: False, path))
        if not line.startswith(("#", "@")):
            above.append((number, line))
    raise InputError(f"has no {expected}", path)


def _with_header(
    titles: list[Row], header: Row, rows: Iterator[Row], is_header: LineTest, delimiter: str, path: Path
) -> Iterator[Row]:
    """Yield the header and the data. Rows above the header, or a header of other columns, are refused."""
    header_line, names = header
    keys = _keys(names)

    def is_header_again(row: Row) -> bool:
        line, cells = row
        if not cells or column_key(cells[0]) not in keys:
            return False
        if _keys(cells) == keys:
            return True
        is_reordered = sorted(_keys(cells)) == sorted(keys)
        may_be_row = cells[0].lstrip().startswith("#") or (has_values(cells) and not has_values(names))
        if is_reordered or (not may_be_row and is_header(cells, delimiter)):
            problem = f"is a header with other columns than that of line {header_line}"
            raise InputError(f"{problem}. Join only tables that have the same columns", path, line)
        return False

    yield header
    data = data_rows(rows, names, titles, is_header_again, path)
    first = list(islice(data, 1))
    # `sort` may have put the header last. Only the lines above it can then show what a row is like.
    for _, model in first or [title for title in titles if fills_columns_of(title[1], names)][-1:]:
        for line, _ in rows_among_titles(titles, model, path)[:1]:
            problem = f"looks like a row of the table, but its header comes only on line {header_line}"
            raise InputError(f"{problem}. Move the header up, or start this line with #", path, line)
    yield from first
    yield from data


def _keys(cells: list[str]) -> list[str]:
    """Return a header's names as `column_key` gives them, without the empty ones at its end."""
    keys = list(map(column_key, cells))
    while keys and not keys[-1]:
        keys.pop()
    return keys


def _split(lines: Iterable[str], delimiter: str, first_number: int, path: Path) -> Iterator[Row]:
    if delimiter == " ":
        yield from enumerate((line.split() for line in lines), first_number)
        return
    csv.field_size_limit(MAX_LINE)
    # Parse a line at a time, so that a stray quote cannot swallow the rows after it.
    for number, line in enumerate(lines, first_number):
        if '"' not in line:
            yield number, line.rstrip("\n").split(delimiter)
            continue
        try:
            yield number, next(csv.reader([line.rstrip("\n")], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"cannot be split into cells ({error})", path, number) from error


def whole_numbers(cells: Iterable[str]) -> list[int | None]:
    """Parse cells of one column or row as non-negative integers, however a spreadsheet wrote them.

    A cell that holds none, or is ambiguous, gives None.
    """
    cells = [cell.strip()[:30] for cell in cells]
    # 12.000 is twelve or twelve thousand. Only a cell such as 12.345 can tell.
    has_groups = any(_GROUPED.fullmatch(cell) and not _AMBIGUOUS.fullmatch(cell) for cell in cells)
    return [None if _AMBIGUOUS.fullmatch(cell) and not has_groups else _whole_number(cell) for cell in cells]


def _whole_number(cell: str) -> int | None:
    if _GROUPED.fullmatch(cell):
        return int(re.sub(r"\D", "", cell))
    if found := _WHOLE.fullmatch(cell):
        return int(found[1])
    if found := _EXPONENT.fullmatch(cell):
        # R's 1e+05 is exact. Excel's 1.23E+07 has lost digits, unless it spells them all out.
        is_exact = found[2] == "e" or len(found[1] or "") >= int(found[3])
        value = float(cell.replace(",", "."))
        return int(value) if is_exact and value.is_integer() else None
    return None


def real_numbers(cells: Sequence[str]) -> list[float]:
    """Parse cells of one column or row as floats, giving NaN for a cell that holds none.

    A point or comma is the decimal mark, unless some cell shows that it separates thousands.
    """
    cells = [re.sub(r"(?<=\d)[ '\u2019\u00a0\u202f](?=\d{3})", "", cell[:60]) for cell in cells]
    for mark in ".,":
        groups = re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{3}})+([^\d{mark}]\d+)?")
        marked = [groups.fullmatch(cell) for cell in cells if mark in cell]
        if all(marked) and any(found and (found[2] or found[0].count(mark) > 1) for found in marked):
            cells = [cell.replace(mark, "") for cell in cells]
    return [float(cell.replace(",", ".")) if _REAL.fullmatch(cell) else np.nan for cell in cells]


def numbers_or_texts(cells: Sequence[str]) -> Sequence[int] | Sequence[float] | Sequence[str]:
    """Convert a column of unknown type: to integers or else to floats, if every cell is one or is missing."""
    if any(re.fullmatch(r"0\d+", cell) for cell in cells):  # A name such as 007.
        return cells
    if all(re.fullmatch(r"-?\d+", cell) for cell in cells):
        return list(map(int, cells))
    numbers = real_numbers(cells)
    unread = {cell.lower() for cell, number in zip(cells, numbers, strict=True) if np.isnan(number)}
    return numbers if unread <= {"", "na", "nan"} else cells


@dataclass(frozen=True)
class Batch:
    """Consecutive rows of a table, by column."""

    path: Path
    lines: Sequence[int]
    columns: dict[str, Sequence[str]]

    def only(self, rows: Sequence[int]) -> "Batch":
        """Return a batch of only the given rows."""
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return Batch(self.path, [self.lines[row] for row in rows], dict(columns))

    def texts(self, name: str) -> list[str]:
        return [cell.strip() for cell in self.columns[name]]

    def integers(self, name: str, low: int = 0, high: int = 2**31 - 1) -> Ints:
        """Parse a column as integers from `low` to `high`. Any other cell raises an InputError."""
        cells = self.columns[name]
        try:
            values = np.fromiter(map(int, cells), np.int64, len(cells))
        except (ValueError, OverflowError):
            numbers = whole_numbers(cells)
            values = np.array([-1 if number is None or number > high else number for number in numbers])
        for row in np.flatnonzero((values < low) | (values > high))[:1]:
            raise self.error(
                row,
                f"column {name} holds '{cells[row].strip()[:40]}', where a whole number from {low} to "
                f"{high:,} belongs. Write it in plain digits",
            )
        return values

    def numbers(self, name: str) -> Floats:
        """Parse a column as finite, non-negative floats. Any other cell raises an InputError."""
        cells = self.texts(name)
        values = np.array(real_numbers(cells))
        for row in np.flatnonzero(~((values >= 0) & (values < np.inf)))[:1]:
            raise self.error(
                row,
                f"column {name} holds '{cells[row][:40]}', where a number like 1234.5 belongs",
            )
        return values

    def error(self, row: int, message: str) -> InputError:
        """Return an InputError that names the file and the line of `row`."""
        return InputError(message, self.path, self.lines[row])


class Table:
    """A text table with a header, whose rows can be read once.

    `is_header` is given each candidate row's cells, normalised by `column_key`. `expected` and `expect_end`
    are as in `read_rows` and `read_lines`.
    """

    def __init__(
        self, path: Path, is_header: Callable[[list[str]], bool], expected: str, *, expect_end: bool = False
    ) -> None:
        self.path = path
        self._rows = read_rows(
            path,
            lambda cells, _: is_header([column_key(cell) for cell in cells]),
            expected,
            expect_end=expect_end,
        )
        self._header_line, header = next(self._rows)
        self.names = [column_key(cell) for cell in header]

    def batches(
        self,
        wanted: Iterable[str],
        *,
        optional: Iterable[str] = (),
        short_rows: bool = False,
        limit: int | None = None,
    ) -> Iterator[Batch]:
        """Yield up to `limit` rows in batches, with those `wanted` and `optional` columns that the table has.

        A row may end before the optional columns or, with `short_rows`, before any. Those cells are empty.
        """
        indexes = {name: self.names.index(name) for name in wanted if name in self.names}
        for name in indexes:
            if self.names.count(name) > 1:
                raise InputError(f"has two columns named {name}. Keep one", self.path, self._header_line)
        needed = max(indexes.values()) + 1
        indexes |= {name: self.names.index(name) for name in optional if name in self.names}
        width, remaining = len(self.names), islice(self._rows, limit)
        while rows := list(islice(remaining, _BATCH_ROWS)):
            lines = [line for line, _ in rows]
            cells = [
                row if len(row) == width else self._padded(line, row, needed, short_rows)
                for line, row in rows
            ]
            flat = list(chain.from_iterable(cells))
            yield Batch(self.path, lines, {name: flat[index::width] for name, index in indexes.items()})

    def _padded(self, line: int, cells: list[str], needed: int, short_rows: bool) -> list[str]:
        """Bring a row to the header's width, unless it lacks needed cells or has surplus content."""
        width = len(self.names)
        if "".join(cells[width:]).strip() or (len(cells) < needed and not short_rows):
            raise InputError(
                f"has {len(cells)} cells, but the header has {width}. "
                "Check that the file is whole, and that a cell with a delimiter in it is quoted",
                self.path,
                line,
            )
        return cells[:width] + [""] * (width - len(cells))
