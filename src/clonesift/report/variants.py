"""A sample's variants, each with what every caller says of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from clonesift.core.contigs import natural_key
from clonesift.core.variant import Variant
from clonesift.report.calls import LIKELY_GERMLINE, SNV_CALLERS, CallRecord, CallSet, Placement, single_bases
from clonesift.report.results import SampleResults
from clonesift.variants.model.variant_types import INDELS, variant_type

_Z = 1.96  # The normal quantile of a 95 % interval.
_OTHER_CHANGES = ("shift", "LOH")  # The statuses of a change in fraction that is no new allele.
PARTIAL = "Partial"  # The verdict on an MNV of a caller that passes only some of its bases.


class ReportedVariant(NamedTuple):
    allele: Variant
    verdicts: Mapping[str, str]  # PASS or the filters, of each caller that has a record of it.
    other_changes: Sequence[str]  # Those of the callers that see a shift or LOH, and no new allele.
    record: CallRecord  # That of the most trusted of those callers.
    error: float  # The fraction that errors alone would give, from the first caller that says.
    limit: float  # The limit of detection, from the first caller that says.
    placement: Placement | None

    @property
    def type(self) -> str:
        return variant_type(self.allele.ref, self.allele.alt)

    @property
    def is_indel(self) -> bool:
        return self.type in INDELS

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
        """Whether a caller passes it as a new allele. RVD2 passes other changes too."""
        return self.verdicts.get(method) == "PASS" and method not in self.other_changes

    def is_beyond(self, method: str) -> bool:
        """Whether it is an indel, and the caller one that tests only single bases."""
        return method in SNV_CALLERS and self.is_indel


def variants_of(sample: SampleResults) -> list[ReportedVariant]:
    """Return what any of a sample's callers reports, in the genome's order.

    An MNV that one caller passes is one variant, also where the others write its bases one by one.
    """
    call_sets = [sample.call_sets[method] for method in sample.callers]
    mnvs = {
        allele
        for calls in call_sets
        for allele in calls.reported
        if single_bases(allele) and calls.records[allele].verdict == "PASS"
    }
    alleles = {allele for calls in call_sets for allele in calls.reported - _written_as_bases(mnvs, calls)}
    ranks = {contig: natural_key(contig) for contig in {allele.contig for allele in alleles}}
    in_order = sorted(alleles, key=lambda allele: (ranks[allele.contig], allele))
    return [_as_all_callers_see(allele, sample, allele in mnvs) for allele in in_order]


def _written_as_bases(mnvs: Iterable[Variant], calls: CallSet) -> set[Variant]:
    return {base for mnv in mnvs if mnv not in calls.records for base in single_bases(mnv)}


def _record_from_bases(mnv: Variant, calls: CallSet) -> CallRecord | None:
    """Join a caller's records of an MNV's bases. The reads are those of the base that has the fewest."""
    bases = single_bases(mnv)
    if not (records := [calls.records[base] for base in bases if base in calls.records]):
        return None
    if passing := sum(record.verdict == "PASS" for record in records):
        verdict = "PASS" if passing == len(bases) else PARTIAL
    else:
        verdict = ";".join(dict.fromkeys(name for record in records for name in record.verdict.split(";")))
    weakest = min(records, key=lambda record: record.reads)
    status = next((record.status for record in records if record.status in _OTHER_CHANGES), weakest.status)
    return weakest._replace(verdict=verdict, status=status, error=math.nan, limit=math.nan)


def _as_all_callers_see(allele: Variant, sample: SampleResults, is_called_mnv: bool) -> ReportedVariant:
    in_any_vcf = {
        name: record
        for name, calls in sample.call_sets.items()
        if (record := calls.records.get(allele) or (is_called_mnv and _record_from_bases(allele, calls)))
    }
    records = {name: record for name, record in in_any_vcf.items() if name in sample.callers}
    limits = [record.limit for record in records.values()]
    limits += [coverage.limit_of.get(allele, math.nan) for coverage in sample.coverage.values()][:1]
    first = next(iter(records.values()))
    if any(record.status == LIKELY_GERMLINE for record in in_any_vcf.values()):
        first = first._replace(status=LIKELY_GERMLINE)
    return ReportedVariant(
        allele,
        verdicts={method: record.verdict for method, record in records.items()},
        other_changes=[method for method, record in records.items() if record.status in _OTHER_CHANGES],
        record=first,
        error=_first_known(record.error for record in records.values()),
        limit=_first_known(limits),
        placement=next((record.placement for record in in_any_vcf.values() if record.placement), None),
    )


def _first_known(numbers: Iterable[float]) -> float:
    return next((number for number in numbers if not math.isnan(number)), math.nan)
