"""The alleles of a region that may be worth a record, each with its evidence and what speaks against it."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import UNKNOWN
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, carries
from clonesift.variants.sift.model import labels
from clonesift.variants.sift.model.alleles import Alleles, Comparison, other_reads, total
from clonesift.variants.sift.model.discovery import Discoveries, Null, simulate_null
from clonesift.variants.sift.model.evidence import MIN_READS, in_replicates, weigh
from clonesift.variants.sift.model.fitting import fit_noise_model
from clonesift.variants.sift.model.hotspots import Hotspots
from clonesift.variants.sift.model.noise_model import NoiseModel
from clonesift.variants.sift.model.sampling import sample_alleles
from clonesift.variants.sift.options import SiftOptions

_SITES_AT_ONCE = 8_192  # Their arrays stay in the processor's cache.


@dataclass(frozen=True)
class Candidates:
    alleles: Alleles
    evidence: Floats
    error: Floats  # (allele, strand): the expected share of reads that errors give
    flags: dict[str, Bools]  # Each keeps an allele from being a call, whatever its evidence.
    forced: Bools
    family: Bytes  # The false discovery rate is controlled within each.

    @property
    def eligible(self) -> Bools:
        """Those that enough evidence would make calls."""
        flagged = np.logical_or.reduce(list(self.flags.values()))
        return np.asarray(~flagged & (self.evidence > 0) & (self.alleles.base != self.alleles.ref))

    def __getitem__(self, rows: Bools | Ints) -> Self:
        flags = {name: flagged[rows] for name, flagged in self.flags.items()}
        columns = (self.alleles[rows], self.evidence[rows], self.error[rows])
        return type(self)(*columns, flags, self.forced[rows], self.family[rows])

    def rates(self, families: list[Discoveries]) -> Floats:
        """The lowest false discovery rate at which each has evidence enough."""
        return np.asarray(np.choose(self.family, [family.rates(self.evidence) for family in families]))


@dataclass(frozen=True)
class SiftCaller:
    sample: Alleles  # These stand for all of the case's alleles,
    weights: Floats  # each for so many.
    model: NoiseModel
    null: Null
    germline_odds: float
    options: SiftOptions

    @classmethod
    def fit(cls, comparisons: Iterable[Comparison], options: SiftOptions) -> Self:
        sample, weights = sample_alleles(comparisons)
        model = fit_noise_model(sample, weights)
        null = simulate_null(sample, weights, model.expect(sample))
        return cls(sample, weights, model, null, labels.germline_odds(sample, weights), options)

    def candidates(self, comparison: Comparison, hotspots: Hotspots) -> Iterable[Candidates]:
        """`hotspots` have the comparison's sites."""
        case, control = comparison.case, comparison.control
        telling = other_reads(case) >= MIN_READS
        if control is not None:
            telling |= carries(other_reads(control), control.depth)
        telling[np.flatnonzero(hotspots.wanted) // 4] = True
        rows = np.flatnonzero(telling & (case.ref != UNKNOWN))
        for start in range(0, len(rows), _SITES_AT_ONCE):
            alleles, own = comparison.alleles(rows[start : start + _SITES_AT_ONCE])
            yield self._judge(comparison, alleles, own, hotspots.wanted[own, alleles.base])

    def discoveries(self, regions: Iterable[Candidates]) -> list[Discoveries]:
        """Each family's, from all of the case's candidates."""
        families: list[list[Floats]] = [[np.empty(0)], [np.empty(0)]]
        for candidates in regions:
            for number, evidence in enumerate(families):
                evidence.append(candidates.evidence[candidates.eligible & (candidates.family == number)])
        return [Discoveries(self.null, np.concatenate(evidence)) for evidence in families]

    def _judge(self, comparison: Comparison, alleles: Alleles, rows: Ints, forced: Bools) -> Candidates:
        noise = self.model.expect(alleles)
        verdict = weigh(alleles.reads, alleles.depth, noise)
        is_inherited = alleles.in_control & (alleles.base != alleles.ref)
        kept = np.flatnonzero((verdict.evidence > 0) | is_inherited | forced)
        alleles, noise = alleles[kept], noise[kept]
        evidence = verdict.evidence[kept]

        repeated = in_replicates(alleles, verdict.fraction[kept], noise, self.model.replicate_rates)
        flags = {
            "NoCoverage": total(alleles.depth) == 0,
            "OneStrand": ~verdict.on_both_strands[kept],
            "OneReplicate": ~repeated & (evidence > 0),
            "InPanel": labels.in_panel(alleles),
            "Deletion": comparison.case[rows[kept]].deleted(self.options.max_deletion_fraction),
        }
        if comparison.control is not None:
            flags |= labels.by_control(alleles, self.germline_odds)
        # With no control, thousands of sure germline calls would buy room for as many false faint ones.
        family = (alleles.fraction >= MIN_GERMLINE_FRACTION) & (comparison.control is None)
        error = noise.mean / np.maximum(alleles.depth, 1)
        return Candidates(alleles, evidence, error, flags, forced[kept], family.astype(np.uint8))
