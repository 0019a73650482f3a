"""Markdown tables, and the markers that say where in the docs each belongs.

A whole table stands between two lines, `<!-- table: LABEL -->` and `<!-- end of table -->`. A comment on a
line of its own would end a Markdown table, so a single row instead has `<!-- row: LABEL -->` in its last
cell. A label is the benchmark's name, a slash, and the name of the table or row.
"""

import math
import re
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import pandas as pd

DOCS = Path(__file__).parents[2] / "docs"

_MARKER = re.compile(r"<!-- (table|row): (\S+) -->")
# The body holds no comment, so that a lost end marker cannot make a table swallow the prose that follows it.
_TABLE = re.compile(r"<!-- table: (\S+) -->\n(?:(?!<!--).)*<!-- end of table -->", re.DOTALL)
_ROW = re.compile(r"^\|.*<!-- row: (\S+) --> \|$", re.MULTILINE)


def number_text(value: float, digits: int) -> str:
    """Write a number with separators of thousands and `digits` decimals, or a dash for NaN."""
    return "-" if math.isnan(value) else f"{value:,.{digits}f}"


def percent_text(fraction: float) -> str:
    return f"{100 * fraction:g} %"


def side_by_side(cells: "pd.Series[Any]") -> pd.DataFrame:
    """Turn the last level of a Series' index into columns. Unlike `unstack`, this sorts nothing."""
    index: Any = cells.index
    return cells.unstack().reindex(index=index.droplevel(-1).unique(), columns=index.unique(-1))


def markdown_row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def markdown_table(frame: pd.DataFrame, digits: int, column_digits: Mapping[str, int]) -> str:
    """Write a frame as Markdown, with its index if that has a name.

    Floats have `digits` decimals, unless `column_digits` has another number for their column.
    """
    if all(frame.index.names):
        frame = frame.reset_index()

    def cell_text(column: str, value: object) -> str:
        if isinstance(value, float):
            return number_text(value, column_digits.get(column, digits))
        return f"{value:,}" if isinstance(value, int) else str(value)

    header = list(map(str, frame.columns))
    rows = (map(cell_text, header, row) for row in frame.itertuples(index=False))
    return "\n".join(map(markdown_row, (header, ["---"] * len(header), *rows)))


def pages() -> list[Path]:
    return sorted([*DOCS.glob("benchmarks.md"), *DOCS.glob("benchmarks/*.md")])


def markers_in_docs() -> list[tuple[str, str]]:
    """Return the kind (`table` or `row`) and the label of every marker in the docs, well formed or not."""
    return [marker for page in pages() for marker in _MARKER.findall(page.read_text())]


def writable_labels() -> set[str]:
    """Return the labels of the tables and rows whose markers are whole, and so can be rewritten."""
    texts = [page.read_text() for page in pages()]
    return {label for text in texts for pattern in (_TABLE, _ROW) for label in pattern.findall(text)}


def write_into_docs(tables: Mapping[str, str], rows: Mapping[str, list[str]]) -> list[Path]:
    """Replace the tables and rows that have these labels, and return the pages that changed."""

    def new_table(old: re.Match[str]) -> str:
        label = old[1]
        if label not in tables:
            return old[0]
        return f"<!-- table: {label} -->\n\n{tables[label]}\n\n<!-- end of table -->"

    def new_row(old: re.Match[str]) -> str:
        label = old[1]
        if label not in rows:
            return old[0]
        *cells, last = rows[label]
        return markdown_row([*cells, f"{last} <!-- row: {label} -->"])

    changed = []
    for page in pages():
        before = page.read_text()
        after = _ROW.sub(new_row, _TABLE.sub(new_table, before))
        if after != before:
            page.write_text(after)
            changed.append(page)
    return changed
