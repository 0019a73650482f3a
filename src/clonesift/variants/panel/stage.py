"""Normal samples to a stored panel."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path

from clonesift.core.arrays import Ints
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span
from clonesift.core.sites import SiteFile, Sites, union
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.result import Counts
from clonesift.counting.samples import Samples
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.variants.amplisolve.model.noise import fit_noise, is_deep_enough
from clonesift.variants.amplisolve.options import PanelOptions
from clonesift.variants.amplisolve.panel_inputs import with_context
from clonesift.variants.files.panel import write_panel
from clonesift.variants.model.panel import Panel
from clonesift.variants.sift.fingerprints import fingerprints_at
from clonesift.variants.sift.model.normals import FINGERPRINTS, run_levels, with_background

log = logging.getLogger(__name__)

_ENOUGH_NORMALS = 10  # Kleftogiannis et al. 2019, "How to run AmpliSolve"


def fit_panel(
    normals: File | Iterable[File],
    output: File,
    *,
    fasta: File | None = None,
    targets: File | None = None,
    one_based: bool = False,
    primers: File | None = None,
    options: PanelOptions | None = None,
    counting: CountOptions | None = None,
    threads: int = 1,
) -> None:
    """Write the panel of `normals`, each a BAM, CRAM, SAM or count table, to `output` (`.parquet`).

    It covers `targets` or, without them, every site that a normal has. With no normals its error is constant.
    """
    files, output, options = paths(normals), Path(output), options or PanelOptions()
    check_output(output, (".parquet",), files)
    if not files and not (fasta and targets):
        raise InputError("a panel needs --normal or, for a constant error, both --fasta and --targets")
    with Inputs(fasta, targets, one_based) as inputs:
        opened = list(map(Samples(inputs, counting, optional_path(primers), threads).open, files))
        inputs.require_bases(opened)
        stranded = _share_strands(opened)
        usable = [normal for normal in opened if stranded and _is_usable(inputs, normal, options)]
        if not stranded:
            log.warning("the normals have no strands, so the panel serves sift but not AmpliSolve")
        elif not usable:
            log.warning("with no usable normal, AmpliSolve's error is a constant %g", options.default_error)
        elif len(usable) < _ENOUGH_NORMALS:
            log.warning(
                "only %d normals: fewer than %d give poor error estimates", len(usable), _ENOUGH_NORMALS
            )
        marks = [0] * len(opened)
        about = {
            "options": asdict(options),
            "normals": len(usable),
            "stranded": stranded,
            "fingerprints": marks,
        }
        panels = _fingerprinting(_fit(inputs, opened, usable, options), opened, marks)
        write_panel(output, panels, inputs.contigs, about)


def _share_strands(normals: list[SiteFile[Counts]]) -> bool:
    """Whether the normals have strands. Reads and molecule counts have errors too unlike to be pooled."""
    kinds = {normal.about["stranded"]: normal.path for normal in normals}
    if len(kinds) > 1:
        raise InputError(
            f"has no strands, but {shown(kinds[True])} has. Give a panel normals of one kind", kinds[False]
        )
    return False not in kinds


def _is_usable(inputs: Inputs, normal: SiteFile[Counts], options: PanelOptions) -> bool:
    """A failed library would otherwise count against every allele in the rule for non-callable ones."""
    if any(is_deep_enough(inputs.read(normal, window), options).any() for window in inputs.windows([normal])):
        return True
    log.warning(
        "%s is left out of AmpliSolve's error: nowhere has it %d reads a strand",
        shown(normal.path),
        options.min_depth,
    )
    return False


def _fit(
    inputs: Inputs, opened: list[SiteFile[Counts]], usable: list[SiteFile[Counts]], options: PanelOptions
) -> Iterator[Panel]:
    levels = run_levels(map(partial(inputs.read, normal), inputs.windows([normal])) for normal in opened)
    for window in inputs.windows(opened, all_targets=True):
        if inputs.targets:
            positions = inputs.target_positions(window)
        else:
            positions = union(normal.read(window).positions for normal in opened)
        tables = zip((normal.path for normal in opened), _each(opened, window, positions), strict=True)
        sites = Sites(window.contig, positions, inputs.agree_on_bases(window.contig, positions, tables))
        panel = fit_noise(sites, _each(usable, window, positions), options)
        panel = with_background(panel, partial(_each, opened, window, positions), levels)
        yield with_context(panel, inputs, opened, window)


def _fingerprinting(
    panels: Iterable[Panel], normals: list[SiteFile[Counts]], marks: list[int]
) -> Iterator[Panel]:
    for panel in filter(len, panels):
        for number, mark in enumerate(fingerprints_at(normals, panel)):
            marks[number] = (marks[number] + mark) % FINGERPRINTS
        yield panel


def _each(normals: list[SiteFile[Counts]], window: Span, positions: Ints) -> Iterator[Counts]:
    return (normal.read(window).at(positions) for normal in normals)
