"""Allele intensities: Affymetrix Power Tools' summaries, and GenomeStudio's long and wide tables."""

import logging
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import chain, islice, takewhile
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clonesift.core.arrays import Floats
from clonesift.core.errors import InputError, shown
from clonesift.io.output import writing_text
from clonesift.io.table import Batch, Row, read_rows, real_numbers
from clonesift.io.text import read_lines

log = logging.getLogger(__name__)

_BATCH_CELLS = 1 << 16
_MISSING = dict.fromkeys(("", "NA", "N/A", "n/a", "#N/A", "-", "---", ".", "null", "NULL"), "nan")
_MEASURES = (("x", "y"), ("xraw", "yraw"), ("theta", "r"))  # The first pair that a file has is read.
_WIDE_COLUMN = re.compile(r"(.+)\.(x|y|x[ ._]?raw|y[ ._]?raw|theta|r)", re.IGNORECASE)
_SNP_COLUMNS = ("probesetid", "snpname", "name", "snpid")
_ANNOTATING = (
    "chr",
    "chromosome",
    "position",
    "snp",
    "ilmnstrand",
    "plusminusstrand",
    "allele1top",
    "allele2top",
)
_NO_INTENSITIES = (
    "has no allele intensities. From GenomeStudio, export SNP Name, Sample ID, X and Y. "
    "From Affymetrix Power Tools, give the file of --summaries, with an -A and a -B row for each SNP"
)


class Block(NamedTuple):
    """A table's rows. Either all of them have the same samples, or each has one of its own."""

    snps: Sequence[str]
    samples: Sequence[str]
    values: Floats  # (row, sample, 2), or (row, 2)
    notes: Batch | None = None  # The rows' other columns, which may annotate the SNPs.


def squeezed(name: str) -> str:
    """A column's name, whatever R or a spreadsheet made of its punctuation."""
    return re.sub(r"[^a-z0-9]", "", name.lower())


def read_intensities(path: Path) -> Iterator[Block]:
    rows = read_rows(
        path,
        lambda cells, _: (
            len(cells) > 1
            and not cells[0].startswith("#%")
            and bool({*_SNP_COLUMNS} & {*map(squeezed, cells)})
        ),
        "header with probeset_id, SNP Name or Name, so it is no table of intensities",
        expect_end=True,
    )
    header = [cell.strip() for cell in next(rows)[1]]
    while not header[-1]:
        header.pop()
    keys, batches = list(map(squeezed, header)), _batches(rows, len(header), path)
    snp = next(keys.index(name) for name in _SNP_COLUMNS if name in keys)
    if keys[snp] == "probesetid":
        blocks = _summaries(batches, header, snp)
    else:
        is_long = any(set(pair) <= set(keys) for pair in _MEASURES)
        blocks = _long(batches, keys, snp) if is_long else _wide(batches, header, snp)
    seen: set[str] = set()
    for block in blocks:
        seen.update(block.snps)
        yield block
    if not seen:
        raise InputError(_NO_INTENSITIES, path)
    if len(seen) < (declared := _declared_snps(path)):
        log.warning(
            "%s has %s SNPs, but its header declares %s", shown(path), f"{len(seen):,}", f"{declared:,}"
        )


def write_summaries(
    path: Path, samples: Sequence[str], parts: Iterable[tuple[Iterable[str], Floats]]
) -> None:
    """Each part has SNPs' names and their values (SNP, sample, 2)."""
    cells = "\t%.5g" * len(samples)
    with writing_text(path) as file:
        print("probeset_id", *samples, sep="\t", file=file)
        for snps, values in parts:
            for snp, own in zip(snps, values, strict=True):
                file.writelines(
                    f"{snp}-{allele}{cells % (*row,)}\n"
                    for allele, row in zip("AB", own.T.tolist(), strict=True)
                )


class _Rows(NamedTuple):
    path: Path
    lines: Sequence[int]
    rows: Sequence[list[str]]

    def column(self, place: int) -> list[str]:
        return list(map(itemgetter(place), self.rows))

    def texts(self, place: int) -> list[str]:
        return list(map(str.strip, self.column(place)))

    def notes(self, keys: Sequence[str]) -> Batch:
        return Batch(
            self.path,
            self.lines,
            {key: self.column(place) for place, key in enumerate(keys) if key in _ANNOTATING},
        )

    def numbers(self, places: Sequence[int]) -> Floats:
        """(row, place)"""
        picked = map(itemgetter(*places), self.rows)
        cells = list(chain.from_iterable(picked) if places[1:] else picked)
        try:
            values = _floats(cells)
        except ValueError:
            cells = list(map(str.strip, cells))
            values = np.array(real_numbers(cells))
            values[np.isnan(values) & [cell not in _MISSING and cell.lower() != "nan" for cell in cells]] = (
                np.inf
            )
        for at in np.flatnonzero(abs(values) > 1e30)[:1]:
            problem = f"holds '{cells[at][:40]}', where an intensity or NA belongs"
            raise InputError(problem, self.path, self.lines[at // len(places)])
        return values.reshape(-1, len(places)).astype(np.float32)


def _floats(cells: list[str]) -> Floats:
    try:
        return np.array(pa.array(cells, pa.string()).cast(pa.float64()))
    except ValueError:
        return np.fromiter(map(float, map(_MISSING.get, cells, cells)), float, len(cells))


def _batches(rows: Iterator[Row], width: int, path: Path) -> Iterator[_Rows]:
    while batch := list(islice(rows, max(_BATCH_CELLS // width, 1))):
        for line, cells in batch:
            if len(cells) != width:
                if len(cells) < width or "".join(cells[width:]).strip():
                    problem = (
                        f"has {len(cells)} cells, but the header has {width}. Check that the file is whole"
                    )
                    raise InputError(problem, path, line)
                del cells[width:]
        yield _Rows(path, [line for line, _ in batch], [cells for _, cells in batch])


def _summaries(batches: Iterator[_Rows], header: list[str], snp: int) -> Iterator[Block]:
    """Controls and copy-number probes lack one of the two rows."""
    places = [place for place in range(len(header)) if place != snp]
    waiting: dict[str, Floats] = {}
    skipped, path = 0, None
    for rows in batches:
        names, path = rows.texts(snp), rows.path
        if not (own := [row for row, name in enumerate(names) if name.endswith(("-A", "-B"))]):
            skipped += len(names)
            continue
        skipped += len(names) - len(own)
        values, snps = rows.numbers(places), []
        pairs: list[Floats] = []
        for row in own:
            name, is_b = names[row][:-2], names[row].endswith("B")
            if (other := waiting.pop(f"{name}-{'BA'[is_b]}", None)) is not None:
                snps.append(name)
                pairs += (other, values[row]) if is_b else (values[row], other)
            elif names[row] in waiting:
                raise InputError(f"has {names[row]} again. Keep one row", path, rows.lines[row])
            else:
                waiting[names[row]] = values[row]
        if snps:
            joined = np.array(pairs).reshape(len(snps), 2, -1).transpose(0, 2, 1)
            yield Block(snps, _named([header[place] for place in places], path), joined)
    if path and skipped + len(waiting):
        log.info(
            "%s: %d probes have not both an A and a B row, and are skipped",
            shown(path),
            skipped + len(waiting),
        )


def _long(batches: Iterator[_Rows], keys: list[str], snp: int) -> Iterator[Block]:
    measures = next(pair for pair in _MEASURES if set(pair) <= set(keys))
    for rows in batches:
        named = [key for key in ("samplename", "sampleid") if key in keys]
        samples = ["" if named else rows.path.resolve().name.split(".")[0]] * len(rows.lines)
        for key in named:
            samples = [own or other for own, other in zip(rows.texts(keys.index(key)), samples, strict=True)]
        values = _alleles(rows.numbers(list(map(keys.index, measures))), measures)
        snps = rows.texts(snp)
        for names, lacking in ((snps, "SNP"), (samples, "sample")):
            if "" in names:
                raise InputError(
                    f"names no {lacking}. Fill it in, or remove the row",
                    rows.path,
                    rows.lines[names.index("")],
                )
        yield Block(snps, samples, values, rows.notes(keys))


def _wide(batches: Iterator[_Rows], header: list[str], snp: int) -> Iterator[Block]:
    matches = list(map(_WIDE_COLUMN.fullmatch, header))
    keys = [
        "" if found or "." in name else squeezed(name) for found, name in zip(matches, header, strict=True)
    ]
    columns = [(found[1], squeezed(found[2]), place) for place, found in enumerate(matches) if found]
    for measures in _MEASURES:
        first, second = (
            [(name, place) for name, own, place in columns if own == measure] for measure in measures
        )
        if first and dict(first).keys() == dict(second).keys():
            samples = [name for name, _ in first]
            places = [own for name, place in first for own in (place, dict(second)[name])]
            for rows in batches:
                values = _alleles(rows.numbers(places).reshape(-1, len(samples), 2), measures)
                yield Block(rows.texts(snp), _named(samples, rows.path), values, rows.notes(keys))
            return


def _alleles(values: Floats, measures: tuple[str, str]) -> Floats:
    if measures[0] != "theta":
        return values
    angle, total = np.clip(values[..., :1], 0, 1) * np.pi / 2, values[..., 1:]
    directions = np.concatenate([np.cos(angle), np.sin(angle)], axis=-1)
    return np.asarray(total * directions / directions.sum(axis=-1, keepdims=True))


def _named(samples: list[str], path: Path) -> list[str]:
    for name, count in Counter(samples).items():
        if count > 1 or not name:
            problem = f"has {count} columns for the sample '{name}'" if name else "has a column with no name"
            raise InputError(f"{problem}. Give each array a name of its own", path)
    return samples


def _declared_snps(path: Path) -> int:
    with closing(read_lines(path)) as lines:
        preamble = "".join(takewhile(lambda line: "[Data]" not in line, islice(lines, 20)))
    return int(found[1]) if (found := re.search(r'^"?Num SNPs\W+(\d+)', preamble, re.MULTILINE)) else 0
