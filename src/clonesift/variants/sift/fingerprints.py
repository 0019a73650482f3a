"""Recognising a sample among the normals of a panel, so that a control does not count twice."""

from collections.abc import Iterator

from clonesift.core.intervals import Span
from clonesift.core.sites import SiteFile, Sites
from clonesift.counting.result import Counts
from clonesift.variants.model.panel import Panel
from clonesift.variants.sift.model.normals import FINGERPRINTS, fingerprint


def is_in_panel(panel: SiteFile[Panel], replicates: list[SiteFile[Counts]]) -> bool:
    """Whether the replicates, added up, are one of the panel's normals."""
    marks = (mark for block in panel.blocks for mark in fingerprints_at(replicates, panel.read(block)))
    return sum(marks) % FINGERPRINTS in panel.about["fingerprints"]


def fingerprints_at(samples: list[SiteFile[Counts]], sites: Sites) -> Iterator[int]:
    span = Span(sites.contig, int(sites.positions[0]), int(sites.positions[-1]) + 1)
    return (fingerprint(sample.read(span).at(sites.positions)) for sample in samples)
