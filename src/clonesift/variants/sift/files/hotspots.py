"""Reading hotspots from a VCF, or from a spreadsheet's table with the columns CHROM, POS, REF and ALT."""

import logging
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from clonesift.core.arrays import Bools
from clonesift.core.errors import shown
from clonesift.core.sites import BASES, SiteFile
from clonesift.io.site_text import contig_names, held_in_memory
from clonesift.io.table import Table
from clonesift.variants.sift.model.hotspots import NO_HOTSPOTS, Hotspots

log = logging.getLogger(__name__)

_COLUMNS = ("chrom", "pos", "ref", "alt")
_Substitution = tuple[int, int, int]  # The 0-based position, the reference base and the alternative base.


def read_hotspots(path: Path) -> SiteFile[Hotspots]:
    """Read every substitution in the file, whatever its FILTER. The rows may be in any order."""
    table = Table(
        path, _is_header, "header with CHROM, POS, REF and ALT. Give a VCF as text, or such a table"
    )
    by_contig: dict[str, list[_Substitution]] = defaultdict(list)
    skipped = 0
    for batch in table.batches(_COLUMNS):
        columns = (contig_names(batch, "chrom"), batch.integers("pos", low=1).tolist())
        for contig, position, ref, alts in zip(*columns, batch.texts("ref"), batch.texts("alt"), strict=True):
            for alt in alts.upper().split(","):
                substitutions = list(_substitutions(position - 1, ref.upper(), alt.strip()))
                by_contig[contig] += substitutions
                skipped += not substitutions
    if skipped:
        log.warning("%s: left out %d alleles that are not substitutions", shown(path), skipped)
    tables = (_to_hotspots(contig, rows) for contig, rows in by_contig.items() if rows)
    return held_in_memory(path, tables, NO_HOTSPOTS, _bases_differ, {})


def _is_header(names: list[str]) -> bool:
    # A VCF's `##key=value` line may mention the columns too.
    return set(_COLUMNS) <= set(names) and "=" not in names[0]


def _bases_differ(one: Hotspots, other: Hotspots) -> Bools:
    return np.asarray(one.ref != other.ref)


def _substitutions(start: int, ref: str, alt: str) -> Iterator[_Substitution]:
    """Yield each base that an SNV or a multi-base substitution changes. An indel yields nothing."""
    if len(ref) != len(alt):
        return
    for offset, (ref_base, alt_base) in enumerate(zip(ref, alt, strict=True)):
        if ref_base != alt_base and ref_base in BASES and alt_base in BASES:
            yield start + offset, BASES.index(ref_base), BASES.index(alt_base)


def _to_hotspots(contig: str, substitutions: list[_Substitution]) -> Hotspots:
    """Gather one contig's substitutions into a table with a sorted row for each site."""
    columns = np.array(substitutions)
    sites, rows = np.unique(columns[:, :2], axis=0, return_inverse=True)
    is_listed = np.zeros((len(sites), 4), bool)
    is_listed[rows.ravel(), columns[:, 2]] = True
    return Hotspots(contig, sites[:, 0], sites[:, 1].astype(np.uint8), is_listed)
