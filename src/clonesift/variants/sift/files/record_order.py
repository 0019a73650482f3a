"""Putting sift's records in order, as SNVs and longer alleles are tested apart."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import attrgetter

from clonesift.core.allele_rows import MAX_ALLELE_SPAN
from clonesift.core.variant import Variant, single_bases
from clonesift.io.vcf import Record

_HOTSPOT_KEYS = ("LOD", "HOTSPOT")
_allele = attrgetter("position", "ref", "alt")


def split_mnv(record: Record) -> list[Record]:
    """Return a record for each base of an MNV, with the MNV's counts and evidence."""
    parts = single_bases(Variant(record.contig, *_allele(record)))
    return [record._replace(position=position, ref=ref, alt=alt) for _, position, ref, alt in parts]


def in_order(regions: Iterable[list[Record]]) -> Iterator[Record]:
    """Sort the records of consecutive regions, and keep one for each allele.

    A record may lie a little outside its region, if it is part of a longer allele or was left-aligned.
    """
    waiting: list[Record] = []
    for records in filter(None, regions):
        complete_before = min(record.position for record in records) - 2 * MAX_ALLELE_SPAN
        if waiting and waiting[0].contig != records[0].contig:
            complete_before = max(record.position for record in waiting) + 1
        yield from _sorted([record for record in waiting if record.position < complete_before])
        waiting = [record for record in waiting if record.position >= complete_before] + records
    yield from _sorted(waiting)


def _sorted(records: list[Record]) -> Iterator[Record]:
    for _, alike in groupby(sorted(records, key=_allele), _allele):
        best, *others = sorted(alike, key=lambda record: (bool(record.filters), -(record.quality or 0)))
        for other in others:  # The SNV that is left of a longer allele may be a hotspot.
            of_hotspot = {key: other.info[key] for key in _HOTSPOT_KEYS if key in other.info}
            best = best._replace(info={**best.info, **of_hotspot}, id=best.id or other.id)
        yield best
