"""Tables that the page's script sorts, filters and pages."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from clonesift.report.results import SampleResults
from clonesift.report.variants import ReportedVariant
from clonesift.report.words import caller, carriers, rounded

MOST_ROWS = 60_000  # Of a page's tables together, which keeps it below 15 MB.


class Column(NamedTuple):
    title: str
    kind: str  # place, text, verdict, count, percent, or range for a percent with its interval
    hint: str = ""


def variant_table(sample: SampleResults, variants: Sequence[ReportedVariant], most: int) -> dict[str, Any]:
    """Beyond `most` rows, the first caller's calls and the highest fractions are kept."""
    lead = sample.callers[0]
    if left_out := max(len(variants) - most, 0):
        order = sorted(
            range(len(variants)), key=lambda n: (not variants[n].is_called_by(lead), -variants[n].fraction)
        )
        variants = [variants[number] for number in sorted(order[:most])]
    clones = len(sample.agreement[0]["fractions"]) - 1 if sample.agreement else 0
    placed = [own.placement for own in variants]
    columns: dict[Column, list[Any]] = {
        Column("Position", "place"): [f"{own.allele.contig}:{own.allele.position + 1}" for own in variants],
        Column("Change", "text"): [f"{own.allele.ref}>{own.allele.alt}" for own in variants],
        Column("Fraction, %", "range", "Of the reads, with its 95 % interval"): [
            _range(own.fraction, *own.interval) for own in variants
        ],
        Column("Reads", "count"): [own.evidence.reads for own in variants],
        Column("Depth", "count"): [own.evidence.depth for own in variants],
        Column("Normal, %", "percent", "The fraction in the normal"): [
            _percent(own.evidence.normal_fraction) for own in variants
        ],
        Column("Limit, %", "percent", "The limit of detection"): [_percent(own.limit) for own in variants],
        Column("Status", "text"): [own.evidence.status or None for own in variants],
        **{
            Column(caller(method), "verdict"): [own.verdicts.get(method, "no call") for own in variants]
            for method in sample.callers
        },
        Column("Carried by", "text"): [own and carriers(own.clones, clones) for own in placed],
        Column("Certainty, %", "count", "The probability of those carriers"): [
            own and round(100 * own.probability) for own in placed
        ],
        Column("Copies", "text", "Mutated copies in each carrier"): [
            own and ", ".join(map(str, own.copies)) for own in placed
        ],
        Column("CCF, %", "range", "Cancer cell fraction, with its 95 % interval"): [
            own and _range(own.ccf, *own.interval) for own in placed
        ],
    }
    filled = [
        own._asdict() | {"cells": cells} for own, cells in columns.items() if cells.count(None) < len(cells)
    ]
    said = {(method, verdict) for own in variants for method, verdict in own.verdicts.items()}
    reasons = {
        name: meaning
        for method, verdict in sorted(said)
        for name in verdict.split(";")
        if (meaning := sample.call_sets[method].provenance.filters.get(name))
    }
    return {"columns": filled, "left_out": left_out, "reasons": reasons}


def _percent(share: float, digits: int = 2) -> float | None:
    if math.isnan(share):
        return None
    value = rounded(100 * share, digits)
    return int(value) if value.is_integer() else value


def _range(share: float, *ends: float) -> list[float | None] | None:
    return None if math.isnan(share) else [_percent(own, 3) for own in (share, *ends)]
