"""AmpliSolve's Poisson test and warning flags (Kleftogiannis et al. 2019, "SNV detection").

In every function here, the counts and the panel must have the same sites.
"""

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
    """The alleles that are reported in one window, whether they pass or not."""

    rows: Ints  # (call,): the site's row in the counts and the panel
    alt: Ints  # (call,): the code of the alternative base
    q: Floats  # (call, strand): the Phred-scaled score Q
    strand_bias_p: Floats  # (call,)
    flags: dict[str, Bools]  # for the name of each VCF filter, the calls that it applies to


def callable_alleles(counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Bools:
    """Mark, as (site, base), the alleles that have enough depth and an error rate on both strands."""
    is_deep_enough = counts.strand_depth.min(axis=1, keepdims=True) > options.min_depth
    has_error_rate = (panel.error > 0).all(axis=1)
    return np.asarray(is_deep_enough & has_error_rate)


def alleles_reaching(q: float, counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Bools:
    """Mark, as (site, base), the callable alleles that have reads and score at least `q` on both strands."""
    is_on_both_strands = (counts.reads[:, :, :DELETION] > 0).all(axis=1)
    is_tested = callable_alleles(counts, panel, options) & is_on_both_strands
    rows, alt = np.nonzero(is_tested)
    reaches_q = np.zeros_like(is_tested)
    reaches_q[rows, alt] = _strand_scores(counts, panel, rows, alt).min(axis=1) >= q
    return reaches_q


def describe(alleles: Bools, counts: Counts, panel: Panel, options: AmpliSolveOptions) -> Calls:
    """Return the scores and warning flags of `alleles`, a (site, base) mask of callable alleles."""
    rows, alt = np.nonzero(alleles)
    reads, depth = counts.reads[rows, :, alt], counts.strand_depth[rows]  # (call, strand)
    q = _strand_scores(counts, panel, rows, alt)
    strand_bias_p = _strand_bias_p(reads, depth)
    weaker_strand_reads = reads.min(axis=1)
    vaf = reads.sum(axis=1) / depth.sum(axis=1)
    is_below_normals = vaf < panel.highest[rows, alt]
    flags = {
        "LowQ": q.min(axis=1) < options.low_q,
        "LowSupportingReads": weaker_strand_reads < options.min_reads,
        "AmpliconEdge": panel.amplicon_edge[rows],
        "StrandBias": strand_bias_p < options.strand_bias_p,
        "HomoPolymerRegion": two_base_content(panel.flanks[rows], alt) >= options.homopolymer_bases,
        "PositionWithHighNoise": (weaker_strand_reads > options.min_reads) & is_below_normals,
        "Deletion": counts[rows].deleted(options.max_deletion_fraction),
    }
    return Calls(rows, alt, q, strand_bias_p, flags)


def _strand_scores(counts: Counts, panel: Panel, rows: Ints, alt: Ints) -> Floats:
    """Return Q, as (allele, strand), for the alleles that `rows` and `alt` name."""
    # Kleftogiannis et al. 2019, eq. 2, whose K * s this is.
    expected_errors = counts.strand_depth[rows] * panel.error[rows, :, alt]
    return poisson_q(counts.reads[rows, :, alt], expected_errors)


def _strand_bias_p(reads: Ints, depth: Ints) -> Floats:
    """Test whether each allele's reads divide between the strands as all reads do. Both are (call, strand).

    As in the paper's wording and in the original program, the table's row of depths includes the allele's
    reads. That is more conservative than setting them against the other reads.
    """
    tables = np.stack([depth, reads], axis=1)
    distinct_tables, inverse = np.unique(tables, axis=0, return_inverse=True)
    return np.array(list(map(fisher_p, distinct_tables)))[inverse.ravel()]
