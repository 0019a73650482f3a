"""Reading hotspots from a VCF, or from a spreadsheet's table with the columns CHROM, POS, REF and ALT."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Ints
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span
from clonesift.core.sites import BASES, SiteFile
from clonesift.core.warnings import warn
from clonesift.io import somatic_status, vcf
from clonesift.io.site_text import contig_names, held_in_memory
from clonesift.io.somatic_vcf import certain_normals
from clonesift.io.table import Table
from clonesift.variants.sift.model.hotspots import NO_HOTSPOTS, Hotspots

_COLUMNS = ("chrom", "pos", "ref", "alt")
_OPTIONAL_COLUMNS = ("id", "filter", "info", *somatic_status.STATUS_KEYS)
_VCF_COLUMNS = {"qual", "filter", "info"}  # A table with these is a VCF that has lost its first lines.
_Substitution = tuple[int, int, int]  # The 0-based position, the reference base and the alternative base.


class _Listed(NamedTuple):
    """A record of a VCF, or a row of a table."""

    contig: str
    start: int
    ref: str
    alts: list[str]
    ids: str  # Separated by semicolons.
    passes: bool
    is_germline: bool


def read_hotspots(path: Path) -> SiteFile[Hotspots]:
    """Read the substitutions, in any order, but for those that fail a VCF's FILTER or are called germline."""
    records = _read_records(path)
    ids_by_contig: dict[str, dict[_Substitution, list[str]]] = defaultdict(dict)
    left_out: Counter[str] = Counter()
    for record in records:
        if not record.passes:
            left_out["records that fail a FILTER"] += 1
        elif record.is_germline:
            left_out["records that are marked as germline, reference or LOH"] += 1
        else:
            for alt in record.alts:
                substitutions = list(_substitutions(record.start, record.ref.upper(), alt.upper().strip()))
                left_out["alleles that are not substitutions"] += not substitutions
                for substitution in substitutions:
                    ids_by_contig[record.contig].setdefault(substitution, []).extend(record.ids.split(";"))
    if records and not any(record.passes and not record.is_germline for record in records):
        reasons = " and ".join(f"{count} {reason}" for reason, count in left_out.items())
        remedy = "To use them, give only the columns CHROM, POS, ID, REF and ALT (for a VCF, `cut -f1-5`)"
        raise InputError(f"has no hotspot left, as it holds only {reasons}. {remedy}", path)
    for reason, count in (+left_out).items():
        warn("%s: left out %d %s", shown(path), count, reason)
    id_numbers = {"": 0}
    tables = [_to_hotspots(contig, ids, id_numbers) for contig, ids in ids_by_contig.items()]
    return held_in_memory(path, tables, NO_HOTSPOTS, _bases_differ, {"ids": list(id_numbers)})


def hotspot_ids(file: SiteFile[Hotspots] | None, contig: str, positions: Ints, bases: Bytes) -> list[str]:
    """Return the ID that the file gives each allele, as in a VCF, or an empty string. `positions` ascend."""
    if file is None or not len(positions):
        return [""] * len(positions)
    hotspots = file.read(Span(contig, int(positions[0]), int(positions[-1]) + 1)).at(positions)
    return [file.about["ids"][number] for number in hotspots.id_number[np.arange(len(bases)), bases].tolist()]


def _read_records(path: Path) -> list[_Listed]:
    if vcf.is_vcf(path):
        # Lists are often edited by hand until htslib refuses them. They are then still sound as tables.
        with suppress(InputError):
            return list(_read_vcf(path))
    return list(_read_table(path))


def _read_vcf(path: Path) -> Iterator[_Listed]:
    with vcf.reading_vcf(path) as file:
        normals = certain_normals(file.header, None)
        for record in file:
            if record.start < 0 or not record.alts:
                raise ValueError("a record lacks its position or its alleles")
            yield _Listed(
                *(record.contig, record.start, record.ref or "", list(record.alts), record.id or ""),
                passes=vcf.passes(record),
                is_germline=somatic_status.record_says_germline(record, normals),
            )


def _read_table(path: Path) -> Iterator[_Listed]:
    table = Table(path, _is_header, "header with CHROM, POS, REF and ALT. Give a VCF, or such a table")
    # Only a VCF's FILTER has a fixed meaning. A spreadsheet's may hold a tier or a remark.
    is_vcf = _VCF_COLUMNS.issubset(table.names) or vcf.is_vcf(path)
    for batch in table.batches(_COLUMNS, optional=_OPTIONAL_COLUMNS):
        columns = {name: batch.texts(name) for name in batch.columns}
        sites = zip(contig_names(batch, "chrom"), batch.integers("pos", low=1).tolist(), strict=True)
        for row, (contig, position) in enumerate(sites):
            cells = defaultdict(str, {name: texts[row] for name, texts in columns.items()})
            # A number in a spreadsheet's column of this name could mean anything.
            info = {key: cells[key] for key in somatic_status.STATUS_KEYS if not cells[key].isdigit()}
            info |= somatic_status.parse_info(cells["info"])
            yield _Listed(
                *(contig, position - 1, cells["ref"], cells["alt"].split(","), cells["id"]),
                passes=not is_vcf or cells["filter"].upper() in ("PASS", ".", "", "NA"),
                is_germline=somatic_status.info_says_germline(info),
            )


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


def _to_hotspots(contig: str, ids: dict[_Substitution, list[str]], id_numbers: dict[str, int]) -> Hotspots:
    """Gather one contig's substitutions into a table with a sorted row for each site.

    `ids` has the IDs of each substitution. They are joined as in a VCF, and numbered in `id_numbers`.
    """
    columns = np.array(list(ids))
    sites, rows = np.unique(columns[:, :2], axis=0, return_inverse=True)
    is_listed, id_number = np.zeros((len(sites), 4), bool), np.zeros((len(sites), 4), np.int32)
    is_listed[rows.ravel(), columns[:, 2]] = True
    id_number[rows.ravel(), columns[:, 2]] = [
        id_numbers.setdefault(_id_column(names), len(id_numbers)) for names in ids.values()
    ]
    return Hotspots(contig, sites[:, 0], sites[:, 1].astype(np.uint8), is_listed, id_number)


def _id_column(names: list[str]) -> str:
    distinct = dict.fromkeys(map(str.strip, names))
    return ";".join(vcf.id_text(name) for name in distinct if name not in ("", "."))
