"""Hotspots, from a VCF or any table with its first columns. Such lists are often kept in a spreadsheet."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from clonesift.core.errors import shown
from clonesift.core.sites import BASES, SiteFile
from clonesift.io.site_text import contig_names, held_in_memory
from clonesift.io.table import Table
from clonesift.variants.sift.model.hotspots import NO_HOTSPOTS, Hotspots

log = logging.getLogger(__name__)

_COLUMNS = ("chrom", "pos", "ref", "alt")
_Substitution = tuple[int, int, int]  # Position, reference base and alternative base.


def read_hotspots(path: Path) -> SiteFile[Hotspots]:
    """Every substitution in the file, in any order and whatever its FILTER."""
    table = Table(
        path, _is_header, "header with CHROM, POS, REF and ALT. Give a VCF as text, or such a table"
    )
    found: dict[str, list[_Substitution]] = defaultdict(list)
    skipped = 0
    for batch in table.batches(_COLUMNS):
        columns = (contig_names(batch, "chrom"), batch.integers("pos", low=1).tolist())
        for contig, position, ref, alts in zip(*columns, batch.texts("ref"), batch.texts("alt"), strict=True):
            for alt in alts.upper().split(","):
                substitutions = list(_substitutions(position - 1, ref.upper(), alt.strip()))
                found[contig] += substitutions
                skipped += not substitutions
    if skipped:
        log.warning("%s: %d alleles are no substitutions, and are left out", shown(path), skipped)
    tables = (_table(contig, rows) for contig, rows in found.items() if rows)
    return held_in_memory(path, tables, NO_HOTSPOTS, lambda one, other: one.ref != other.ref, {})


def _is_header(names: list[str]) -> bool:
    return set(_COLUMNS) <= set(names) and "=" not in names[0]  # A line of a VCF's preamble may list them.


def _substitutions(start: int, ref: str, alt: str) -> Iterator[_Substitution]:
    for offset, (old, new) in enumerate(zip(ref, alt, strict=True) if len(ref) == len(alt) else ()):
        if old != new and old in BASES and new in BASES:
            yield start + offset, BASES.index(old), BASES.index(new)


def _table(contig: str, substitutions: list[_Substitution]) -> Hotspots:
    columns = np.array(substitutions)
    sites, rows = np.unique(columns[:, :2], axis=0, return_inverse=True)
    wanted = np.zeros((len(sites), 4), bool)
    wanted[rows.ravel(), columns[:, 2]] = True
    return Hotspots(contig, sites[:, 0], sites[:, 1].astype(np.uint8), wanted)
