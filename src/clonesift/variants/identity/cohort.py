"""Comparing a cohort's samples with each other, to name the one that a stray sample belongs with."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from math import log

from clonesift.core.warnings import collecting_warnings, inherit_warnings, stage_warnings
from clonesift.variants.identity.messages import warn_of_swap, warn_of_two_people
from clonesift.variants.identity.model.sketch import compare_sketches, likely_matches
from clonesift.variants.identity.model.verdict import DECISIVE, DIFFERENT, SAME, GenotypeComparison
from clonesift.variants.identity.patient import ExaminedSample
from clonesift.variants.identity.result import PairCheck, SampleCheck

MOST_FOR_ALL_PAIRS = 50  # With more samples, only the pairs that should match, or may, are compared.


class CohortMatch:
    """The samples of several patients, numbered in a row, with the comparisons between them."""

    def __init__(self, patients: Sequence[Sequence[ExaminedSample]]) -> None:
        self._samples = [sample for patient in patients for sample in patient]
        self._names = [sample.check.sample for sample in self._samples]
        self._patient = [number for number, patient in enumerate(patients) for _ in patient]
        # The sample that each must match: its patient's normal or, if there is none, the patient's first.
        self._anchor: list[int] = []
        for patient in patients:
            is_without_normal = [sample.findings is None for sample in patient]
            self._anchor += [len(self._anchor) + is_without_normal.index(True)] * len(patient)

        self._comparisons = {pair: self._compare(*pair) for pair in sorted(self._pairs_to_compare())}
        self._by_sample: dict[int, dict[int, GenotypeComparison]] = defaultdict(dict)
        for (first, second), comparison in self._comparisons.items():
            self._by_sample[first][second] = self._by_sample[second][first] = comparison

    def pairs(self) -> list[PairCheck]:
        return [
            PairCheck(self._names[first], self._names[second], found.sites, found.verdict, found.differing)
            for (first, second), found in self._comparisons.items()
        ]

    def samples(self) -> list[SampleCheck]:
        """Return each sample's row, and warn of those that belong with another patient."""
        return list(map(self._checked, range(len(self._samples))))

    def _pairs_to_compare(self) -> set[tuple[int, int]]:
        if len(self._samples) <= MOST_FOR_ALL_PAIRS:
            return set(combinations(range(len(self._samples)), 2))
        stated = {(min(pair), max(pair)) for pair in enumerate(self._anchor) if pair[0] != pair[1]}
        return stated | likely_matches([sample.sketch for sample in self._samples])

    def _compare(self, first: int, second: int) -> GenotypeComparison:
        one, other = self._samples[first], self._samples[second]
        for findings, anchor in ((one.findings, second), (other.findings, first)):
            if findings and self._anchor[first] == self._anchor[second] == anchor:
                return findings.comparison
        comparison = compare_sketches(one.sketch, other.sketch)
        # Two pure tumours that have lost different alleles look like two people. Their normal knows better.
        if one.check.verdict == other.check.verdict == SAME and self._patient[first] == self._patient[second]:
            return comparison._replace(log_odds=min(comparison.log_odds, -DECISIVE))
        return comparison

    @collecting_warnings()
    def _checked(self, number: int) -> SampleCheck:
        sample, anchor, comparisons = self._samples[number], self._anchor[number], self._by_sample[number]
        inherit_warnings(sample.check.warnings)
        if anchor != number and not sample.findings and comparisons[anchor].verdict == DIFFERENT:
            warn_of_two_people(comparisons[anchor], self._names[number], self._names[anchor])

        is_stray = any(
            comparison.verdict == DIFFERENT and anchor in (number, other)
            for other, comparison in comparisons.items()
            if self._patient[other] == self._patient[number]
        )
        # Among many samples a chance match is more likely, and so one needs higher odds.
        matches = [
            self._names[other]
            for other, comparison in comparisons.items()
            if self._patient[other] != self._patient[number]
            and -comparison.log_odds >= DECISIVE + log(len(self._samples))
        ]
        if is_stray and matches:
            warn_of_swap(self._names[number], matches)
        return sample.check._replace(warnings=stage_warnings())
