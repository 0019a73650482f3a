"""What AmpliSolve needs from its inputs besides the counts: strands, flanking bases and amplicon overlaps."""

from collections.abc import Sequence
from dataclasses import replace

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.errors import InputError
from clonesift.core.intervals import Span
from clonesift.core.sites import SiteFile, T
from clonesift.counting.inputs import Inputs
from clonesift.variants.amplisolve.model.context import FLANK, count_flanks
from clonesift.variants.model.panel import Panel


def require_strands(sample: SiteFile[T]) -> None:
    """Refuse a sample or a panel whose counts are not split by strand."""
    if not sample.about["stranded"]:
        raise InputError(
            "has no strands, and AmpliSolve tests each strand. Use sift or RVD2 for such counts", sample.path
        )


def with_context(panel: Panel, inputs: Inputs, files: Sequence[SiteFile[T]], window: Span) -> Panel:
    """Return the panel with its `flanks` counted, and with `amplicon_edge` set where targets overlap.

    `panel` has the sites of `window`. The flanking bases come from the FASTA or, without one, from whichever
    of `files` have them.
    """
    padded = Span(window.contig, window.start - FLANK, window.end + FLANK)

    def reference_bases(positions: Ints) -> Bytes:
        tables = ((file.path, file.read(padded).at(positions)) for file in files if not inputs.reference)
        return inputs.agree_on_bases(window.contig, positions, tables)

    amplicon_edge = panel.amplicon_edge
    if inputs.targets:
        amplicon_edge = amplicon_edge | inputs.targets.in_several_rows(panel.contig, panel.positions)
    return replace(panel, amplicon_edge=amplicon_edge, flanks=count_flanks(panel.positions, reference_bases))
