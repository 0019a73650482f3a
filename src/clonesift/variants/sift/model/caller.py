"""The caller: it learns the noise of a case, and then tests each region's alleles against it."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from operator import add
from typing import Self

import numpy as np

from clonesift.core.allele_rows import AlleleRows, allele_rows
from clonesift.core.arrays import Bools, Bytes, Floats, Ints, Texts
from clonesift.core.sites import UNKNOWN
from clonesift.counting.allele_counts import AlleleCounts
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries
from clonesift.variants.sift.model.alleles import Alleles, sum_strands
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.damage import Damage
from clonesift.variants.sift.model.error_reads import ErrorReads
from clonesift.variants.sift.model.evidence import MIN_READS, compute_evidence, replicates_agree
from clonesift.variants.sift.model.fdr import FdrFamily, NullTail, simulate_nulls
from clonesift.variants.sift.model.fitting import fit_noise_model
from clonesift.variants.sift.model.germline import control_filters, germline_odds
from clonesift.variants.sift.model.indels import indels_of, listed_indels
from clonesift.variants.sift.model.inherited_parts import (
    bases_in_panel,
    is_mnv,
    panel_max_of_parts,
    without_inherited_parts,
)
from clonesift.variants.sift.model.noise_model import NoiseModel
from clonesift.variants.sift.model.panel_filter import in_panel
from clonesift.variants.sift.model.read_filters import alignment_filters, library_filters
from clonesift.variants.sift.model.sampling import WeightedAlleles, sample_alleles
from clonesift.variants.sift.model.shared_reads import with_shared_reads
from clonesift.variants.sift.model.snvs import SnvAlleles, non_reference_reads, snvs_at
from clonesift.variants.sift.model.tumour_in_normal import TumourInNormal
from clonesift.variants.sift.options import SiftOptions

SITES_AT_ONCE = 8_192  # Few enough for their arrays to stay in the processor's cache.

# The FDR is controlled within each of two families. The second holds the alleles with a germline VAF when
# there is no control. Otherwise thousands of certain germline calls would make room for false faint ones.
MAIN_FAMILY, GERMLINE_FAMILY = _FAMILIES = (0, 1)


@dataclass(frozen=True)
class SiftCandidates:
    """Alleles of one kind that may get a record: those with some evidence, the control's, and hotspots."""

    alleles: Alleles
    spelling: AlleleRows  # As they are to be written.
    read_counts: AlleleCounts | None  # With the features of their reads, if the case has those.
    evidence: Floats  # (allele,)
    error_rate: Floats  # (allele, strand): the share of reads that errors are expected to give
    filters: dict[str, Bools]  # (allele,) for each FILTER that prevents a call whatever the evidence
    hotspot: Ints  # (allele,): the number of the hotspot that it is, or 0
    family: Bytes  # (allele,): MAIN_FAMILY or GERMLINE_FAMILY
    bases_in_panel: Texts | None = None  # (allele,): as `bases_in_panel` gives them, if there is a panel

    @property
    def is_eligible(self) -> Bools:
        """(allele,): whether only the FDR is left to decide if the allele is a call."""
        is_filtered = np.logical_or.reduce(list(self.filters.values()))
        return np.asarray(~is_filtered & (self.evidence > 0) & ~self.alleles.is_reference)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        columns = {
            name: value[rows] for name, value in vars(self).items() if name != "filters" and value is not None
        }
        return replace(self, **columns, filters={name: flags[rows] for name, flags in self.filters.items()})

    def q_values(self, families: list[FdrFamily]) -> Floats:
        """Return the lowest FDR at which each allele's evidence is enough, within its own family."""
        return np.asarray(np.choose(self.family, [family.q_values(self.evidence) for family in families]))


@dataclass(frozen=True)
class SiftCaller:
    """What sift learns of a case on its first pass over the input."""

    sampled_snvs: WeightedAlleles[SnvAlleles]
    damage: Damage
    tumour_in_normal: TumourInNormal
    snv_model: NoiseModel
    indel_model: NoiseModel | None  # None if the inputs have only base counts.
    nulls: list[NullTail]  # For each family, of all kinds of allele together.
    germline_odds: float  # The ratio of inherited to somatic alleles, among those with a germline VAF.
    options: SiftOptions

    @classmethod
    def fit(cls, comparisons: Iterable[Comparison], options: SiftOptions) -> Self:
        """Sample the alleles of all regions, fit the noise to them, and simulate the null distribution."""
        sampled_snvs, sampled_indels = sample_alleles(comparisons)
        damage, weights = Damage.fit(*sampled_snvs), sampled_snvs.weights
        snvs = damage.removed_from(sampled_snvs.alleles)
        tumour_in_normal = TumourInNormal.fit(snvs, weights, sampled_indels)
        snvs = tumour_in_normal.removed_from(snvs)

        snv_model, indel_model = fit_noise_model(snvs, weights), None
        nulls = simulate_nulls(snvs, weights, snv_model.case_errors(snvs))
        if sampled_indels:
            indels, weights = tumour_in_normal.removed_from(sampled_indels.alleles), sampled_indels.weights
            indel_model = fit_noise_model(indels, weights, like=snv_model)
            nulls = list(map(add, nulls, simulate_nulls(indels, weights, indel_model.case_errors(indels))))
        odds = germline_odds(*sampled_snvs)
        return cls(sampled_snvs, damage, tumour_in_normal, snv_model, indel_model, nulls, odds, options)

    def model_of(self, alleles: Alleles) -> NoiseModel:
        model = self.snv_model if isinstance(alleles, SnvAlleles) else self.indel_model
        assert model is not None
        return model

    def predict(self, alleles: Alleles) -> tuple[Alleles, ErrorReads]:
        """Return the alleles to test, without damage and tumour in the normal, and their errors."""
        if isinstance(alleles, SnvAlleles):
            alleles = self.damage.removed_from(alleles)
        alleles = self.tumour_in_normal.removed_from(alleles)
        return alleles, self.model_of(alleles).case_errors(alleles)

    def candidates(self, comparison: Comparison) -> Iterator[SiftCandidates]:
        """Yield a region's candidates in batches, each of one kind and in order of position."""
        comparison = with_shared_reads(comparison)
        yield from self._snv_candidates(comparison)
        if comparison.alleles is not None:
            yield self._indel_candidates(comparison)

    def fdr_families(self, batches: Iterable[SiftCandidates]) -> list[FdrFamily]:
        """Return the two families, in the order of their numbers, from all of the case's candidates."""
        evidence: list[list[Floats]] = [[np.empty(0)] for _ in _FAMILIES]
        for batch in batches:
            for family in _FAMILIES:
                evidence[family].append(batch.evidence[batch.is_eligible & (batch.family == family)])
        return [
            FdrFamily(null, np.concatenate(parts)) for null, parts in zip(self.nulls, evidence, strict=True)
        ]

    def _snv_candidates(self, comparison: Comparison) -> Iterator[SiftCandidates]:
        case, control, hotspots = comparison.case, comparison.control, comparison.hotspots.number
        is_worth_testing = non_reference_reads(case) >= MIN_READS
        if control is not None:
            is_worth_testing |= carries(non_reference_reads(control), control.depth)
        is_worth_testing[np.flatnonzero(hotspots) // 4] = True  # The flat index counts four bases a site.
        sites = np.flatnonzero(is_worth_testing & (case.ref != UNKNOWN))
        for start in range(0, len(sites), SITES_AT_ONCE):
            alleles, rows = snvs_at(comparison, sites[start : start + SITES_AT_ONCE])
            odds = self.damage.odds[alleles.ref, alleles.base]
            candidates, kept = self._test(comparison, alleles, hotspots[rows, alleles.base], odds)
            candidates.filters["Deletion"] = case[rows[kept]].deleted(self.options.max_deletion_fraction)
            yield candidates

    def _indel_candidates(self, comparison: Comparison) -> SiftCandidates:
        tables, listed = comparison.alleles, listed_indels(comparison)
        assert tables is not None
        hotspots = tables.hotspots.at_alleles(listed).number
        samples = (comparison.case_alleles, tables.control)
        reads = [table.at_alleles(listed).alt_reads.sum(axis=1) for table in samples if table is not None]
        rows = np.flatnonzero((np.max(reads, axis=0) >= MIN_READS) | (hotspots > 0))
        odds = self.damage.odds_of(listed[rows])
        indels = indels_of(comparison, listed[rows])
        candidates, kept = self._test(comparison, indels, hotspots[rows], odds)
        listed, indels = listed[rows[kept]], indels[kept]

        spelling, is_inherited = without_inherited_parts(comparison, listed, candidates.hotspot > 0)
        if comparison.control is not None:
            candidates.filters["germline"] |= is_inherited & ~candidates.filters["LOH"]
            indels = indels.with_other_reads_as_ref(spelling.keys != listed.keys)
        if tables.raised and len(listed):
            raised = tables.raised()
            of_parts = panel_max_of_parts(comparison, spelling, raised)
            indels = replace(indels, panel_max_fraction=np.maximum(indels.panel_max_fraction, of_parts))
            candidates.filters["InPanel"] |= in_panel(indels)
            candidates = replace(candidates, bases_in_panel=bases_in_panel(spelling, indels.fraction, raised))
        candidates = replace(candidates, alleles=indels, spelling=spelling)
        # The control's alleles have the reads of such an MNV already, and give the records of its bases.
        return candidates[~(is_inherited & is_mnv(listed))] if self.options.split_mnvs else candidates

    def _test(
        self, comparison: Comparison, alleles: Alleles, hotspots: Ints, orientation_odds: Floats
    ) -> tuple[SiftCandidates, Ints]:
        """Return the candidates among `alleles`, and their rows. The arrays have a row an allele."""
        model, (tested, errors) = self.model_of(alleles), self.predict(alleles)
        result = compute_evidence(tested.reads, tested.depth, errors)
        is_inherited = alleles.control_carries & ~alleles.is_reference
        kept = np.flatnonzero((result.evidence > 0) | is_inherited | (hotspots > 0))
        alleles, tested, errors, evidence = alleles[kept], tested[kept], errors[kept], result.evidence[kept]
        spelling = allele_rows(alleles.contig, alleles.positions, *alleles.spelling(), np.zeros(len(kept)))

        is_replicated = replicates_agree(tested, result.fraction[kept], errors, model.replicate_rates)
        filters = {
            "NoCoverage": sum_strands(alleles.depth) == 0,
            "OneStrand": ~result.strands_agree[kept],
            "OneReplicate": ~is_replicated & (evidence > 0),
            "InPanel": in_panel(tested),
        }
        read_counts = None
        if comparison.alleles is not None:
            read_counts = comparison.case_alleles.at_alleles(spelling)
            filters |= alignment_filters(read_counts) | library_filters(read_counts, orientation_odds[kept])
        if comparison.control is not None:
            filters["InNormal"] = self.tumour_in_normal.is_shared(alleles, model.control_errors(alleles))
            filters |= control_filters(alleles, self.germline_odds)

        may_be_germline = (alleles.fraction >= MIN_GERMLINE_FRACTION) & (comparison.control is None)
        family = np.where(may_be_germline, GERMLINE_FAMILY, MAIN_FAMILY).astype(np.uint8)
        error_rate = errors.mean / np.maximum(tested.depth, 1)
        return SiftCandidates(
            alleles, spelling, read_counts, evidence, error_rate, filters, hotspots[kept], family
        ), kept
