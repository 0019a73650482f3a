"""A sample's variants, each with what every caller says of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from clonesift.core.contigs import natural_key
from clonesift.core.variant import Variant
from clonesift.report.calls import CallRecord, Placement
from clonesift.report.results import SampleResults

_Z = 1.96  # The normal quantile of a 95 % interval.


class ReportedVariant(NamedTuple):
    allele: Variant
    verdicts: Mapping[str, str]  # PASS or the filters, of each caller that has a record of it.
    other_changes: Sequence[str]  # Those of the callers that see a shift or LOH, and no new allele.
    record: CallRecord  # That of the most trusted of those callers.
    error: float  # The fraction that errors alone would give, from the first caller that says.
    limit: float  # The limit of detection, from the first caller that says.
    placement: Placement | None

    @property
    def fraction(self) -> float:
        return self.record.reads / self.record.depth if self.record.depth else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """Wilson's 95 % score interval of the allele fraction."""
        reads, depth = self.record.reads, self.record.depth
        if not depth:
            return math.nan, math.nan
        centre, scale = reads + _Z**2 / 2, depth + _Z**2
        half_width = _Z * math.sqrt(reads * (depth - reads) / depth + _Z**2 / 4)
        return max(centre - half_width, 0) / scale, (centre + half_width) / scale

    def is_called_by(self, method: str) -> bool:
        """Whether a caller passes it as an SNV. RVD2 passes other changes too."""
        return self.verdicts.get(method) == "PASS" and method not in self.other_changes


def variants_of(sample: SampleResults) -> list[ReportedVariant]:
    """Return what any of a sample's callers reports, in the genome's order."""
    alleles = {allele for method in sample.callers for allele in sample.call_sets[method].reported}
    ranks = {contig: natural_key(contig) for contig in {allele.contig for allele in alleles}}
    in_order = sorted(alleles, key=lambda allele: (ranks[allele.contig], allele))
    return [_as_all_callers_see(allele, sample) for allele in in_order]


def _as_all_callers_see(allele: Variant, sample: SampleResults) -> ReportedVariant:
    in_any_vcf = {
        name: calls.records[allele] for name, calls in sample.call_sets.items() if allele in calls.records
    }
    records = {name: record for name, record in in_any_vcf.items() if name in sample.callers}
    limits = [record.limit for record in records.values()]
    limits += [coverage.limit_of.get(allele, math.nan) for coverage in sample.coverage.values()][:1]
    return ReportedVariant(
        allele,
        verdicts={method: record.verdict for method, record in records.items()},
        other_changes=[method for method, record in records.items() if record.status in ("shift", "LOH")],
        record=next(iter(records.values())),
        error=_first_known(record.error for record in records.values()),
        limit=_first_known(limits),
        placement=next((record.placement for record in in_any_vcf.values() if record.placement), None),
    )


def _first_known(numbers: Iterable[float]) -> float:
    return next((number for number in numbers if not math.isnan(number)), math.nan)
