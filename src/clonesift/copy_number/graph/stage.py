"""The genome graph's fit, from files to a folder."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from clonesift.copy_number.graph.files.writing import FILE_NAMES, write_fit
from clonesift.copy_number.graph.model.choice import SegmentMutations
from clonesift.copy_number.graph.model.unmixing import unmix
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import Mixture, Tumour, segments_at
from clonesift.copy_number.segments.files.segments import read_segments, segment_warnings, stated_sex
from clonesift.copy_number.segments.inputs import open_breakpoints
from clonesift.copy_number.segments.result import Segments
from clonesift.core.arrays import Floats
from clonesift.core.errors import InputError
from clonesift.core.options import MAX_CLONES
from clonesift.core.sex import log_sex_chromosomes
from clonesift.core.sheet import checked_sex
from clonesift.core.warnings import collecting_warnings, inherit_warnings, warn
from clonesift.io.output import check_output_folder
from clonesift.io.paths import File, optional_path
from clonesift.io.vcf import vcf_warnings
from clonesift.variants.files.somatic_calls import read_somatic_calls

log = logging.getLogger(__name__)


@collecting_warnings()
def fit_graph(
    *,
    segments: File,
    output: File,
    breakpoints: File | None = None,
    vcf: File | None = None,
    sex: str | None = None,
    haploid_depth: Sequence[float] | None = None,
    name: str = "tumour",
    options: GraphOptions | None = None,
) -> None:
    """Fit a tumour's purity, ploidy and clones, and each clone's copy numbers of segments and breakpoints.

    The sample is modelled as a mixture of normal cells and one to three clones. Each clone is a genome graph,
    in which the copy number should step only at a breakpoint. docs/graph.md explains the model.

    Counts that support no mixture, such as those of a flat genome, are not an error. The files are still
    written, and `status` in mixture.json gives the reason.

    Parameters
    ----------
    segments
        A table of segments with their total, major and minor read counts, such as `count_segments` writes.
    output
        The folder to write to, which is made if need be. It gets mixture.json (purity, ploidy, the clones'
        fractions and alternative mixtures), segments.tsv and breakpoints.tsv (each clone's copy numbers),
        copy_number.seg (for IGV) and graph.gfa. docs/output.md describes them.
    breakpoints
        The candidate breakpoints, as VCF, BEDPE or a table with deStruct's columns. They may include false
        ones. Without any, segments are joined only to their neighbours in the reference.
    vcf
        The tumour's somatic calls with allele depths, from sift or another caller. They help to choose the
        ploidy, and give the purity of a genome that has no copy-number change.
    sex
        XX, XY, female or male. By default it is the one that the table of segments states, or else it is
        inferred from the counts.
    haploid_depth
        The reads per base that one copy gives, for the normal cells and then for each clone. If it is given,
        the mixture is not searched for.
    name
        The sample's name in the log, mixture.json and copy_number.seg. It also chooses the column of
        `vcf`, if that has several tumours.
    options
        Bounds on the mixture, and the settings of the model.

    Raises
    ------
    InputError
        If an input is missing or malformed, if `sex` or `haploid_depth` is not valid, or if `output` is a
        file or writing to it would replace an input.

    References
    ----------
    McPherson A and colleagues. Joint inference of genome structure and content in heterogeneous tumour
    samples. RECOMB, 2015.

    Examples
    --------
    The simulated tumour has a purity of 0.6 and two clones.

    >>> import json, pathlib
    >>> import clonesift
    >>> clonesift.fit_graph(
    ...     segments="mixture/segments.tsv",
    ...     breakpoints="mixture/breakpoints.bedpe",
    ...     output="fit",
    ...     options=clonesift.GraphOptions(clones=2, max_ploidy=3),
    ... )
    >>> mixture = json.loads(pathlib.Path("fit/mixture.json").read_text())
    >>> mixture["status"], round(mixture["purity"], 1), round(mixture["ploidy"], 1)
    ('ok', 0.6, 2.2)
    >>> [round(fraction, 1) for fraction in mixture["fractions"]]  # The normal cells, and then each clone.
    [0.4, 0.4, 0.2]
    """
    options, folder = options or GraphOptions(), Path(output)
    check_output_folder(folder, FILE_NAMES, [Path(segments), optional_path(breakpoints), optional_path(vcf)])
    sex = checked_sex(sex)
    depths = None if haploid_depth is None else _checked_depths(haploid_depth, options)

    counts = read_segments(Path(segments))
    contigs = dict.fromkeys(counts.contig.tolist())
    candidates = open_breakpoints(Path(breakpoints), contigs, options.brass_strands) if breakpoints else []
    inherit_warnings(segment_warnings(Path(segments)))
    inherit_warnings(vcf_warnings(Path(breakpoints)) if breakpoints else ())
    if not candidates:
        warn("there are no breakpoints, so the fit uses reference adjacencies alone")
    table_sex = stated_sex(Path(segments))
    # `count_segments` writes XX for a genome that has no X, so only a table's XY is a statement.
    log_sex_chromosomes(counts.contig, sex or ("XY" if table_sex == "XY" else None), counts.minor)
    mutations = _read_mutations(Path(vcf), name, counts, Path(segments)) if vcf else None
    tumour = unmix(counts, candidates, options, sex or table_sex, depths, mutations)
    _log_summary(tumour, name, options)
    write_fit(folder, tumour, counts, candidates, name, options)


def _read_mutations(vcf: Path, name: str, segments: Segments, table: Path) -> SegmentMutations:
    calls = read_somatic_calls(vcf, None, name)
    segment = segments_at(
        segments, calls.contigs_as_in(segments.contig, vcf, table), calls.mutations.position
    )
    mutations = calls.mutations[segment >= 0]
    return SegmentMutations(segment[segment >= 0], mutations.reads, mutations.depth)


def _checked_depths(haploid_depth: Sequence[float], options: GraphOptions) -> Floats:
    depths = np.array(haploid_depth, float)
    clones = len(depths) - 1
    if not (
        1 <= clones <= MAX_CLONES and np.isfinite(depths).all() and depths[0] >= 0 and depths[1:].min() > 0
    ):
        raise InputError(
            "--haploid-depth must have a depth of 0 or more for the normal cells, "
            f"and then a depth above 0 for each of 1 to {MAX_CLONES} clones"
        )
    if options.clones not in (None, clones):
        raise InputError(f"--haploid-depth has {clones} clones, but --clones is {options.clones}")
    return depths


def _log_summary(tumour: Tumour, name: str, options: GraphOptions) -> None:
    statuses = Counter(tumour.breakpoint_statuses)
    if statuses["unplaced"]:
        warn(
            "%s: %d of %d breakpoints were not used, as an end is over %d bases from any segment boundary",
            name,
            statuses["unplaced"],
            statuses.total(),
            options.breakend_slack,
        )
    if tumour.mixture is None:
        warn("%s: %s", name, tumour.status)
        return
    with_copies = statuses["present"] + statuses["balanced"]
    description = _describe(tumour.mixture)
    log.info("%s: %s; %d of %d breakpoints have copies", name, description, with_copies, statuses.total())
    if tie := next((alternative for alternative in tumour.alternatives if alternative.near_tie), None):
        warn(
            "%s: another mixture fits about as well (%s). Bound the purity or the ploidy to choose",
            name,
            _describe(tie.mixture),
        )
    if tumour.free_optimum:
        _warn_of_bounds(tumour.bounds_reached, tumour.free_optimum.mixture, name)


def _warn_of_bounds(reached: Sequence[str], free_optimum: Mixture, name: str) -> None:
    remark = "".join(
        f". The result lies at --{bound.replace('_', '-')}, and is no estimate" for bound in reached[:1]
    )
    warn(
        "%s: the fit is held by your bounds. Without them it has %s%s", name, _describe(free_optimum), remark
    )


def _describe(mixture: Mixture) -> str:
    normal, *clones = mixture.fractions
    clone_fractions = " and ".join(f"{clone:.2f}" for clone in clones)
    return f"purity {1 - normal:.2f}, ploidy {mixture.ploidy:.2f}, clones of {clone_fractions}"
