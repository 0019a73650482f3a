"""The results that a page is drawn from. They are kept by analysis, and the page asks for them by type."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeVar

from clonesift.bcrgt.result import ArrayCheck, BatchSummary
from clonesift.copy_number.graph.result import Fit, GraphResult, Junction
from clonesift.copy_number.segments.files.log_ratios import LogRatios
from clonesift.report.calls import CallSet
from clonesift.variants.identity.result import SampleCheck
from clonesift.variants.model.coverage import Coverage
from clonesift.variants.panel.result import PanelNoise

T = TypeVar("T")


@dataclass(frozen=True)
class Results:
    by_analysis: Mapping[str, object]  # In the order of `ANALYSES`.

    def all_of(self, kind: type[T]) -> dict[str, T]:
        return {name: result for name, result in self.by_analysis.items() if isinstance(result, kind)}

    def first_of(self, kind: type[T]) -> T | None:
        return next(iter(self.all_of(kind).values()), None)


@dataclass(frozen=True)
class SampleResults(Results):
    name: str
    missing: Sequence[str] = ()  # Analyses that were planned, and failed.
    identity: Sequence[SampleCheck] = ()  # Its own check and its normal's, as far as there are any.

    @cached_property
    def call_sets(self) -> dict[str, CallSet]:
        return self.all_of(CallSet)

    @cached_property
    def callers(self) -> list[str]:
        """The call sets that get a column: all but those that are an annotated copy of another here."""
        return [
            name
            for name, calls in self.call_sets.items()
            if calls.provenance.caller == name or calls.provenance.caller not in self.call_sets
        ]

    @cached_property
    def coverage(self) -> dict[str, Coverage]:
        return {name: calls.coverage for name, calls in self.call_sets.items() if calls.coverage}

    @property
    def agreement(self) -> Sequence[Mapping[str, Any]]:
        """How well the placed mutations fit each mixture. It is empty if none are placed."""
        return next(filter(None, (calls.provenance.agreement for calls in self.call_sets.values())), ())

    @property
    def warnings(self) -> list[str]:
        """All that its results have stored, each once."""
        of_checks = [text for check in self.identity for text in check.warnings]
        of_calls = [text for calls in self.call_sets.values() for text in calls.warnings]
        of_copies = [text for result in (self.log_ratios, self.fit) if result for text in result.warnings]
        return list(dict.fromkeys(of_checks + of_calls + of_copies))

    @property
    def log_ratios(self) -> LogRatios | None:
        return self.first_of(LogRatios)

    @property
    def has_mixture(self) -> bool:
        return bool(self.fit and self.fit.summary["fractions"])

    @property
    def fit(self) -> Fit | None:
        return graph.fit if (graph := self.first_of(GraphResult)) else None

    @property
    def junctions(self) -> Sequence[Junction]:
        return graph.junctions if (graph := self.first_of(GraphResult)) else ()


@dataclass(frozen=True)
class SharedResults(Results):
    """What belongs to the cohort, and to no one sample."""

    versions: Mapping[str, str] = field(default_factory=dict)  # Of the software.
    identity: Mapping[str, SampleCheck] = field(default_factory=dict)  # By sample.

    def identity_of(self, samples: Iterable[str]) -> list[SampleCheck]:
        """Return the checks of these samples, and of the normals that they were checked against."""
        checks = [self.identity[name] for name in samples if name in self.identity]
        normals = [self.identity[check.normal] for check in checks if check.normal in self.identity]
        return list({check.sample: check for check in checks + normals}.values())

    @property
    def panel(self) -> PanelNoise | None:
        return self.first_of(PanelNoise)

    @property
    def batch(self) -> BatchSummary:
        return self.first_of(BatchSummary) or BatchSummary([], [], {})

    @property
    def arrays(self) -> Sequence[ArrayCheck]:
        return self.batch.arrays
