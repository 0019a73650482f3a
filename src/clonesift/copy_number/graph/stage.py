"""The genome graph's fit, from files to a folder."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from clonesift.copy_number.graph.files.writing import NAMES, write_fit
from clonesift.copy_number.graph.model.unmixing import unmix
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import Mixture, Tumour
from clonesift.copy_number.segments.files.segments import read_segments, stated_sex
from clonesift.copy_number.segments.inputs import checked_sex, open_breakpoints
from clonesift.core.arrays import Floats
from clonesift.core.errors import InputError
from clonesift.core.options import MAX_CLONES
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path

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
    for file in NAMES:
        check_output(folder / file, (file,), read)
    sex = checked_sex(sex)
    depths = None if haploid_depth is None else _checked(haploid_depth, options)

    counts = read_segments(Path(segments))
    contigs = dict.fromkeys(counts.contig.tolist())
    listed = open_breakpoints(Path(breakpoints), contigs, options.brass_strands) if breakpoints else []
    if not listed:
        log.warning("there are no breakpoints, so the fit uses reference adjacencies alone")
    tumour = unmix(counts, listed, options, sex or stated_sex(Path(segments)), depths)
    write_fit(folder, tumour, counts, listed, name, asdict(options))
    _summarise(tumour, name, options)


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
    log.info(
        "%s: %s; %d of %d breakpoints have copies",
        *(name, _described(tumour.mixture), tally["present"] + tally["balanced"], tally.total()),
    )
    for other, _, _ in [other for other in tumour.alternatives if other.near_tie][:1]:
        log.warning(
            "%s: %s fit about as well. Bound the purity or the ploidy to choose", name, _described(other)
        )


def _described(mixture: Mixture) -> str:
    normal, *clones = mixture.fractions
    shares = " and ".join(f"{clone:.2f}" for clone in clones)
    return f"purity {1 - normal:.2f}, ploidy {mixture.ploidy:.2f}, clones of {shares}"
