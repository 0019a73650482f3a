"""The Poisson test and the warning flags (Kleftogiannis et al. 2019, "SNV detection")."""

from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.counting.result import DELETION, Counts
from clonesift.variants.amplisolve.model.context import two_base_content
from clonesift.variants.amplisolve.model.tails import fisher_p, poisson_q
from clonesift.variants.amplisolve.options import AmpliSolveOptions
from clonesift.variants.model.panel import Panel


@dataclass(frozen=True)
class Calls:
    """An entry for each reported allele."""

    rows: Ints
    alt: Ints
    q: Floats  # (call, strand)
    strand_bias_p: Floats
    flags: dict[str, Bools]


def callable_alleles(counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Bools:
    """(site, base). Here and below, the counts and the panel have the same sites."""
    deep = counts.strand_depth.min(axis=1, keepdims=True) > options.min_depth
    return np.asarray(deep & (panel.error > 0).all(axis=1))


def alleles_reaching(q: float, counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Bools:
    """(site, base): the callable alleles that score at least `q` on both strands."""
    seen = (counts.reads[:, :, :DELETION] > 0).all(axis=1)
    chosen = callable_alleles(counts, panel, options) & seen
    chosen[chosen] = _scores(counts, panel, *np.nonzero(chosen)).min(axis=1) >= q
    return np.asarray(chosen)


def describe(alleles: Bools, counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Calls:
    """Scores and flags of the callable `alleles`."""
    rows, alt = np.nonzero(alleles)
    reads, depth = counts.reads[rows, :, alt], counts.strand_depth[rows]
    q = _scores(counts, panel, rows, alt)
    # As the paper words it, the allele's reads are set against all reads, themselves included.
    tables, place = np.unique(np.stack([depth, reads], axis=1), axis=0, return_inverse=True)
    bias_p = np.array(list(map(fisher_p, tables)))[place.ravel()]
    fewest, fraction = reads.min(axis=1), reads.sum(axis=1) / depth.sum(axis=1)
    flags = {
        "LowQ": q.min(axis=1) < options.low_q,
        "LowSupportingReads": fewest < options.min_reads,
        "AmpliconEdge": panel.amplicon_edge[rows],
        "StrandBias": bias_p < options.strand_bias_p,
        "HomoPolymerRegion": two_base_content(panel.flanks[rows], alt) >= options.homopolymer_bases,
        "PositionWithHighNoise": (fewest > options.min_reads) & (fraction < panel.highest[rows, alt]),
        "Deletion": counts[rows].deleted(options.max_deletion_fraction),
    }
    return Calls(rows, alt, q, bias_p, flags)


def _scores(counts: Counts, panel: Panel, rows: Ints, alt: Ints) -> Floats:
    return poisson_q(counts.reads[rows, :, alt], counts.strand_depth[rows] * panel.error[rows, :, alt])
