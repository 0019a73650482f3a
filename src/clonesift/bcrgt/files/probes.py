"""Where an array's probes lie and what their alleles are: a vendor's annotation, or a plain table."""

import re
import sys
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from clonesift.bcrgt.files.intensities import squeezed
from clonesift.bcrgt.model.snp_arrays import Probes
from clonesift.core.errors import InputError
from clonesift.core.sites import encode_bases
from clonesift.io.table import Batch, Row, read_rows

_IDS = ("probesetid", "name", "snpname", "snpid", "id")
_CONTIGS = ("chromosome", "chr", "chrom")
_POSITIONS = ("position", "physicalposition", "mapinfo", "pos")
_STRANDS = ("refstrand", "plusminusstrand", "strand", "ilmnstrand")
_TOP_CALLS = ("allele1top", "allele2top")
_NOWHERE = {"", "0", "---", "-", ".", "NA"}
_STRAND_NAMES = {"+": "+", "PLUS": "+", "-": "-", "MINUS": "-", "TOP": "TOP", "BOT": "BOT"}
_BATCH_ROWS = 4096

_Probe = tuple[str, int, str, str]  # Contig, position, the two alleles, and their strand.
_UNKNOWN: _Probe = ("", -1, "NN", "")


class Annotation:
    def __init__(self) -> None:
        self._probes: dict[str, _Probe] = {}
        self._top_calls: dict[str, str] = {}  # The bases that a report's calls have shown at each SNP.

    def add(self, ids: Sequence[str], batch: Batch) -> None:
        self._probes.update(zip(ids, _probes(batch), strict=True))

    def add_report(self, ids: Sequence[str], batch: Batch, new_rows: list[int]) -> None:
        if new_rows and not batch.columns.keys().isdisjoint(_CONTIGS):
            self.add([ids[row] for row in new_rows], batch.only(new_rows))
        for column in filter(batch.columns.__contains__, _TOP_CALLS):
            for name, base in zip(ids, batch.columns[column], strict=True):
                if base not in (seen := self._top_calls.get(name, "-")):
                    self._top_calls[name] = seen + base.strip()

    def read(self, path: Path) -> None:
        """What the file has takes the place of what was known."""
        keys, rows = probe_rows(path)
        wanted = {*_IDS, *_CONTIGS, *_POSITIONS, *_STRANDS, "allelea", "alleleb", "snp"}
        places = {key: keys.index(key) for key in wanted if key in keys}
        probes = takewhile(lambda row: row[1][0].strip() != "[Controls]", rows)
        while some := list(islice(probes, _BATCH_ROWS)):
            for line, cells in some:
                if len(cells) <= max(places.values()):
                    raise InputError(f"has only {len(cells)} cells. Check that the file is whole", path, line)
            columns = {key: [cells[place] for _, cells in some] for key, place in places.items()}
            batch = Batch(path, [line for line, _ in some], dict(columns))
            self.add(_column(batch, _IDS), batch)

    def of(self, ids: NDArray[np.object_]) -> Probes:
        contigs, positions, alleles, strands = zip(*map(self._probe, ids), strict=True)
        bases = encode_bases("".join(alleles)).reshape(-1, 2)
        return Probes(ids, np.array(contigs), np.array(positions), bases, np.array(strands))

    def _probe(self, name: str) -> _Probe:
        contig, position, alleles, strand = self._probes.get(name, _UNKNOWN)
        # On the TOP strand, allele A is the earlier in the alphabet.
        seen = sorted(set(self._top_calls.get(name, "")) & set("ACGT"))
        if (alleles == "NN" or not strand) and len(seen) == 2:
            alleles, strand = "".join(seen), "TOP"
        return contig, position, alleles, strand


def probe_rows(path: Path) -> tuple[list[str], Iterator[Row]]:
    """The columns' names, and the rows after them."""
    rows = read_rows(
        path,
        lambda cells, _: all({*names} & {*map(squeezed, cells)} for names in (_IDS, _CONTIGS, _POSITIONS)),
        "header with probeset_id, chromosome and position, or a vendor's names for them",
    )
    return list(map(squeezed, next(rows)[1])), rows


def _column(batch: Batch, names: Sequence[str]) -> list[str]:
    return next((batch.texts(name) for name in names if name in batch.columns), [""] * len(batch.lines))


def _probes(batch: Batch) -> Iterator[_Probe]:
    cells = ["0" if cell in _NOWHERE or cell == "-1" else cell for cell in _column(batch, _POSITIONS)]
    positions = Batch(batch.path, batch.lines, {"position": cells}).integers("position").tolist()
    pairs = zip(
        _column(batch, ["allelea"]), _column(batch, ["alleleb"]), _column(batch, ["snp"]), strict=True
    )
    columns = (_column(batch, _CONTIGS), positions, pairs, _column(batch, _STRANDS))
    for contig, position, (a, b, both), strand in zip(*columns, strict=True):
        found = re.fullmatch(r"\[?([ACGT])/(?!\1)([ACGT])\]?", (f"{a}/{b}" if a else both).upper())
        place = (sys.intern(contig), position - 1) if position and contig not in _NOWHERE else _UNKNOWN[:2]
        yield (
            place[0],
            place[1],
            sys.intern(found[1] + found[2]) if found else "NN",
            _STRAND_NAMES.get(strand.upper(), ""),
        )
