"""The methods' results, as the report reads them back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from clonesift.bcrgt.model.snp_arrays import SnpClusters
from clonesift.bcrgt.result import ArrayCheck
from clonesift.copy_number.graph.result import Fit, Junction
from clonesift.core.arrays import Floats, Ints
from clonesift.core.variant import Variant
from clonesift.variants.model.coverage import Coverage
from clonesift.variants.panel.result import PanelNoise

CALLERS = ("sift", "rvd2", "amplisolve")  # In the order of trust.


class Placement(NamedTuple):
    clones: tuple[int, ...]  # None of them for a population that copy number cannot see.
    probability: float
    copies: tuple[int, ...]
    ccf: float
    interval: tuple[float, ...]
    raw_ccf: float


class CallRecord(NamedTuple):
    """One caller's record of an allele. Numbers that it lacks are NaN."""

    verdict: str  # PASS, or its filters.
    status: str
    reads: int
    depth: int
    normal_fraction: float
    error: float
    limit: float
    placement: Placement | None


class Provenance(NamedTuple):
    method: str
    sample: str
    column: str | None  # The tumour's, if the VCF has any.
    normal: str | None
    fit: str | None  # The tumour's name in the fit that its SNVs were placed by.
    version: str
    settings: Mapping[str, Mapping[str, str]]
    filters: Mapping[str, str]  # What each means.
    agreement: Sequence[Mapping[str, Any]]  # Of placed SNVs with each mixture.

    @property
    def is_ours(self) -> bool:
        """Whether one of our callers wrote the records."""
        return bool(self.settings.keys() & {*CALLERS})


class CallSet(NamedTuple):
    provenance: Provenance
    reported: set[Variant]  # The calls and the hotspots.
    depths: Ints  # (record, 2): the tumour's and the normal's, in a sample of the records
    fractions: Floats  # Likewise.


@dataclass
class SampleResults:
    name: str
    call_sets: dict[str, CallSet] = field(default_factory=dict)  # By method.
    evidence: dict[str, dict[Variant, CallRecord]] = field(
        default_factory=dict
    )  # Of what any of them reports.
    coverage: dict[str, Coverage] = field(default_factory=dict)
    fit: Fit | None = None
    junctions: Sequence[Junction] = ()
    missing: Sequence[str] = ()  # Methods that were planned, and failed.

    @property
    def callers(self) -> list[str]:
        """Placed SNVs count as a caller's, unless they are only a copy of another's here."""
        own = [method for method in CALLERS if method in self.call_sets]
        placed = self.call_sets.get("clones")
        return [*own, "clones"] if placed and not placed.provenance.settings.keys() & {*own} else own

    @property
    def agreement(self) -> Sequence[Mapping[str, Any]]:
        return self.call_sets["clones"].provenance.agreement if "clones" in self.call_sets else ()


@dataclass
class SharedResults:
    panel: PanelNoise | None = None
    arrays: Sequence[ArrayCheck] = ()
    clusters: Sequence[SnpClusters] = ()
    array_options: Mapping[str, Any] = field(default_factory=dict)
    versions: Mapping[str, str] = field(default_factory=dict)
