"""The methods' results, as the report reads them back."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from clonesift.arrays import Floats, Ints
from clonesift.snp_arrays import SnpClusters
from clonesift.tumour import Fit

CALLERS = ("sift", "rvd2", "amplisolve")  # In the order of trust.


class Allele(NamedTuple):
    contig: str
    position: int  # 1-based
    ref: str
    alt: str


class Placement(NamedTuple):
    clones: tuple[int, ...]  # None of them for a population that copy number cannot see.
    probability: float
    copies: tuple[int, ...]
    ccf: float
    interval: tuple[float, ...]
    raw_ccf: float


class Evidence(NamedTuple):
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
    reported: set[Allele]  # The calls and the hotspots.
    depths: Ints  # (record, 2): the tumour's and the normal's, in a sample of the records
    fractions: Floats  # Likewise.


class Histogram:
    """Counts of many positive numbers, in bins that are 1 % wide."""

    EDGES = np.geomspace(1e-7, 1e8, 3472)

    def __init__(self) -> None:
        self.counts = np.zeros(len(self.EDGES) + 1, np.int64)

    def add(self, values: Floats | Ints) -> None:
        """NaN lies beyond all others."""
        self.counts += np.bincount(np.searchsorted(self.EDGES, values), minlength=len(self.counts))

    @property
    def shares(self) -> Floats:
        """Of the values, up to each edge."""
        return np.asarray(self.counts[:-1].cumsum() / max(self.counts.sum(), 1))

    def quantile(self, share: float) -> float:
        return float(np.append(self.EDGES, np.nan)[np.searchsorted(self.shares, share)])


class Coverage(NamedTuple):
    depths: Histogram  # Of the sites.
    limits: Histogram  # Of their other three alleles.
    limit_of: Mapping[Allele, float]


class PanelNoise(NamedTuple):
    normals: int
    is_stranded: bool
    mean: Floats  # (ref, alt, strand)
    highest: Floats  # Likewise: the rate that one site in a hundred exceeds.


class Junction(NamedTuple):
    ends: tuple[tuple[str, int], ...]
    copies: tuple[int, ...]  # In each clone.
    status: str


class ArrayCheck(NamedTuple):
    sample: str
    call_rate: float
    heterozygosity: float
    noise: float
    changed: float
    loss_heterozygosity: float
    status: str


@dataclass
class SampleResults:
    name: str
    call_sets: dict[str, CallSet] = field(default_factory=dict)  # By method.
    evidence: dict[str, dict[Allele, Evidence]] = field(default_factory=dict)  # Of what any of them reports.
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
