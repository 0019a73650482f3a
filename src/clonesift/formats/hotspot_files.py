"""Hotspots, from a VCF."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from clonesift.errors import InputError, shown
from clonesift.formats.site_text import held_in_memory
from clonesift.formats.vcf import reading_vcf
from clonesift.hotspots import NO_HOTSPOTS, Hotspots
from clonesift.sites import BASES, SiteFile

log = logging.getLogger(__name__)

_Substitution = tuple[int, int, int]  # Position, reference base and alternative base.


def read_hotspots(path: Path) -> SiteFile[Hotspots]:
    """Every substitution in the file, in any order and whatever its FILTER."""
    found: dict[str, list[_Substitution]] = defaultdict(list)
    skipped = 0
    with reading_vcf(path) as file:
        for record in file:
            if record.start < 0:
                raise InputError(f"has position {record.pos} on {record.contig}. Positions start at 1", path)
            for alt in record.alts or ["."]:
                substitutions = list(_substitutions(record.start, (record.ref or "").upper(), alt.upper()))
                found[record.contig] += substitutions
                skipped += not substitutions
    if skipped:
        log.warning("%s: %d alleles are no substitutions, and are left out", shown(path), skipped)
    tables = (_table(contig, rows) for contig, rows in found.items() if rows)
    return held_in_memory(path, tables, NO_HOTSPOTS, lambda one, other: one.ref != other.ref, {})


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
