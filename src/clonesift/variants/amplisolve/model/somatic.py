"""Somatic status, by the difference between a tumour's calls and its normal's."""

from dataclasses import replace

import numpy as np
from scipy.special import bdtr

from clonesift.core.arrays import Bools, Ints
from clonesift.counting.result import Counts
from clonesift.variants.amplisolve.model.caller import Calls, alleles_reaching, callable_alleles, describe
from clonesift.variants.amplisolve.model.tails import fisher_p, reads_for_q
from clonesift.variants.amplisolve.options import AmpliSolveOptions
from clonesift.variants.model.panel import Panel
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, loses_heterozygosity


def call(tumour: Counts, normal: Counts | None, panel: Panel, options: AmpliSolveOptions) -> Calls:
    """The tumour's alleles and, given a normal, the heterozygous ones that it has lost."""
    reported = alleles_reaching(options.min_q, tumour, panel, options)
    if normal is None:
        return describe(reported, tumour, panel, options)
    level = 10 ** (-options.low_q / 10)
    # The normal is tested on both strands together and at any depth, so that it misses as little as it can.
    needed = reads_for_q(options.low_q, (normal.strand_depth[:, :, None] * panel.error).sum(axis=1))
    in_normal = callable_alleles(tumour, panel, options) & (normal.bases >= needed)
    germline = in_normal & (normal.fractions >= MIN_GERMLINE_FRACTION)
    lost = _differs(
        germline & loses_heterozygosity(normal.fractions, tumour.fractions), tumour, normal, level
    )

    calls = describe(reported | lost, tumour, panel, options)
    chosen = calls.rows, calls.alt
    status = {
        "germline": (germline & ~lost)[chosen],
        "LOH": lost[chosen],
        "InNormal": (in_normal & ~germline)[chosen],
        "NormalNotCovered": _could_miss_a_snp(normal.depth[calls.rows], needed[chosen], level)
        & ~in_normal[chosen],
    }
    return replace(calls, flags=calls.flags | status)


def _could_miss_a_snp(depth: Ints, needed: Ints, level: float) -> Bools:
    return np.asarray(bdtr(np.minimum(needed - 1, depth), depth, 0.5) > level)


def _differs(alleles: Bools, tumour: Counts, normal: Counts, level: float) -> Bools:
    """Those of `alleles` (site, base) whose fractions differ between the two samples."""
    reads = np.column_stack([counts.bases[alleles] for counts in (tumour, normal)])
    depth = np.column_stack([counts.depth[np.nonzero(alleles)[0]] for counts in (tumour, normal)])
    differs = alleles.copy()
    differs[alleles] = [fisher_p(table) <= level for table in np.stack([reads, depth - reads], axis=1)]
    return differs
