"""What a reader should know before acting on a sample's results."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from clonesift.bcrgt.result import ArrayCheck
from clonesift.copy_number.graph.result import mixture_favoured_by_snvs
from clonesift.report.findings import median_depth
from clonesift.report.results import SampleResults
from clonesift.report.words import METHODS, counted, listed, percent
from clonesift.variants.identity.result import TITLES

# These are rules of thumb. They only choose what the page warns of, and filter no call.
_LOW_DEPTH, _LOW_TARGETED_DEPTH, _LOW_NORMAL_DEPTH = 30, 100, 10
_MOST_UNCALLABLE = 0.2
_THIN_PANEL = 10  # Normals. Kleftogiannis et al. 2019 advise at least this many.


class Caution(NamedTuple):
    title: str  # Empty for a stored warning that has none.
    text: str


def stored_cautions(warnings: Iterable[str]) -> Iterator[Caution]:
    """Yield the warnings that results have stored. Those of the identity check start with their title."""
    for warning in warnings:
        title, _, text = warning.partition(": ")
        yield Caution(title.capitalize(), f"{text}.") if title in TITLES else Caution("", warning)


def cautions(sample: SampleResults) -> Iterator[Caution]:
    yield from stored_cautions(sample.warnings)
    if sample.missing:
        names = listed(METHODS[method] for method in sample.missing)
        yield Caution("Missing results", f"These failed, and the run's log gives the cause: {names}.")
    yield from _depth(sample)
    panels = filter(None, (calls.provenance.settings.get("panel") for calls in sample.call_sets.values()))
    if (normals := max((int(panel["normals"]) for panel in panels), default=_THIN_PANEL)) < _THIN_PANEL:
        text = f"A panel of {counted(normals, 'normal')} may miss artefacts that only some samples show."
        yield Caution("Thin panel", text)
    yield from _mixture(sample)


def array_cautions(array: ArrayCheck) -> Iterator[Caution]:
    yield from stored_cautions(array.warnings)
    if array.status == "noisy":
        yield Caution(
            "Noisy array", f"It scatters {array.noise:.1f} times as much as is typical, and has no calls."
        )
    if array.status == "doubtful_loss":
        yield Caution(
            "Doubtful loss", "A region that is marked as lost has heterozygous calls. Check its copies."
        )


def _depth(sample: SampleResults) -> Iterator[Caution]:
    if (depth := median_depth(sample)) < (_LOW_TARGETED_DEPTH if sample.coverage else _LOW_DEPTH):
        yield Caution("Low depth", f"At a median of {depth:.0f}x, a variant may be there and go unseen.")
    if sample.callers and np.isnan(depth):
        yield Caution(
            "Unknown depth", "There is no record and no sites table. Check that the sample has reads."
        )
    for coverage in list(sample.coverage.values())[:1]:
        if (uncallable := 1 - coverage.limits.shares[-1]) > _MOST_UNCALLABLE:
            text = f"No call is possible for {percent(uncallable)} of the substitutions on target."
            yield Caution("Gaps in coverage", text)
    for calls in (sample.call_sets[method] for method in sample.callers[:1]):
        if (
            calls.provenance.normal
            and len(calls.depths)
            and np.median(calls.depths[:, 1]) < _LOW_NORMAL_DEPTH
        ):
            yield Caution(
                "Thin normal", f"{calls.provenance.normal} has too few reads to rule out inheritance."
            )


def _mixture(sample: SampleResults) -> Iterator[Caution]:
    if not sample.fit:
        return
    summary = sample.fit.summary
    if not summary["fractions"]:
        yield Caution("No clones", f"The genome graph reports: {summary.get('status')}.")
    elif better := mixture_favoured_by_snvs(sample.agreement):
        text = (
            f"The mutations fit purity {percent(better['purity'])} and ploidy {better['ploidy']:.1f} better"
        )
        yield Caution("Ambiguous ploidy", f"{text} than the chosen mixture. Weigh the alternatives below.")
    elif tied := [other for other in summary.get("alternatives") or () if other.get("near_tie")]:
        text = (
            f"Purity {percent(tied[0]['purity'])} with ploidy {tied[0]['ploidy']:.1f} fits the copy numbers"
        )
        yield Caution("Ambiguous ploidy", f"{text} about as well. Weigh the alternatives below.")
