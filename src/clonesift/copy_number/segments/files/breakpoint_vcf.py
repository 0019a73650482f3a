"""Reading breakpoints from a structural-variant caller's VCF (VCF specification 4.4, sections 3 and 5.4)."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import NamedTuple

import pysam

from clonesift.copy_number.segments.result import Breakend, Breakpoint
from clonesift.core.contigs import natural_key
from clonesift.core.errors import InputError, shown
from clonesift.io.somatic_status import has_somatic_flag, info_of, somatic_status
from clonesift.io.somatic_vcf import certain_normals
from clonesift.io.vcf import passes, reading_vcf

log = logging.getLogger(__name__)

_BRACKETS = re.compile(r"([^\[\]]*)([\[\]])(.+):(\d+)\2[^\[\]]*")  # A breakend with a mate: G]chr2:321]
_SINGLE = re.compile(r"\.[A-Za-z]+|[A-Za-z]+\.")  # A breakend with no mate: .G or G.
# The strands of the two ends of each junction, as in BEDPE.
_STRANDS_OF_TYPE = {"DEL": ["+-"], "DUP": ["-+"], "INV": ["++", "--"]}
# A deletion that is spelt out and has no SVTYPE counts from this size on, the conventional one for an SV.
_SHORTEST_DELETION = 50

Ends = tuple[Breakend, ...]
Info = Mapping[str, str]


class _Statement(NamedTuple):
    """What one record says of a junction."""

    breakpoint: Breakpoint
    passes: bool
    is_somatic: bool | None


def read_vcf_breakpoints(path: Path) -> list[Breakpoint]:
    """Return each junction once, if all the records that state it pass their filters and it may be somatic.

    Where two mate records state a junction, the one at the lower position is used.
    """
    records_by_junction: dict[object, list[_Statement]] = {}
    left_out: Counter[str] = Counter()
    with reading_vcf(path) as file:
        normals, uses_flag = certain_normals(file.header, None), False
        for number, record in enumerate(file, 1):
            info = info_of(record)
            uses_flag = uses_flag or has_somatic_flag(info)
            is_somatic = somatic_status(record, info, None, normals)
            mates = (info.get("MATEID") or info.get("PARID") or "").split(",")
            alts = record.alts or ()
            junctions = [
                (ends, alt)
                for index, alt in enumerate(alts)
                for ends in _junctions(record, alt, _info_of_alt(info, index, len(alts)), path)
            ]
            left_out["state no junction"] += not junctions
            for part, (ends, alt) in enumerate(junctions, 1):
                name = (record.id or f"bp{number}") + (f".{part}" if len(junctions) > 1 else "")
                mate = dict(zip(alts, mates, strict=False)).get(alt, "")
                key = frozenset((record.id, mate)) if record.id and mate.strip(".") else tuple(sorted(ends))
                statement = _Statement(Breakpoint(name, ends), passes(record), is_somatic)
                records_by_junction.setdefault(key, []).append(statement)
    found = []
    for records in records_by_junction.values():
        statuses = {statement.is_somatic for statement in records}
        if not all(statement.passes for statement in records):
            left_out["fail a FILTER"] += len(records)
        elif False in statuses or (uses_flag and True not in statuses):
            left_out["are not somatic"] += len(records)
        else:
            found.append(min((statement.breakpoint for statement in records), key=_first_position))
    for reason, count in (+left_out).items():
        log.info("%s: %d records %s, and are left out", shown(path), count, reason)
    return found


def _first_position(breakpoint: Breakpoint) -> tuple[list[str], int]:
    return natural_key(breakpoint.ends[0].contig), breakpoint.ends[0].cut


def _info_of_alt(info: Info, index: int, alts: int) -> Info:
    """Narrow INFO to one of a record's `alts` ALTs. If each has its own SVLEN, END is only the longest's."""
    lists = {key: info[key].split(",") for key in ("SVLEN", "SVCLAIM") if key in info}
    of_alt = {key: values[index if len(values) == alts else 0] for key, values in lists.items()}
    has_own_length = alts > 1 and len(lists.get("SVLEN", ())) == alts and of_alt["SVLEN"] != "."
    return {**info, **of_alt, **({"END": ""} if has_own_length else {})}


def _junctions(record: pysam.VariantRecord, alt: str, info: Info, path: Path) -> Iterator[Ends]:
    """Yield the breakends of each junction that one ALT states. An inversion has two junctions."""
    contig, position, strands = record.contig, record.pos, _stated_strands(info)
    if found := _BRACKETS.fullmatch(alt):
        # This end keeps its left side if bases come before the bracket, and the mate does if that is `]`.
        sides = _strand(bool(found[1])) + _strand(found[2] == "]")
        # Sniffles 1 writes wrong brackets and right STRANDS. It gives no mates.
        if "STRANDS" in info and "MATEID" not in info and len(strands) == 1:
            [sides] = strands
        yield _at_base(contig, position, sides[0]), _at_base(found[3], int(found[4]), sides[1])
        return
    if _SINGLE.fullmatch(alt):
        yield (_at_base(contig, position, _strand(alt.endswith("."))),)
        return

    is_symbolic, deleted_bases = alt.startswith("<"), len(record.ref or "") - len(alt)
    sv_type = alt.strip("<>").split(":")[0] if is_symbolic else info.get("SVTYPE", "")
    sv_type = sv_type or ("DEL" if deleted_bases >= _SHORTEST_DELETION else "")
    other = info.get("CHR2", contig)
    is_translocation = sv_type in ("TRA", "BND", "CTX") or other not in (contig, ".")
    if not is_translocation and sv_type not in (*_STRANDS_OF_TYPE, "INVDUP"):
        return
    if info.get("SVCLAIM") == "D":  # The caller claims a change of depth, and no junction.
        return
    end = _end(record, info, is_symbolic)
    if not is_translocation:
        # Sniffles 2's STRAND is that of the reads, so a tag may only choose among those of the type.
        possible = _STRANDS_OF_TYPE[sv_type[:3]]
        strands = [sides for sides in possible if sides in strands] or possible
    if end is None or not strands:
        lacking = "END or SVLEN" if end is None else "orientation in brackets, CT or STRANDS"
        raise InputError(
            f"has no {lacking} in the {sv_type} at {contig}:{position}. Add it, or drop the record", path
        )
    for first, second in map(list, strands):
        if is_translocation:
            yield _at_base(contig, position, first), _at_base(other, end, second)
        else:  # POS is the base before the event, and END its last.
            yield Breakend(contig, position, first == "+"), Breakend(contig, end, second == "+")


def _end(record: pysam.VariantRecord, info: Info, is_symbolic: bool) -> int | None:
    """Return the other end's 1-based position, from POS2, END, REF or SVLEN, or None if none gives it."""
    for key in ("POS2", "END"):
        if info.get(key, "").isdecimal():
            return int(info[key])
    if not is_symbolic:
        return record.start + len(record.ref or "")
    length = info.get("SVLEN", "").lstrip("-")  # Until VCF 4.4, a deletion's is negative.
    return record.pos + int(length) if length.isdecimal() else None


def _stated_strands(info: Info) -> list[str]:
    """Return the pairs of strands that INFO states, such as "+-".

    They come from Delly's CT, the flags of older Manta, the STRANDS of Lumpy and Sniffles, or cuteSV's
    STRAND.
    """
    if found := re.fullmatch(r"([35])to([35])", info.get("CT", "")):
        return ["".join(_strand(side == "3") for side in found.groups())]
    flagged = [sides for flag, sides in (("INV3", "++"), ("INV5", "--")) if flag in info]
    return flagged or re.findall(r"[+-]{2}", info.get("STRANDS") or info.get("STRAND", ""))


def _strand(keeps_left: bool) -> str:
    return "+" if keeps_left else "-"


def _at_base(contig: str, position: int, strand: str) -> Breakend:
    """Return the breakend whose outermost retained base is at the 1-based `position`."""
    return Breakend(contig, max(position - (strand == "-"), 0), strand == "+")
