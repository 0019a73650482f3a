"""The variants of one VCF, in the terms that all callers share."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from clonesift.analyses import CALLERS
from clonesift.core.arrays import Ints
from clonesift.core.variant import Variant
from clonesift.variants.model.coverage import Coverage

LIKELY_GERMLINE = "likely germline"  # The status of a lone tumour's call that `clones` has labelled so.
SNV_CALLERS = ("rvd2", "amplisolve")  # These test single bases, and nothing else.


def single_bases(variant: Variant) -> list[Variant]:
    """Return the SNVs that an MNV is made of, as other callers write it. Any other variant has none."""
    contig, position, ref, alt = variant
    if not 1 < len(ref) == len(alt):
        return []
    bases = enumerate(zip(ref, alt, strict=True))
    return [Variant(contig, position + offset, old, new) for offset, (old, new) in bases if old != new]


class Placement(NamedTuple):
    """What `clonesift clones` added to a record."""

    clones: tuple[int, ...]  # Those that carry the variant. Empty if copy number cannot see its population.
    probability: float  # That just those clones carry it.
    copies: tuple[int, ...]  # The mutated copies in each of them.
    ccf: float  # The cancer cell fraction.
    interval: tuple[float, ...]  # Of the CCF.
    raw_ccf: float  # From this variant's reads alone.


class CallRecord(NamedTuple):
    """One caller's record of a variant. Numbers that it lacks are NaN."""

    verdict: str  # PASS, or its filters.
    status: str  # Such as somatic or LOH; empty if the caller cannot tell.
    reads: int  # The tumour's, of the variant.
    depth: int
    normal_fraction: float
    error: float  # The fraction that errors alone would give.
    limit: float  # The limit of detection.
    placement: Placement | None


class Provenance(NamedTuple):
    """What a VCF's header says of how it was made."""

    method: str  # The last analysis that wrote to it.
    sample: str
    column: str | None  # The tumour's sample column, if the VCF has any.
    normal: str | None  # The matched normal's.
    fit: str | None  # The tumour's name in the fit that its mutations were placed by.
    version: str
    settings: Mapping[str, Mapping[str, str]]  # The header's `##clonesift_NAME=` lines, by name.
    filters: Mapping[str, str]  # What each filter means.
    agreement: Sequence[Mapping[str, Any]]  # How well the mutations fit each mixture, the chosen first.

    @property
    def caller(self) -> str | None:
        """Which of our callers wrote the records, if one did."""
        return next((name for name in CALLERS if name in self.settings), None)


class CallSet(NamedTuple):
    provenance: Provenance
    reported: set[Variant]  # The calls and the hotspots.
    depths: Ints  # (record, 2): the tumour's and the normal's, in a subsample of the records
    warnings: Sequence[str]
    records: Mapping[Variant, CallRecord] = {}  # Of the variants that any of the sample's VCFs reports.
    coverage: Coverage | None = None  # From the caller's sites table, if it wrote one.
