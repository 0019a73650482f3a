"""The caller: it learns the noise of a case, and then tests each region's alleles against it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries
from clonesift.variants.sift.model.alleles import Alleles, Comparison, non_reference_reads, sum_strands
from clonesift.variants.sift.model.evidence import MIN_READS, compute_evidence, replicates_agree
from clonesift.variants.sift.model.fdr import FdrFamily, NullTail, simulate_null
from clonesift.variants.sift.model.fitting import fit_noise_model
from clonesift.variants.sift.model.germline import control_filters, germline_odds
from clonesift.variants.sift.model.hotspots import Hotspots
from clonesift.variants.sift.model.noise_model import NoiseModel
from clonesift.variants.sift.model.panel_filter import in_panel
from clonesift.variants.sift.model.sampling import sample_alleles
from clonesift.variants.sift.options import SiftOptions

SITES_AT_ONCE = 8_192  # Few enough for their arrays to stay in the processor's cache.

# The FDR is controlled within each of two families. The second holds the alleles with a germline VAF when
# there is no control. Otherwise thousands of certain germline calls would make room for false faint ones.
MAIN_FAMILY, GERMLINE_FAMILY = _FAMILIES = (0, 1)


@dataclass(frozen=True)
class SiftCandidates:
    """Alleles that may get a record: those with some evidence, those of the control, and hotspots."""

    alleles: Alleles
    evidence: Floats  # (allele,)
    error_rate: Floats  # (allele, strand): the share of reads that errors are expected to give
    filters: dict[str, Bools]  # (allele,) for each FILTER that prevents a call whatever the evidence
    is_hotspot: Bools  # (allele,)
    family: Bytes  # (allele,): MAIN_FAMILY or GERMLINE_FAMILY

    @property
    def is_eligible(self) -> Bools:
        """(allele,): whether only the FDR is left to decide if the allele is a call."""
        is_filtered = np.logical_or.reduce(list(self.filters.values()))
        return np.asarray(~is_filtered & (self.evidence > 0) & (self.alleles.base != self.alleles.ref))

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(
            self.alleles[rows],
            self.evidence[rows],
            self.error_rate[rows],
            {name: is_filtered[rows] for name, is_filtered in self.filters.items()},
            self.is_hotspot[rows],
            self.family[rows],
        )

    def q_values(self, families: list[FdrFamily]) -> Floats:
        """Return the lowest FDR at which each allele's evidence is enough, within its own family."""
        return np.asarray(np.choose(self.family, [family.q_values(self.evidence) for family in families]))


@dataclass(frozen=True)
class SiftCaller:
    """What sift learns of a case on its first pass over the input."""

    sampled_alleles: Alleles
    weights: Floats  # (allele,): how many of the case's alleles each sampled one stands for
    model: NoiseModel
    null: NullTail
    germline_odds: float  # The ratio of inherited to somatic alleles, among those with a germline VAF.
    options: SiftOptions

    @classmethod
    def fit(cls, comparisons: Iterable[Comparison], options: SiftOptions) -> Self:
        """Sample the alleles of all regions, fit the noise to them, and simulate the null distribution."""
        alleles, weights = sample_alleles(comparisons)
        model = fit_noise_model(alleles, weights)
        null = simulate_null(alleles, weights, model.case_errors(alleles))
        return cls(alleles, weights, model, null, germline_odds(alleles, weights), options)

    def candidates(self, comparison: Comparison, hotspots: Hotspots) -> Iterator[SiftCandidates]:
        """Yield a region's candidates in batches. `hotspots` must have the same sites as `comparison`."""
        case, control = comparison.case, comparison.control
        is_worth_testing = non_reference_reads(case) >= MIN_READS
        if control is not None:
            is_worth_testing |= carries(non_reference_reads(control), control.depth)
        hotspot_sites = np.flatnonzero(hotspots.is_listed) // 4  # The flat index counts four bases a site.
        is_worth_testing[hotspot_sites] = True
        sites = np.flatnonzero(is_worth_testing & (case.ref != UNKNOWN))
        for start in range(0, len(sites), SITES_AT_ONCE):
            alleles, rows = comparison.alleles(sites[start : start + SITES_AT_ONCE])
            yield self._test_alleles(comparison, alleles, rows, hotspots.is_listed[rows, alleles.base])

    def fdr_families(self, batches: Iterable[SiftCandidates]) -> list[FdrFamily]:
        """Return the two families, in the order of their numbers, from all of the case's candidates."""
        evidence: list[list[Floats]] = [[np.empty(0)] for _ in _FAMILIES]
        for batch in batches:
            for family in _FAMILIES:
                evidence[family].append(batch.evidence[batch.is_eligible & (batch.family == family)])
        return [FdrFamily(self.null, np.concatenate(parts)) for parts in evidence]

    def _test_alleles(
        self, comparison: Comparison, alleles: Alleles, rows: Ints, is_hotspot: Bools
    ) -> SiftCandidates:
        """Return the candidates among `alleles`. `rows` gives each allele's site in `comparison`."""
        errors = self.model.case_errors(alleles)
        tested = compute_evidence(alleles.reads, alleles.depth, errors)
        is_inherited = alleles.control_carries & (alleles.base != alleles.ref)
        kept = np.flatnonzero((tested.evidence > 0) | is_inherited | is_hotspot)
        alleles, errors, evidence = alleles[kept], errors[kept], tested.evidence[kept]

        is_replicated = replicates_agree(alleles, tested.fraction[kept], errors, self.model.replicate_rates)
        filters = {
            "NoCoverage": sum_strands(alleles.depth) == 0,
            "OneStrand": ~tested.strands_agree[kept],
            "OneReplicate": ~is_replicated & (evidence > 0),
            "InPanel": in_panel(alleles),
            "Deletion": comparison.case[rows[kept]].deleted(self.options.max_deletion_fraction),
        }
        if comparison.control is not None:
            filters |= control_filters(alleles, self.germline_odds)

        may_be_germline = (alleles.fraction >= MIN_GERMLINE_FRACTION) & (comparison.control is None)
        family = np.where(may_be_germline, GERMLINE_FAMILY, MAIN_FAMILY).astype(np.uint8)
        error_rate = errors.mean / np.maximum(alleles.depth, 1)
        return SiftCandidates(alleles, evidence, error_rate, filters, is_hotspot[kept], family)
