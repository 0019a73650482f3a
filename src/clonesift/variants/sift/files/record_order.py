"""Putting sift's records in order, as SNVs and longer alleles are tested apart."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from operator import attrgetter, itemgetter
from typing import Any, cast

from clonesift.core.allele_rows import MAX_ALLELE_SPAN
from clonesift.io.vcf import Record, depth_fields
from clonesift.variants.model.zygosity import genotype

_Column = Mapping[str, Any]  # One sample's FORMAT fields.
_INHERITED = {"germline", "LOH"}
_HOTSPOT_KEYS = ("LOD", "HOTSPOT")
_allele = attrgetter("position", "ref", "alt")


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
        yield _merged(sorted(alike, key=_precedence))


def _precedence(record: Record) -> tuple[bool, bool, float]:
    """An allele that is inherited in any spelling is no call. Otherwise the best evidence for it decides."""
    return _INHERITED.isdisjoint(record.filters), bool(record.filters), -(record.quality or 0)


def _merged(records: list[Record]) -> Record:
    """Join the records of one allele, as where an SNV is also a base of an MNV. The first gives FILTER."""
    best, *others = records
    if not others:
        return best
    hotspot = next((record for record in records if "HOTSPOT" in record.info), None)
    if hotspot is None:
        by_sample = zip(*(record.samples for record in records), strict=True)
        return best._replace(samples=[_added(columns) for columns in by_sample])
    # A hotspot has the reads of the alleles that spell it already.
    fullest = max(records, key=lambda record: cast(_Column, record.samples[0])["AD"][1])
    of_hotspot = {key: hotspot.info[key] for key in _HOTSPOT_KEYS if key in hotspot.info}
    samples = [
        {**fullest.samples[0], "GT": _genotype(fullest.samples[0], [best.samples[0]])},
        *fullest.samples[1:],
    ]
    return best._replace(info={**best.info, **of_hotspot}, samples=samples, id=hotspot.id)


def _added(columns: Sequence[_Column]) -> _Column:
    """Add up one sample's reads of ALT. The depth is that of the deepest column, which has them all."""
    total = dict(max(columns, key=itemgetter("DP")))
    alt = min(sum(column["AD"][1] for column in columns), total["DP"])
    ref = min(total["AD"][0], total["DP"] - alt)
    if total.get("ADF", ".") != ".":
        forward_alt = min(sum(column["ADF"][1] for column in columns), alt)
        forward_ref = round(total["ADF"][0] * ref / max(total["AD"][0], 1))
        total |= {"ADF": (forward_ref, forward_alt), "ADR": (ref - forward_ref, alt - forward_alt)}
    if total.get("RAD", ".") != ".":
        total["RAD"] = list(
            map(min, total["RDP"], map(sum, zip(*(column["RAD"] for column in columns), strict=True)))
        )
    total |= depth_fields(total["DP"], ref, alt)
    return total | {"GT": _genotype(total, columns)}


def _genotype(column: _Column, sources: Sequence[_Column]) -> str:
    """Return the GT of a column. It has the allele if any of the columns that it comes from does."""
    return genotype(column["AD"][1], column["DP"], is_called=any("1" in source["GT"] for source in sources))
