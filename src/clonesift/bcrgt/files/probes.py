"""Where an array's probes lie and what their alleles are, from a vendor's annotation or a plain table."""

import re
import sys
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from clonesift.bcrgt.files.intensity_rows import column_key
from clonesift.bcrgt.model.snp_arrays import Probes
from clonesift.core.errors import InputError
from clonesift.core.sites import encode_bases
from clonesift.io.table import Batch, Row, read_rows

# The accepted names of each column, as `column_key` gives them, from the most to the least preferred.
_ID_KEYS = ("probesetid", "name", "snpname", "snpid", "id")
_CONTIG_KEYS = ("chromosome", "chr", "chrom")
_POSITION_KEYS = ("position", "physicalposition", "mapinfo", "pos")
_STRAND_KEYS = ("refstrand", "plusminusstrand", "strand", "ilmnstrand")
_ALL_KEYS = {*_ID_KEYS, *_CONTIG_KEYS, *_POSITION_KEYS, *_STRAND_KEYS, "allelea", "alleleb", "snp"}
_TOP_CALL_KEYS = ("allele1top", "allele2top")  # A Final Report's called bases, on the TOP strand.

_UNPLACED = {"", "0", "---", "-", ".", "NA"}
_STRAND_NAMES = {"+": "+", "PLUS": "+", "-": "-", "MINUS": "-", "TOP": "TOP", "BOT": "BOT"}
_TWO_DIFFERENT_BASES = re.compile(r"\[?([ACGT])/(?!\1)([ACGT])\]?")  # Such as A/G or [A/G].
_BATCH_ROWS = 4096

_Probe = tuple[str, int, str, str]  # The contig, the 0-based position, the two alleles, and their strand.
_UNKNOWN_ALLELES = "NN"
_UNKNOWN_PROBE: _Probe = ("", -1, _UNKNOWN_ALLELES, "")


class Annotation:
    """Collects what annotation files and GenomeStudio reports say about probes."""

    def __init__(self) -> None:
        self._probes: dict[str, _Probe] = {}
        self._top_calls: dict[str, str] = {}  # The characters that a report's calls have shown at each SNP.

    def read(self, path: Path) -> None:
        """Add an annotation file. Its rows replace what was known about their probes."""
        keys, rows = probe_rows(path)
        column_of = {key: keys.index(key) for key in _ALL_KEYS if key in keys}
        last_column = max(column_of.values())
        # In an Illumina manifest, the control probes follow in a table of another width.
        assay_rows = takewhile(lambda row: row[1][0].strip() != "[Controls]", rows)
        while batch_rows := list(islice(assay_rows, _BATCH_ROWS)):
            for line, cells in batch_rows:
                if len(cells) <= last_column:
                    raise InputError(f"has only {len(cells)} cells. Check that the file is whole", path, line)
            columns = {key: [cells[column] for _, cells in batch_rows] for key, column in column_of.items()}
            batch = Batch(path, [line for line, _ in batch_rows], dict(columns))
            self._add(_first_column(batch, _ID_KEYS), batch)

    def add_report(self, ids: Sequence[str], batch: Batch, new_rows: list[int]) -> None:
        """Add some rows of a GenomeStudio report. `new_rows` are those whose SNPs no earlier batch had."""
        if new_rows and any(key in batch.columns for key in _CONTIG_KEYS):
            self._add([ids[row] for row in new_rows], batch.only(new_rows))
        for key in _TOP_CALL_KEYS:
            if key in batch.columns:
                for name, base in zip(ids, batch.columns[key], strict=True):
                    if base not in (seen := self._top_calls.get(name, "-")):  # A dash is no call.
                        self._top_calls[name] = seen + base.strip()

    def of(self, ids: NDArray[np.object_]) -> Probes:
        """Return the annotation of the probes `ids`. Those that no file lists are unplaced."""
        contigs, positions, alleles, strands = zip(*map(self._probe, ids), strict=True)
        bases = encode_bases("".join(alleles)).reshape(-1, 2)
        return Probes(ids, np.array(contigs), np.array(positions), bases, np.array(strands))

    def _add(self, ids: Sequence[str], batch: Batch) -> None:
        self._probes.update(zip(ids, _parse_probes(batch), strict=True))

    def _probe(self, name: str) -> _Probe:
        contig, position, alleles, strand = self._probes.get(name, _UNKNOWN_PROBE)
        # A report's calls can stand in for the alleles. On the TOP strand, A is the earlier in the alphabet.
        called_bases = sorted(set(self._top_calls.get(name, "")) & set("ACGT"))
        if (alleles == _UNKNOWN_ALLELES or not strand) and len(called_bases) == 2:
            alleles, strand = "".join(called_bases), "TOP"
        return contig, position, alleles, strand


def probe_rows(path: Path) -> tuple[list[str], Iterator[Row]]:
    """Open an annotation file, and return the `column_key` of each column and the rows below the header."""

    def is_header(cells: list[str], _delimiter: str) -> bool:
        keys = set(map(column_key, cells))
        return all(keys & set(accepted) for accepted in (_ID_KEYS, _CONTIG_KEYS, _POSITION_KEYS))

    expected = "header with probeset_id, chromosome and position, or a vendor's names for them"
    rows = read_rows(path, is_header, expected)
    return list(map(column_key, next(rows)[1])), rows


def _first_column(batch: Batch, keys: Sequence[str]) -> list[str]:
    """Return the first of the columns `keys` that `batch` has, or else empty cells."""
    return next((batch.texts(key) for key in keys if key in batch.columns), [""] * len(batch.lines))


def _parse_probes(batch: Batch) -> Iterator[_Probe]:
    """Yield each row's probe. Contigs and alleles are interned, as a million probes share a few of them."""
    cells = [
        "0" if cell in _UNPLACED or cell == "-1" else cell for cell in _first_column(batch, _POSITION_KEYS)
    ]
    positions = Batch(batch.path, batch.lines, {"position": cells}).integers("position").tolist()
    contigs, strands = _first_column(batch, _CONTIG_KEYS), _first_column(batch, _STRAND_KEYS)
    # Affymetrix gives the alleles in two columns, and Illumina in one.
    allele_columns = [_first_column(batch, [key]) for key in ("allelea", "alleleb", "snp")]
    for contig, position, strand, a, b, both in zip(
        contigs, positions, strands, *allele_columns, strict=True
    ):
        match = _TWO_DIFFERENT_BASES.fullmatch((f"{a}/{b}" if a else both).upper())
        alleles = sys.intern(match[1] + match[2]) if match else _UNKNOWN_ALLELES
        strand_name = _STRAND_NAMES.get(strand.upper(), "")
        if position and contig not in _UNPLACED:
            yield sys.intern(contig), position - 1, alleles, strand_name
        else:
            yield "", -1, alleles, strand_name
