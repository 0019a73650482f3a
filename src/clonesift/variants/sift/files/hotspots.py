"""Reading hotspots from a VCF, or from a spreadsheet's table with the columns CHROM, POS, REF and ALT."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from clonesift.core.edits import MAX_ALLELE_LENGTH, edit_between
from clonesift.core.errors import InputError, shown
from clonesift.core.variant import Variant
from clonesift.core.warnings import warn
from clonesift.io import somatic_status, vcf
from clonesift.io.site_text import contig_names
from clonesift.io.somatic_vcf import certain_normals
from clonesift.io.table import Table

_COLUMNS = ("chrom", "pos", "ref", "alt")
_OPTIONAL_COLUMNS = ("id", "filter", "info", *somatic_status.STATUS_KEYS)
_VCF_COLUMNS = {"qual", "filter", "info"}  # A table with these is a VCF that has lost its first lines.
_BASES_ONLY = re.compile("[ACGT]+")


class _Listed(NamedTuple):
    """A record of a VCF, or a row of a table."""

    contig: str
    start: int
    ref: str
    alts: list[str]
    ids: str  # Separated by semicolons.
    passes: bool
    is_germline: bool


def read_hotspots(path: Path) -> dict[Variant, list[str]]:
    """Return the alleles with their IDs, but for those that fail a VCF's FILTER or are called germline."""
    records = _read_records(path)
    ids: dict[Variant, list[str]] = defaultdict(list)
    left_out: Counter[str] = Counter()
    for record in records:
        if not record.passes:
            left_out["records that fail a FILTER"] += 1
        elif record.is_germline:
            left_out["records that are marked as germline, reference or LOH"] += 1
        else:
            ref = record.ref.upper().strip()
            for alt in (alt.upper().strip() for alt in record.alts):
                start, end, bases = edit_between(ref, alt)
                if ref == alt or not (_BASES_ONLY.fullmatch(ref) and _BASES_ONLY.fullmatch(alt)):
                    left_out["alleles that are not spelt in A, C, G and T, as in a VCF"] += 1
                elif max(end - start, len(bases)) > MAX_ALLELE_LENGTH:
                    left_out[f"alleles of more than {MAX_ALLELE_LENGTH} bases, which sift cannot find"] += 1
                else:
                    ids[Variant(record.contig, record.start, ref, alt)].extend(record.ids.split(";"))
    if records and not any(record.passes and not record.is_germline for record in records):
        reasons = " and ".join(f"{count} {reason}" for reason, count in left_out.items())
        remedy = "To use them, give only the columns CHROM, POS, ID, REF and ALT (for a VCF, `cut -f1-5`)"
        raise InputError(f"has no hotspot left, as it holds only {reasons}. {remedy}", path)
    for reason, count in left_out.items():
        warn("%s: left out %d %s", shown(path), count, reason)
    return dict(ids)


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


def id_column(names: list[str]) -> str:
    """Join a hotspot's IDs as a VCF has them."""
    distinct = dict.fromkeys(map(str.strip, names))
    return ";".join(vcf.id_text(name) for name in distinct if name not in ("", "."))
