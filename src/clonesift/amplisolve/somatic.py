"""Somatic status, by the difference between a tumour's calls and its normal's."""

from dataclasses import replace

import numpy as np

from clonesift.amplisolve.caller import Calls, alleles_reaching, callable_alleles, describe
from clonesift.amplisolve.options import AmpliSolveOptions
from clonesift.amplisolve.tails import fisher_p, poisson_q
from clonesift.arrays import Bools
from clonesift.counts import HETEROZYGOUS, Counts
from clonesift.panel import Panel


def call(tumour: Counts, normal: Counts | None, panel: Panel, options: AmpliSolveOptions) -> Calls:
    """The tumour's alleles and, given a normal, the heterozygous ones that it has lost."""
    reported = alleles_reaching(options.min_q, tumour, panel, options)
    if normal is None:
        return describe(reported, tumour, panel, options)
    tested = callable_alleles(tumour, panel, options)
    germline = tested & _is_in(normal, panel, options)
    lost = _has_lost_heterozygosity(germline, tumour, normal, options)
    calls = describe(reported | lost, tumour, panel, options)
    chosen = calls.rows, calls.alt
    # So few reads would miss a heterozygous allele more often than a call may be wrong.
    thin = normal.depth[calls.rows] * 10 * np.log10(2) < options.low_q
    status = {
        "germline": (germline & ~lost)[chosen],
        "LOH": lost[chosen],
        "NormalNotCovered": thin & ~germline[chosen],
    }
    return replace(calls, flags=calls.flags | status)


def _is_in(normal: Counts, panel: Panel, options: AmpliSolveOptions) -> Bools:
    """(site, base): the alleles that the normal has beyond noise. A LowQ record of its own is not enough."""
    present = alleles_reaching(options.low_q, normal, panel, options)
    # A normal that is too thin to call on each strand can still show a germline allele on both together.
    thin = ~callable_alleles(normal, panel, options) & (panel.error > 0).all(axis=1) & (normal.bases > 0)
    rows, alt = np.nonzero(thin)
    expected = (normal.strand_depth[rows] * panel.error[rows, :, alt]).sum(axis=1)
    present[thin] = poisson_q(normal.bases[thin], expected) >= options.low_q
    return present


def _has_lost_heterozygosity(
    germline: Bools, tumour: Counts, normal: Counts, options: AmpliSolveOptions
) -> Bools:
    def is_heterozygous(counts: Counts) -> Bools:
        fraction = counts.bases / np.maximum(counts.depth, 1)[:, None]
        return np.asarray((fraction >= HETEROZYGOUS[0]) & (fraction <= HETEROZYGOUS[1]))

    lost = germline & is_heterozygous(normal) & ~is_heterozygous(tumour)
    reads = np.column_stack([counts.bases[lost] for counts in (tumour, normal)])
    depth = np.column_stack([counts.depth[np.nonzero(lost)[0]] for counts in (tumour, normal)])
    lost[lost] = [
        fisher_p(table) <= 10 ** (-options.low_q / 10) for table in np.stack([reads, depth - reads], axis=1)
    ]
    return lost
