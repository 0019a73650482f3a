"""What AmpliSolve needs of the inputs beside their counts: strands, flanking bases and amplicon edges."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.errors import InputError
from clonesift.core.intervals import Span
from clonesift.core.sites import SiteFile, T
from clonesift.counting.inputs import Inputs
from clonesift.variants.amplisolve.model.context import FLANK, count_flanks
from clonesift.variants.model.panel import Panel


def require_strands(sample: SiteFile[T]) -> None:
    if not sample.about["stranded"]:
        raise InputError(
            "has no strands, and AmpliSolve tests each strand. Use sift or RVD2 for such counts", sample.path
        )


def with_context(panel: Panel, inputs: Inputs, files: Sequence[SiteFile[T]], window: Span) -> Panel:
    """Add the flanks, and the edges of the targets. Without a FASTA, `files` give what bases they have."""
    edge = panel.amplicon_edge
    if inputs.targets:
        edge = edge | inputs.targets.in_several_rows(panel.contig, panel.positions)
    return replace(
        panel, amplicon_edge=edge, flanks=count_flanks(panel.positions, _bases(inputs, files, window))
    )


def _bases(inputs: Inputs, files: Sequence[SiteFile[T]], window: Span) -> Callable[[Ints], Bytes]:
    padded = Span(window.contig, window.start - FLANK, window.end + FLANK)

    def look_up(positions: Ints) -> Bytes:
        tables = ((file.path, file.read(padded).at(positions)) for file in files if not inputs.reference)
        return inputs.agree_on_bases(window.contig, positions, tables)

    return look_up
