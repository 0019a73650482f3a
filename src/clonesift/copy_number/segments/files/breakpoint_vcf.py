"""Breakpoints from a structural-variant caller's VCF (VCF specification 4.2, sections 3 and 5.4)."""

import logging
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path

import pysam

from clonesift.copy_number.segments.result import Breakend, Breakpoint
from clonesift.core.contigs import natural_key
from clonesift.core.errors import InputError, shown
from clonesift.io.vcf import passes, reading_vcf

log = logging.getLogger(__name__)

_BRACKETS = re.compile(r"([^\[\]]*)([\[\]])(.+):(\d+)\2[^\[\]]*")
_SINGLE = re.compile(r"\.[A-Za-z]+|[A-Za-z]+\.")
_STRANDS_OF_TYPE = {"DEL": ["+-"], "DUP": ["-+"], "INV": ["++", "--"]}
_SHORTEST_DELETION = 50  # Of those that are spelt out and have no SVTYPE.

Ends = tuple[Breakend, ...]
Info = Mapping[str, str]


def read_vcf_breakpoints(path: Path) -> list[Breakpoint]:
    """Each junction once, as the record at its lower end states it, if all its records pass."""
    stated: dict[object, list[tuple[Breakpoint, bool]]] = {}
    left_out: Counter[str] = Counter()
    with reading_vcf(path) as file:
        for number, record in enumerate(file, 1):
            info = _info(record)
            mates = (info.get("MATEID") or info.get("PARID") or "").split(",")
            alts = record.alts or ()
            junctions = [(ends, alt) for alt in alts for ends in _junctions(record, alt, info, path)]
            left_out["join no two places"] += not junctions
            for part, (ends, alt) in enumerate(junctions, 1):
                name = (record.id or f"bp{number}") + (f".{part}" if len(junctions) > 1 else "")
                mate = dict(zip(alts, mates, strict=False)).get(alt, "")
                key = frozenset((record.id, mate)) if record.id and mate.strip(".") else tuple(sorted(ends))
                stated.setdefault(key, []).append((Breakpoint(name, ends), passes(record)))
    found = []
    for records in stated.values():
        if all(passed for _, passed in records):
            found.append(min((breakpoint for breakpoint, _ in records), key=_first_place))
        else:
            left_out["fail a FILTER"] += len(records)
    for reason, count in (+left_out).items():
        log.info("%s: %d records %s, and are left out", shown(path), count, reason)
    return found


def _first_place(breakpoint: Breakpoint) -> tuple[list[str], int]:
    return natural_key(breakpoint.ends[0].contig), breakpoint.ends[0].cut


def _info(record: pysam.VariantRecord) -> Info:
    """From the record's text, as pysam hides an END that lies below POS."""
    return dict(entry.partition("=")[::2] for entry in str(record).rstrip("\n").split("\t")[7].split(";"))


def _junctions(record: pysam.VariantRecord, alt: str, info: Info, path: Path) -> Iterator[Ends]:
    contig, position, strands = record.contig, record.pos, _stated_strands(info)
    if found := _BRACKETS.fullmatch(alt):
        sides = "-+"[bool(found[1])] + "-+"[found[2] == "]"]
        # Sniffles 1 writes wrong brackets and right STRANDS. It gives no mates.
        if "STRANDS" in info and "MATEID" not in info and len(strands) == 1:
            [sides] = strands
        yield _at_base(contig, position, sides[0]), _at_base(found[3], int(found[4]), sides[1])
        return
    if _SINGLE.fullmatch(alt):
        yield (_at_base(contig, position, "-+"[alt.endswith(".")]),)
        return

    is_symbolic, lost = alt.startswith("<"), len(record.ref or "") - len(alt)
    kind = alt.strip("<>").split(":")[0] if is_symbolic else info.get("SVTYPE", "")
    kind = kind or ("DEL" if lost >= _SHORTEST_DELETION else "")
    other = info.get("CHR2", contig)
    is_translocation = kind in ("TRA", "BND", "CTX") or other not in (contig, ".")
    if not is_translocation and kind not in (*_STRANDS_OF_TYPE, "INVDUP"):
        return
    end = _end(record, info, is_symbolic)
    if not is_translocation:
        # Sniffles 2's STRAND is that of the reads, so a tag only chooses among the type's own.
        possible = _STRANDS_OF_TYPE[kind[:3]]
        strands = [sides for sides in possible if sides in strands] or possible
    if end is None or not strands:
        lacking = "END or SVLEN" if end is None else "orientation in brackets, CT or STRANDS"
        raise InputError(
            f"has no {lacking} in the {kind} at {contig}:{position}. Add it, or drop the record", path
        )
    for first, second in map(list, strands):
        if is_translocation:
            yield _at_base(contig, position, first), _at_base(other, end, second)
        else:  # POS is the base before the event, and END its last.
            yield Breakend(contig, position, first == "+"), Breakend(contig, end, second == "+")


def _end(record: pysam.VariantRecord, info: Info, is_symbolic: bool) -> int | None:
    for key in ("POS2", "END"):
        if info.get(key, "").isdecimal():
            return int(info[key])
    if not is_symbolic:
        return record.stop
    length = info.get("SVLEN", "").split(",")[0].lstrip("-")
    return record.pos + int(length) if length.isdecimal() else None


def _stated_strands(info: Info) -> list[str]:
    """Delly's CT, the STRANDS of Lumpy and Sniffles, cuteSV's STRAND, or the flags of older Manta."""
    if found := re.fullmatch(r"([35])to([35])", info.get("CT", "")):
        return ["".join("-+"[side == "3"] for side in found.groups())]
    flagged = [sides for flag, sides in (("INV3", "++"), ("INV5", "--")) if flag in info]
    return flagged or re.findall(r"[+-]{2}", info.get("STRANDS") or info.get("STRAND", ""))


def _at_base(contig: str, position: int, strand: str) -> Breakend:
    """`position` is 1-based, and the outermost base that is kept."""
    return Breakend(contig, max(position - (strand == "-"), 0), strand == "+")
