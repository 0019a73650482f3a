"""A sample's alleles, each with what every caller says of it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from clonesift.core.contigs import natural_key
from clonesift.core.variant import Variant
from clonesift.report.results import CALLERS, CallRecord, Placement, SampleResults

_Z = 1.96
CALL_COLUMNS = (
    *("patient", "sample", "chrom", "pos", "ref", "alt", "status", "reads", "depth"),
    *("fraction", "fraction_low", "fraction_high", "normal_fraction", "error", "limit"),
    *CALLERS,
    *("clones", "clones_prob", "copies", "ccf", "ccf_low", "ccf_high"),
)


class ReportedVariant(NamedTuple):
    allele: Variant
    verdicts: Mapping[str, str]  # Of the callers that have a record.
    other_changes: Sequence[str]  # Those of them that see a shift or LOH.
    evidence: CallRecord  # Of the first of them.
    error: float
    limit: float
    placement: Placement | None

    @property
    def fraction(self) -> float:
        return self.evidence.reads / self.evidence.depth if self.evidence.depth else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's, at 95 %."""
        reads, depth = self.evidence.reads, self.evidence.depth
        if not depth:
            return math.nan, math.nan
        spread = _Z * math.sqrt(reads * (depth - reads) / depth + _Z**2 / 4)
        return max(reads + _Z**2 / 2 - spread, 0) / (depth + _Z**2), (reads + _Z**2 / 2 + spread) / (
            depth + _Z**2
        )

    def is_called_by(self, method: str) -> bool:
        """As an SNV. RVD2 passes other changes too."""
        return self.verdicts.get(method) == "PASS" and method not in self.other_changes


def variants_of(sample: SampleResults) -> list[ReportedVariant]:
    """In the genome's order."""
    alleles = {allele for method in sample.callers for allele in sample.call_sets[method].reported}
    ranks = {contig: natural_key(contig) for contig in {allele.contig for allele in alleles}}
    found = []
    for allele in sorted(alleles, key=lambda own: (ranks[own.contig], own)):
        records = {
            own: sample.evidence[own][allele] for own in sample.callers if allele in sample.evidence[own]
        }
        limits = [own.limit for own in records.values()]
        limits += [own.limit_of.get(allele, math.nan) for own in sample.coverage.values()][:1]
        placed = sample.evidence.get("clones", {}).get(allele)
        found.append(
            ReportedVariant(
                allele,
                {method: own.verdict for method, own in records.items()},
                [method for method, own in records.items() if own.status in ("shift", "LOH")],
                next(iter(records.values())),
                _first([own.error for own in records.values()]),
                _first(limits),
                placed.placement if placed else None,
            )
        )
    return found


def call_rows(
    patient: str, sample: SampleResults, variants: Sequence[ReportedVariant]
) -> Iterator[list[object]]:
    """Under `CALL_COLUMNS`."""
    for own in variants:
        evidence, placed = own.evidence, own.placement
        shares = (own.fraction, *own.interval, evidence.normal_fraction, own.error, own.limit)
        contig, position, ref, alt = own.allele
        row = [patient, sample.name, contig, position + 1, ref, alt]
        row += [evidence.status or "NA", evidence.reads, evidence.depth]
        row += ["NA" if math.isnan(share) else f"{share:.4g}" for share in shares]
        row += [
            own.verdicts.get(method, "none") if method in sample.call_sets else "NA" for method in CALLERS
        ]
        if placed:
            clones, copies = (";".join(map(str, numbers)) for numbers in (placed.clones, placed.copies))
            yield [*row, clones or "unseen", placed.probability, copies, placed.ccf, *placed.interval]
        else:
            yield [*row, *["NA"] * 6]


def _first(numbers: Sequence[float]) -> float:
    return next((number for number in numbers if not math.isnan(number)), math.nan)
