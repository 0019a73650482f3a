"""Telling a table's rows from the other lines of its file: titles, repeated headers, sums and footers.

A line that may be a damaged row counts as a row, so that the table's reader reports it.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from enum import Enum, auto
from itertools import zip_longest
from pathlib import Path

from clonesift.core.errors import shown
from clonesift.core.warnings import warn

Row = tuple[int, list[str]]  # A line number and its cells.

_SUM_WORDS = ("total", "totals", "subtotal", "sum", "sums", "summe", "gesamt", "mean", "average", "median")
_END_WORDS = ("end", "eof")
# Total, Sum:, Total reads, Grand Total or chr1 Total, but not the cell line SUM 149.
_SUM_LABEL = re.compile(rf"({'|'.join(_SUM_WORDS)})( [a-z(].*| ?:.*)?|\S+ totals?:?")
_CLOSING_LINE = re.compile(rf"\W*({'|'.join(_END_WORDS)}|\d+ (row|record|line)s?|page \d+( of \d+)?)\W*")
_RULE = re.compile(r"[-=_*`+| ]*[-=_*`]{3}[-=_*`+| ]*")
_HUMAN_CONTIG = re.compile(r"(chr)?(\d\d?|[xy]|mt?)")
# The headers of columns in which users choose the names, so that Total may be one.
_NAME_COLUMN = re.compile(r"sample|patient|tumou?r|normal|array|gene\b|^id$")
_ENOUGH_CELLS = 4  # A line that fills so many is more than a padded title. Chosen by us.
_MAX_JUDGED = 200  # The characters of a cell or line that patterns see. Chosen by us, to bound their time.


class _Kind(Enum):
    """What a cell holds. The value is its pattern, and the first that fits counts."""

    MISSING = re.compile(r"[-.?*]*|n/?a|nan|null|none|#\w.*")  # Excel writes #N/A and #VALUE!.
    NUMBER = re.compile(r"[+-]?\d([\d.,' \u2019\u00a0\u202f]*\d)?(e[+-]?\d+)?%?")
    FILE = re.compile(r".*\w\.[a-z]\w*")
    WORD = re.compile(r"(?s:.*)")


class _Role(Enum):
    """What a line below the header looks like, before the lines after it are known."""

    DATA = auto()
    BLANK = auto()  # Or a comment.
    HEADER = auto()  # That of the next file, where several were concatenated.
    SUM = auto()
    NOTE = auto()  # A footer, or the next file's title.


def data_rows(
    rows: Iterable[Row],
    first: list[str],
    titles: Iterable[Row],
    is_header_again: Callable[[Row], bool],
    path: Path,
) -> Iterator[Row]:
    """Yield those of `rows` that are data. `first` is the header or row before them, and `titles` precede it.

    Blank lines, comments and the headers of concatenated files are passed over. Sums and notes can only close
    a table, so a line that looks like one waits: it is data after all if data follows, and is left out with a
    warning if a header or the file's end does.
    """
    title_leads = {_lead(cells) for _, cells in titles}
    suspect_leads = {*_SUM_WORDS, *_END_WORDS, *title_leads, *map(_plain, first)}
    last_data = first
    waiting: list[Row] = []
    closing_lines: list[Row] = []

    def role_of(row: Row) -> _Role:
        cells = row[1]
        if not _is_pair_of_names(last_data) and is_header_again(row):
            return _Role.HEADER
        if _is_blank_or_comment(cells):
            return _Role.BLANK
        if _lead(cells) in title_leads - {_lead(last_data)} and len(_filled(cells)) < len(first):
            return _Role.NOTE
        if _is_sum(cells, last_data, first):
            # A label that starts two rows running is a name.
            is_name = waiting and _filled(waiting[-1][1])[0] == _filled(cells)[0]
            return _Role.DATA if is_name else _Role.SUM
        return _Role.NOTE if _is_footer(cells, last_data) else _Role.DATA

    for row in rows:
        lead = row[1][0].strip().lower() if row[1] else ""
        # Nearly every row of a large table starts with a plain name, and is spared the slower tests.
        is_plain = lead not in suspect_leads and " " not in lead and lead[:1].isalnum() and lead[-1].isalnum()
        if is_plain or (role := role_of(row)) is _Role.DATA:
            if waiting:
                yield from waiting
                waiting.clear()
            last_data = row[1]
            yield row
        elif role in (_Role.SUM, _Role.NOTE):
            waiting.append(row)
        elif role is _Role.HEADER:
            closing_lines += [line for line in waiting if _lead(line[1]) not in title_leads]
            waiting.clear()
    _warn_of_closing_lines(closing_lines + waiting, path)


def _warn_of_closing_lines(lines: list[Row], path: Path) -> None:
    for line, cells in lines[:1]:
        warn(
            "%s, line %d: %r is taken for a sum or a footer, and is left out%s",
            *(shown(path), line, " ".join(_filled(cells))[:40]),
            f", with {len(lines) - 1} more such lines" if lines[1:] else "",
        )


def rows_among_titles(titles: Sequence[Row], model: list[str], path: Path) -> list[Row]:
    """Return the lines above a table that are rather rows of it, sound or damaged, as `model` is one.

    A line that could be either stays a title, with a warning.
    """
    found = []
    for line, cells in titles:
        if _is_blank_or_comment(cells) or _is_sum(cells, model, header=[]):
            continue
        if _has_shape_of(cells, model) or _is_damaged_region(cells, model):
            found.append((line, cells))
        elif _may_be_region(cells, model):
            warn("%s, line %d: %r is taken for a title", shown(path), line, " ".join(cells)[:40])
    return found


def has_values(cells: Sequence[str]) -> bool:
    """Return whether a line has a number or a file's name, as a row has and most headers have not."""
    return not {_Kind.NUMBER, _Kind.FILE}.isdisjoint(map(_kind, cells))


def fills_columns_of(cells: list[str], model: list[str]) -> bool:
    """Return whether a line is as wide as `model`, and not just because a spreadsheet has padded it."""
    return len(cells) == len(model) and len(_filled(cells)) >= min(len(_filled(model)), _ENOUGH_CELLS)


def _is_pair_of_names(cells: list[str]) -> bool:
    """In a table of such rows, one may rightly equal the header, as samples named tumour and normal do."""
    return len(cells) == 2 and _Kind.NUMBER not in map(_kind, cells)


def _is_blank_or_comment(cells: list[str]) -> bool:
    text = " ".join(cells).strip()
    return not text or _lead(cells).startswith("#") or bool(_RULE.fullmatch(text[:_MAX_JUDGED]))


def _is_sum(cells: list[str], previous: list[str], header: list[str]) -> bool:
    """Return whether a line looks like a sum of the rows, and unlike the row `previous`.

    It has a label such as Total and none of a row's other text, or it has numbers and nothing to place them.
    """
    label, *others = _filled(cells)
    kinds = set(map(_kind, others))
    pairs = list(zip_longest(cells, previous, fillvalue=""))
    left_blank = {_kind(above) for cell, above in pairs if above.strip() and not cell.strip()}
    if _kind(label) is _Kind.NUMBER:
        is_nameless = not _filled(cells[:2]) and len(_filled(previous[:2])) == 2
        return is_nameless and kinds <= {_Kind.NUMBER} and _Kind.NUMBER in left_blank
    if not _is_sum_label(label) or label == _filled(previous)[0]:
        return False
    has_text_of_row = _Kind.FILE in kinds or any(
        _kind(cell) is _kind(above) is _Kind.WORD and not _is_sum_label(cell) for cell, above in pairs
    )
    label_column = next((name for name, cell in zip(header, cells, strict=False) if cell.strip()), "")
    is_named_row = not left_blank and _NAME_COLUMN.search(_plain(label_column))
    if has_text_of_row or is_named_row:
        return False
    return _Kind.NUMBER in kinds or len(others) < len(previous) / 2 - 1


def _is_sum_label(cell: str) -> bool:
    return bool(_SUM_LABEL.fullmatch(_plain(cell)))


def _is_footer(cells: list[str], previous: list[str]) -> bool:
    """Return whether a line is a note in words, and neither a row cut short nor one with other delimiters."""
    filled = _filled(cells)
    if _CLOSING_LINE.fullmatch(_plain(" ".join(filled))):
        return True
    lead = _lead(cells)
    is_prose = lead.endswith(":") or (" " in lead and (len(filled) == 1 or " " not in _lead(previous)))
    if not is_prose or len(filled) > 2 or len(filled) >= len(previous):
        return False
    words, model = _words(cells), _filled(previous)
    has_positions = list(map(_kind, words[1:3])) == [_Kind.NUMBER] * 2
    return not (has_positions or _has_shape_of(words, model) or _is_damaged_region(words, model))


def _has_shape_of(cells: list[str], model: list[str]) -> bool:
    """Return whether a line is as wide as the row `model`, and has most of its numbers and files' names."""
    if len(model) <= 2 or not fills_columns_of(cells, model):
        return False
    if " " in _lead(cells) and " " not in _lead(model):
        return False
    pairs = [(_kind(cell), _kind(other)) for cell, other in zip(cells[1:], model[1:], strict=True)]
    matches = [kind is wanted for kind, wanted in pairs if wanted in (_Kind.NUMBER, _Kind.FILE)]
    return sum(matches) > len(matches) / 2 and (_Kind.NUMBER, _Kind.WORD) not in pairs[:3]


def _is_damaged_region(cells: list[str], model: list[str]) -> bool:
    """Return whether a line starts with a contig as `model` does, and goes on with more than mere words."""
    words = _unpadded(cells) if len(_filled(cells)) > 1 else _words(cells)
    kinds = _kinds_at_numbers(words, model)
    if not kinds or not _is_like_contig(words, model):
        return False
    return _Kind.WORD not in kinds or (len(cells) == len(model) and _Kind.NUMBER in kinds)


def _may_be_region(cells: list[str], model: list[str]) -> bool:
    kinds = _kinds_at_numbers(cells, model)
    return (
        len(cells) == len(model)
        and len(_unpadded(cells)) > 2
        and bool(kinds)
        and (_Kind.NUMBER in kinds or _is_like_contig(cells, model))
    )


def _is_like_contig(cells: list[str], model: list[str]) -> bool:
    """Return whether two lines start with the same name but for its digits, or both with a chromosome."""
    leads = [_lead(cells), _lead(model)]
    stems = {re.sub(r"\d", "", lead) for lead in leads}
    return (len(stems) == 1 and stems != {""}) or all(map(_HUMAN_CONTIG.fullmatch, leads))


def _kinds_at_numbers(cells: list[str], model: list[str]) -> list[_Kind]:
    """Return what a line has where the row `model` has numbers, apart from its first cell."""
    pairs = zip(cells[1:], model[1:], strict=False)
    return [_kind(cell) for cell, other in pairs if _kind(other) is _Kind.NUMBER]


def _kind(cell: str) -> _Kind:
    text = cell.strip()[-_MAX_JUDGED:].lower()
    return next(kind for kind in _Kind if kind.value.fullmatch(text))


def _plain(cell: str) -> str:
    return cell.strip()[:_MAX_JUDGED].lower()


def _lead(cells: list[str]) -> str:
    return _plain(cells[0]) if cells else ""


def _filled(cells: list[str]) -> list[str]:
    return list(filter(None, map(str.strip, cells)))


def _unpadded(cells: list[str]) -> list[str]:
    """Drop the empty cells at a line's end."""
    width = max((number for number, cell in enumerate(cells, 1) if cell.strip()), default=0)
    return cells[:width]


def _words(cells: list[str]) -> list[str]:
    """Split a line at any delimiter."""
    return re.split(r"[\s,;|]+", " ".join(cells).strip())
