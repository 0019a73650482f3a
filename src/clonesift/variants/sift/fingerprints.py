"""Recognising a sample among the normals of a panel, so that a control's reads are not counted twice."""

from collections.abc import Iterator

from clonesift.core.intervals import Span
from clonesift.core.sites import SiteFile, Sites
from clonesift.counting.result import Counts
from clonesift.variants.model.panel import Panel
from clonesift.variants.sift.model.fingerprint import FINGERPRINT_MODULUS, fingerprint


def is_normal_of_panel(panel: SiteFile[Panel], replicates: list[SiteFile[Counts]]) -> bool:
    """Return whether the replicates, added up, have the same counts as one of the panel's normals."""
    parts = (part for block in panel.blocks for part in fingerprints_at(replicates, panel.read(block)))
    return sum(parts) % FINGERPRINT_MODULUS in panel.about["fingerprints"]


def fingerprints_at(samples: list[SiteFile[Counts]], sites: Sites) -> Iterator[int]:
    """Yield the fingerprint of each sample's counts at `sites`, which must not be empty."""
    span = Span(sites.contig, int(sites.positions[0]), int(sites.positions[-1]) + 1)
    return (fingerprint(sample.read(span).at(sites.positions)) for sample in samples)
