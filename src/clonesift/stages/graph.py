"""The genome graph's fit, from files to a folder."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from clonesift.arrays import Floats
from clonesift.contigs import match_contigs
from clonesift.errors import InputError, shown
from clonesift.formats import graph_files
from clonesift.formats.breakpoint_files import read_breakpoints
from clonesift.formats.output import check_output
from clonesift.formats.segment_files import read_segments
from clonesift.graph.options import MAX_CLONES, GraphOptions
from clonesift.graph.unmixing import unmix
from clonesift.segments import Breakpoint, Segments
from clonesift.sheet import SEXES
from clonesift.stages.inputs import File, optional_path
from clonesift.tumour import Tumour

log = logging.getLogger(__name__)


def fit_graph(
    *,
    segments: File,
    output: File,
    breakpoints: File | None = None,
    sex: str | None = None,
    haploid_depth: Sequence[float] | None = None,
    name: str = "tumour",
    options: GraphOptions | None = None,
) -> None:
    """Write a tumour's clones, their copy numbers and those of its breakpoints to the folder `output`.

    `sex` is inferred from the counts unless it is given. `haploid_depth` fixes the mixture: the reads for
    each base and copy, of the normal and then of each clone.
    """
    options, folder = options or GraphOptions(), Path(output)
    read = [Path(segments), optional_path(breakpoints)]
    if folder.exists() and not folder.is_dir():
        raise InputError("is a file. Name a folder to write to", folder)
    for file in graph_files.NAMES:
        check_output(folder / file, (file,), read)
    if sex is not None and sex.lower() not in SEXES:
        raise InputError(f"--sex must be XX, XY, female or male, not {sex}")
    depths = None if haploid_depth is None else _checked(haploid_depth, options)

    counts = read_segments(Path(segments))
    listed = open_breakpoints(Path(breakpoints), counts, options) if breakpoints else []
    if not listed:
        log.warning("there are no breakpoints, so the fit uses reference adjacencies alone")
    tumour = unmix(counts, listed, options, sex and SEXES[sex.lower()], depths)
    graph_files.write_fit(folder, tumour, counts, listed, name, asdict(options))
    _summarise(tumour, name, options)


def open_breakpoints(path: Path, segments: Segments, options: GraphOptions) -> list[Breakpoint]:
    """With contigs spelt as the segments have them."""
    listed = read_breakpoints(path, brass_strands=options.brass_strands)
    own = dict.fromkeys(end.contig for breakpoint in listed for end in breakpoint.ends)
    names = match_contigs(own, dict.fromkeys(segments.contig.tolist()), path)
    if own and not names:
        log.warning(
            "%s has contig '%s', but the segments have '%s'", shown(path), next(iter(own)), segments.contig[0]
        )
    return [
        Breakpoint(name, [end._replace(contig=names.get(end.contig, end.contig)) for end in ends])
        for name, ends in listed
    ]


def _checked(haploid_depth: Sequence[float], options: GraphOptions) -> Floats:
    depths = np.array(haploid_depth, float)
    if not (
        2 <= len(depths) <= MAX_CLONES + 1
        and np.isfinite(depths).all()
        and depths[0] >= 0
        and (depths[1:] > 0).all()
    ):
        raise InputError(
            f"--haploid-depth must have the normal's, then 1 to {MAX_CLONES} clones' that are above 0"
        )
    if options.clones not in (None, len(depths) - 1):
        raise InputError(f"--haploid-depth has {len(depths) - 1} clones, but --clones is {options.clones}")
    return depths


def _summarise(tumour: Tumour, name: str, options: GraphOptions) -> None:
    tally = Counter(tumour.verdicts)
    if tally["unplaced"]:
        log.warning(
            "%s: %d of %d breakpoints are no evidence, as an end lies more than %d bases from any segment's",
            *(name, tally["unplaced"], tally.total(), options.breakend_slack),
        )
    if tumour.mixture is None:
        log.warning("%s: %s", name, tumour.status)
        return
    normal, *clones = tumour.mixture.fractions
    log.info(
        "%s: purity %.2f, ploidy %.2f, clones of %s; %d of %d breakpoints have copies",
        *(name, 1 - normal, tumour.mixture.ploidy, " and ".join(f"{clone:.2f}" for clone in clones)),
        *(tally["present"] + tally["balanced"], tally.total()),
    )
    for other, _, _ in [other for other in tumour.alternatives if other.near_tie][:1]:
        log.warning(
            "%s: purity %.2f and ploidy %.2f with %d clones fit about as well. Bound either to choose",
            *(name, 1 - other.fractions[0], other.ploidy, len(other.shares)),
        )
