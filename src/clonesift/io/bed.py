"""Reading targets and primers from BED files and Picard interval lists."""

import re
from collections.abc import Iterator
from contextlib import closing
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import CONTIG_LIMIT, Span, Targets
from clonesift.core.primers import Primers
from clonesift.core.warnings import warn
from clonesift.io.output import writing_text
from clonesift.io.table import column_key, read_rows, whole_numbers
from clonesift.io.text import read_lines

_HEADER_NAMES = (
    {"chrom", "chr", "chromosome", "contig", "seqnames"},
    {"start", "chromstart", "chrom_start"},
    {"end", "chromend", "chrom_end", "stop"},
)
_MAX_PRIMER = 70  # Chosen by us: a longer row is more likely a whole amplicon than a primer.
_NOT_A_REGION = re.compile(r"(track|browser)(\s|$)|[@#]")
_NAME_COLUMNS = ("name", "primer", "primer_name", "primer_id", "id")
# A whole word tells a primer's direction better than a letter, and a later one better than a gene's (HLA-F).
_PRIMER_NAMES = [
    re.compile(rf"(.*)[_.\s-]({directions})([_.\s-].*|\d*)", re.IGNORECASE)
    for directions in ("left|fwd|forward|right|rev|reverse", "f|r")
]


class _BedRow(NamedTuple):
    line: int
    span: Span
    name: str
    rest: list[str]  # All cells but the span's.


def read_targets(path: Path, *, one_based: bool = False) -> Targets:
    """Read the regions of a BED file or interval list. Rows that hold no base are dropped with a warning."""
    spans = [row.span for row in _read_bed(path, one_based)]
    if empty := sum(span.start == span.end for span in spans):
        warn(
            "%s: %d rows end where they start, and hold no base. If the file is 1-based, give --one-based",
            shown(path),
            empty,
        )
    if empty == len(spans):
        raise InputError("covers no base. BED is 0-based and half-open; otherwise give --one-based", path)
    return Targets.of(span for span in spans if span.start < span.end)


def write_targets(path: Path, targets: Targets) -> None:
    with writing_text(path) as file:
        file.writelines(f"{contig}\t{start}\t{end}\n" for contig, start, end in targets)


def read_primers(path: Path, *, one_based: bool = False) -> dict[str, Primers]:
    """Read each contig's primers from a BED file with a row for each primer, or a BEDPE with one for a pair.

    A primer's direction comes from its name or its strand. With neither, it may prime in either direction.
    """
    rows: dict[str, tuple[list[tuple[int, int, int]], list[tuple[int, int, int]]]] = {}
    for (contig, _), (forward, reverse) in _primers_by_amplicon(path, one_based).items():
        insert_start = max((primer.end for primer in forward), default=-1)
        insert_end = min((primer.start for primer in reverse), default=-1)
        if insert_end <= insert_start or len(forward) != 1 or len(reverse) != 1:
            insert_start = insert_end = -1  # The name does not single out one amplicon.
        lefts, rights = rows.setdefault(contig, ([], []))
        lefts += [(primer.start, primer.end, insert_end) for primer in forward]
        rights += [(primer.start, primer.end, insert_start) for primer in reverse]
    return {
        contig: Primers(*(np.array(side, np.int64).reshape(-1, 3) for side in sides))
        for contig, sides in rows.items()
    }


def _primers_by_amplicon(path: Path, one_based: bool) -> dict[tuple[str, str], tuple[list[Span], list[Span]]]:
    """Return the forward primers (side 0) and the reverse primers (side 1), by contig and amplicon name."""
    amplicons: dict[tuple[str, str], tuple[list[Span], list[Span]]] = {}
    rows = list(_read_bed(path, one_based))
    # An interval list must give a strand, and Picard writes + where it knows none.
    has_strands = not _is_interval_list(path) or any("-" in row.rest for row in rows)
    for line, span, name, rest in rows:
        mate = whole_numbers(rest[1:3]) if len(rest) >= 3 and rest[0] == span.contig else [None]
        if None not in mate:  # BEDPE, with both of an amplicon's primers.
            start, end = (int(bound or 0) for bound in mate)
            pair = sorted([span, Span(span.contig, start - one_based, end)])
            primers = [(f"row {line}", side, primer) for side, primer in enumerate(pair)]
        elif named := next(filter(None, (pattern.fullmatch(name) for pattern in _PRIMER_NAMES)), None):
            primers = [(named[1], int(named[2].lower().startswith("r")), span)]
        else:
            sides = [side for side, sign in enumerate("+-") if has_strands and sign in rest] or [0, 1]
            primers = [(f"row {line}, side {side}", side, span) for side in sides]
        for amplicon, side, primer in primers:
            if primer.end - primer.start > _MAX_PRIMER:
                cause = f"spans {primer.end - primer.start:,} bases, too many for a primer"
                raise InputError(f"{cause}. Give a row for each primer, not each amplicon", path, line)
            amplicons.setdefault((span.contig, amplicon), ([], []))[side].append(primer)
    return amplicons


def _read_bed(path: Path, one_based: bool) -> Iterator[_BedRow]:
    """Yield each region as a 0-based span, with its line number and its other cells."""
    shift = int(one_based or _is_interval_list(path))
    rows = read_rows(
        path,
        lambda cells, _: bool(_header_columns(cells)),
        "row of contig, start and end. Give a BED file",
        is_row=_is_region,
    )
    first = next(rows)
    columns, keys = _header_columns(first[1]), list(map(column_key, first[1]))
    name_columns = [keys.index(key) for key in _NAME_COLUMNS if columns and key in keys][:1]
    if columns is None:
        columns, rows = [0, 1, 2], ((line, _split_at_spaces(cells)) for line, cells in chain([first], rows))
    for line, cells in rows:
        if _NOT_A_REGION.match(cells[0]):
            continue
        if len(cells) <= max(columns):
            raise InputError("needs a contig, a start and an end, separated as in the rows above", path, line)
        contig, *bounds = (cells[column].strip() for column in columns)
        start, end = whole_numbers(bounds)
        if not contig or start is None or end is None or end >= CONTIG_LIMIT:
            raise InputError(
                f"'{contig} {' '.join(bounds)}' is not a contig and two positions in plain digits", path, line
            )
        if start < shift:
            raise InputError("starts at 0, so the file is not 1-based. Leave out --one-based", path, line)
        if end < start:
            raise InputError(f"ends at {end}, before its start at {start}. Swap them", path, line)
        rest = [cell.strip() for column, cell in enumerate(cells) if column not in columns]
        # An interval list has the strand before the name.
        names = [cells[column].strip() for column in name_columns if column < len(cells)]
        names += [cell for cell in rest if cell not in ("+", "-")]
        yield _BedRow(line, Span(contig, start - shift, end), names[0] if names else "", rest)


def _is_interval_list(path: Path) -> bool:
    with closing(read_lines(path)) as lines:
        content = (line for line in lines if line.strip() and not line.startswith("#"))
        return next(content, "").lstrip('"').startswith(("@HD", "@SQ"))


def _split_at_spaces(cells: list[str]) -> list[str]:
    """Split further a row that has spaces between its first three fields. BEDv1 lets them mix with tabs."""
    if " " not in "".join(cells[:2]) or not re.match(r"\S+[ \t] *\d+[ \t] *\d+(\s|$)", "\t".join(cells)):
        return cells
    # A space may also lie within a contig's name, or between a number's thousands.
    is_sound = len(cells) > 2 and len(cells[0].split()) < 3 and None not in whole_numbers(cells[1:3])
    return cells if is_sound else [*" ".join(cells[:2]).split(), *cells[2:]]


def _is_region(cells: list[str], delimiter: str) -> bool:
    """Return whether a line is a BED's first row, and not a title above it."""
    if len(cells) < 3 or _NOT_A_REGION.match(cells[0].lstrip()):
        return False
    numbers = [re.fullmatch(r"-?\d[\d.,eE+' \u00a0\u202f]*", cell.strip()) for cell in cells[1:3]]
    # Between tabs, a row with one broken number starts the table too, so that it is reported.
    return any(numbers) if delimiter == "\t" else all(numbers)


def _header_columns(cells: list[str]) -> list[int] | None:
    """Return the columns of the contig, start and end, or None if `cells` are not a header."""
    keys = [column_key(cell) for cell in cells]
    columns = [next((keys.index(key) for key in keys if key in names), -1) for names in _HEADER_NAMES]
    return None if -1 in columns else columns
