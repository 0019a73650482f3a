"""Tables that the page's script sorts, filters and pages."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from clonesift.report.results import SampleResults
from clonesift.report.variants import PARTIAL, ReportedVariant
from clonesift.report.words import caller, carriers, rounded, type_and_length
from clonesift.variants.model.variant_types import MNV, SNV

MOST_ROWS = 60_000  # Of a page's tables together, which keeps it below 15 MB.
_NOT_TESTED = "not tested"  # tables.js knows these words.


class Column(NamedTuple):
    title: str
    kind: str  # place, allele, text, verdict, count, percent, or range for a percent with its interval
    hint: str = ""


def variant_table(sample: SampleResults, variants: Sequence[ReportedVariant], most: int) -> dict[str, Any]:
    """Build a sample's table. Beyond `most` rows, it keeps the first caller's calls and the highest VAFs."""
    lead = sample.callers[0]
    if left_out := max(len(variants) - most, 0):
        order = sorted(
            range(len(variants)), key=lambda n: (not variants[n].is_called_by(lead), -variants[n].fraction)
        )
        variants = [variants[number] for number in sorted(order[:most])]
    clones = len(sample.agreement[0]["fractions"]) - 1 if sample.agreement else 0
    placed = [variant.placement for variant in variants]
    has_only_snvs = all(variant.type == SNV for variant in variants)
    columns: dict[Column, list[Any]] = {
        Column("Position", "place"): [
            f"{variant.allele.contig}:{variant.allele.position + 1}" for variant in variants
        ],
        Column("Change", "allele"): [f"{variant.allele.ref}>{variant.allele.alt}" for variant in variants],
        Column("Type", "text"): [
            None if has_only_snvs else type_and_length(variant.allele.ref, variant.allele.alt)
            for variant in variants
        ],
        Column("Fraction, %", "range", "Of the reads, with its 95 % interval"): [
            _range(variant.fraction, *variant.interval) for variant in variants
        ],
        Column("Reads", "count"): [variant.record.reads for variant in variants],
        Column("Depth", "count"): [variant.record.depth for variant in variants],
        Column("Normal, %", "percent", "The fraction in the normal"): [
            _percent(variant.record.normal_fraction) for variant in variants
        ],
        Column("Limit, %", "percent", "The limit of detection"): [
            _percent(variant.limit) for variant in variants
        ],
        Column("Status", "text"): [variant.record.status or None for variant in variants],
        **{
            Column(caller(method), "verdict"): [
                _NOT_TESTED if variant.is_beyond(method) else variant.verdicts.get(method, "no call")
                for variant in variants
            ]
            for method in sample.callers
        },
        Column("Carried by", "text"): [
            placement and carriers(placement.clones, clones) for placement in placed
        ],
        Column("Certainty, %", "count", "The probability of those carriers"): [
            placement and round(100 * placement.probability) for placement in placed
        ],
        Column("Copies", "text", "Mutated copies in each carrier"): [
            placement and ", ".join(map(str, placement.copies)) for placement in placed
        ],
        Column("CCF, %", "range", "Cancer cell fraction, with its 95 % interval"): [
            placement and _range(placement.ccf, *placement.interval) for placement in placed
        ],
    }
    filled = [
        column._asdict() | {"cells": cells}
        for column, cells in columns.items()
        if cells.count(None) < len(cells)
    ]
    verdicts = {(method, verdict) for variant in variants for method, verdict in variant.verdicts.items()}
    reasons = {
        name: meaning
        for method, verdict in sorted(verdicts)
        for name in verdict.split(";")
        if (meaning := sample.call_sets[method].provenance.filters.get(name))
    }
    if any(verdict == PARTIAL for _, verdict in verdicts):
        reasons[PARTIAL] = "The caller passes some of the MNV's bases, but not all"
    has_mnvs = any(variant.type == MNV for variant in variants)
    return {"columns": filled, "left_out": left_out, "reasons": reasons, "has_mnvs": has_mnvs}


def _percent(share: float, digits: int = 2) -> float | None:
    if math.isnan(share):
        return None
    value = rounded(100 * share, digits)
    return int(value) if value.is_integer() else value


def _range(share: float, *ends: float) -> list[float | None] | None:
    return None if math.isnan(share) else [_percent(value, 3) for value in (share, *ends)]
