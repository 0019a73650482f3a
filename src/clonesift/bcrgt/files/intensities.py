"""Allele intensities: Affymetrix Power Tools' summaries, and GenomeStudio's long and wide tables."""

import logging
import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import islice, takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.bcrgt.files.intensity_rows import IntensityRows, column_key, in_batches
from clonesift.core.arrays import Floats
from clonesift.core.errors import InputError, shown
from clonesift.core.warnings import warn
from clonesift.io.output import writing_text
from clonesift.io.table import Batch, read_rows
from clonesift.io.text import read_lines

log = logging.getLogger(__name__)

_SNP_KEYS = ("probesetid", "snpname", "name", "snpid")
_POLAR = ("theta", "r")
_MEASURES = (("x", "y"), ("xraw", "yraw"), _POLAR)  # The first pair that a GenomeStudio table has is read.
_SAMPLE_DOT_MEASURE = re.compile(r"(.+)\.(x|y|x[ ._]?raw|y[ ._]?raw|theta|r)", re.IGNORECASE)
_NO_INTENSITIES = (
    "has no allele intensities. From GenomeStudio, export SNP Name, Sample ID, X and Y. "
    "From Affymetrix Power Tools, give the file of --summaries, with an -A and a -B row for each SNP"
)


class IntensityBlock(NamedTuple):
    """Some rows of a table. Either every row has all of `samples`, or `samples` names one for each row."""

    snps: Sequence[str]
    samples: Sequence[str]
    intensities: Floats  # (row, sample, 2) in the first case, and (row, 2) in the second
    annotation: Batch | None = None  # The rows' columns that annotate the SNPs.


def read_intensities(path: Path) -> Iterator[IntensityBlock]:
    """Read a file in any of the three layouts, which its header tells apart."""
    rows = read_rows(
        path,
        _is_header,
        "header with probeset_id, SNP Name or Name, so it is no table of intensities",
        expect_end=True,
    )
    header = [cell.strip() for cell in next(rows)[1]]
    while not header[-1]:
        header.pop()
    keys = [column_key(name) for name in header]
    snp_column = next(keys.index(key) for key in _SNP_KEYS if key in keys)
    batches = in_batches(rows, len(header), path)
    if keys[snp_column] == "probesetid":
        blocks = _read_summaries(batches, header, snp_column, path)
    elif any(set(measures) <= set(keys) for measures in _MEASURES):
        blocks = _read_final_report(batches, keys, snp_column)
    else:
        blocks = _read_full_data_table(batches, header, snp_column)

    snps: set[str] = set()
    for block in blocks:
        snps.update(block.snps)
        yield block
    if not snps:
        raise InputError(_NO_INTENSITIES, path)
    if len(snps) < (declared := _declared_snp_count(path)):
        warn("%s has %s SNPs, but its header declares %s", shown(path), f"{len(snps):,}", f"{declared:,}")


def write_summaries(
    path: Path, samples: Sequence[str], parts: Iterable[tuple[Iterable[str], Floats]]
) -> None:
    """Write Affymetrix's layout. Each part is some SNPs' names and their intensities (SNP, sample, 2)."""
    cells = "\t%.5g" * len(samples)
    with writing_text(path) as file:
        print("probeset_id", *samples, sep="\t", file=file)
        for snps, intensities in parts:
            for snp, by_sample in zip(snps, intensities, strict=True):
                for allele, row in zip("AB", by_sample.T.tolist(), strict=True):
                    file.write(f"{snp}-{allele}{cells % tuple(row)}\n")


def _is_header(cells: list[str], _delimiter: str) -> bool:
    if len(cells) < 2 or cells[0].startswith("#%"):  # That is how Affymetrix begins a comment.
        return False
    return any(column_key(cell) in _SNP_KEYS for cell in cells)


def _read_summaries(
    batches: Iterator[IntensityRows], header: list[str], snp_column: int, path: Path
) -> Iterator[IntensityBlock]:
    """Read Affymetrix's layout: a column for each sample, and the rows NAME-A and NAME-B for each SNP.

    Control and copy-number probes lack one or both of those rows, and are skipped.
    """
    sample_columns = [column for column in range(len(header)) if column != snp_column]
    samples = [header[column] for column in sample_columns]
    unpaired: dict[str, Floats] = {}  # The rows whose other allele has not come yet.
    skipped = 0
    for batch in batches:
        names = batch.texts(snp_column)
        allele_rows = [row for row, name in enumerate(names) if name.endswith(("-A", "-B"))]
        skipped += len(names) - len(allele_rows)
        if not allele_rows:
            continue
        values = batch.numbers(sample_columns)
        snps: list[str] = []
        paired_rows: list[Floats] = []  # A, B, A, B, ...
        for row in allele_rows:
            name = names[row]
            snp, is_b = name[:-2], name.endswith("B")
            partner = unpaired.pop(f"{snp}-A" if is_b else f"{snp}-B", None)
            if partner is not None:
                snps.append(snp)
                paired_rows += (partner, values[row]) if is_b else (values[row], partner)
            elif name in unpaired:
                raise InputError(f"has {name} again. Keep one row", path, batch.lines[row])
            else:
                unpaired[name] = values[row]
        for name in unpaired.keys() & names:
            unpaired[name] = unpaired[name].copy()  # A view would keep its whole batch in memory.
        if snps:
            _check_sample_names(samples, path)
            intensities = np.array(paired_rows).reshape(len(snps), 2, -1).transpose(0, 2, 1)
            yield IntensityBlock(snps, samples, intensities)
    if skipped := skipped + len(unpaired):
        log.info("%s: %d probes lack an A row or a B row, and are skipped", shown(path), skipped)


def _read_final_report(
    batches: Iterator[IntensityRows], keys: list[str], snp_column: int
) -> Iterator[IntensityBlock]:
    """Read GenomeStudio's long layout, which has a row for each SNP and sample."""
    measures = next(measures for measures in _MEASURES if set(measures) <= set(keys))
    for batch in batches:
        intensities = _allele_intensities(batch.numbers([keys.index(key) for key in measures]), measures)
        snps, samples = batch.texts(snp_column), _sample_of_each_row(batch, keys)
        for names, subject in ((snps, "SNP"), (samples, "sample")):
            if "" in names:
                line = batch.lines[names.index("")]
                raise InputError(f"names no {subject}. Fill it in, or remove the row", batch.path, line)
        yield IntensityBlock(snps, samples, intensities, batch.annotation(keys))


def _sample_of_each_row(batch: IntensityRows, keys: list[str]) -> list[str]:
    """Take Sample ID, or Sample Name where that is empty. With neither column, take the file's name."""
    columns = [batch.texts(keys.index(key)) for key in ("sampleid", "samplename") if key in keys]
    if not columns:
        return [batch.path.resolve().name.split(".")[0]] * len(batch.lines)
    return [first or last for first, last in zip(columns[0], columns[-1], strict=True)]


def _read_full_data_table(
    batches: Iterator[IntensityRows], header: list[str], snp_column: int
) -> Iterator[IntensityBlock]:
    """Read GenomeStudio's wide layout, which has a row for each SNP and columns such as SAMPLE.X."""
    columns_of: dict[str, list[tuple[str, int]]] = defaultdict(list)  # By measure: the samples' columns.
    for column, name in enumerate(header):
        if match := _SAMPLE_DOT_MEASURE.fullmatch(name):
            columns_of[column_key(match[2])].append((match[1], column))
    keys = ["" if "." in name else column_key(name) for name in header]  # A dot marks a sample's column.

    for measures in _MEASURES:
        first_columns, second_columns = columns_of[measures[0]], dict(columns_of[measures[1]])
        samples = [sample for sample, _ in first_columns]
        if samples and set(samples) == second_columns.keys():
            break
    else:
        return
    columns = [column for sample, first in first_columns for column in (first, second_columns[sample])]
    for batch in batches:
        intensities = _allele_intensities(batch.numbers(columns).reshape(-1, len(samples), 2), measures)
        _check_sample_names(samples, batch.path)
        yield IntensityBlock(batch.texts(snp_column), samples, intensities, batch.annotation(keys))


def _allele_intensities(values: Floats, measures: tuple[str, str]) -> Floats:
    """Return X and Y for `values` (..., 2). GenomeStudio's R is X + Y, and its Theta 2 / pi * atan(Y / X)."""
    if measures != _POLAR:
        return values
    angle, total = np.clip(values[..., :1], 0, 1) * np.pi / 2, values[..., 1:]
    directions = np.concatenate([np.cos(angle), np.sin(angle)], axis=-1)
    return np.asarray(total * directions / directions.sum(axis=-1, keepdims=True))


def _check_sample_names(samples: list[str], path: Path) -> None:
    for name, count in Counter(samples).items():
        if count > 1 or not name:
            problem = f"has {count} columns for the sample '{name}'" if name else "has a column with no name"
            raise InputError(f"{problem}. Give each array a name of its own", path)


def _declared_snp_count(path: Path) -> int:
    """Return the "Num SNPs" of a GenomeStudio report's preamble, or 0 if there is none."""
    with closing(read_lines(path)) as lines:
        preamble = "".join(takewhile(lambda line: "[Data]" not in line, islice(lines, 20)))
    match = re.search(r'^"?Num SNPs\W+(\d+)', preamble, re.MULTILINE)
    return int(match[1]) if match else 0
