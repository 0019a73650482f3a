"""Call a tumour's alleles, and tell the somatic ones from the others by a matched normal.

The paper only suggests calling the normal too and taking the difference, so the rules here are ours.
"""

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


def call_alleles(tumour: Counts, normal: Counts | None, panel: Panel, options: AmpliSolveOptions) -> Calls:
    """Return the tumour's reported alleles. The samples and the panel must have the same sites.

    With a matched normal, the result also has the heterozygous alleles that the tumour has lost, and the
    flags `germline`, `LOH`, `InNormal` and `NormalNotCovered`.
    """
    is_reported = alleles_reaching(options.min_q, tumour, panel, options)  # (site, base), as is each mask
    if normal is None:
        return describe(is_reported, tumour, panel, options)
    significance = 10 ** (-options.low_q / 10)

    # docs/amplisolve.md, eq. 8. The normal is tested on both strands together and at any depth, so that it
    # misses as few alleles as it can.
    expected_errors = (normal.strand_depth[:, :, None] * panel.error).sum(axis=1)
    reads_needed = reads_for_q(options.low_q, expected_errors)
    is_in_normal = callable_alleles(tumour, panel, options) & (normal.bases >= reads_needed)

    is_germline = is_in_normal & (normal.fractions >= MIN_GERMLINE_FRACTION)
    looks_like_loh = is_germline & loses_heterozygosity(normal.fractions, tumour.fractions)
    is_loh = _vafs_differ(looks_like_loh, tumour, normal, significance)

    calls = describe(is_reported | is_loh, tumour, panel, options)
    called = calls.rows, calls.alt
    is_too_shallow = _could_miss_a_heterozygote(normal.depth[calls.rows], reads_needed[called], significance)
    normal_flags = {
        "germline": (is_germline & ~is_loh)[called],
        "LOH": is_loh[called],
        "InNormal": (is_in_normal & ~is_germline)[called],
        "NormalNotCovered": is_too_shallow & ~is_in_normal[called],
    }
    return replace(calls, flags=calls.flags | normal_flags)


def _could_miss_a_heterozygote(depth: Ints, reads_needed: Ints, significance: float) -> Bools:
    """Mark the calls at which an allele at a VAF of 1/2 would too often get fewer reads than it needs."""
    # docs/amplisolve.md, eq. 10. bdtr(k, n, p) is P(X <= k) for a binomial count X.
    miss_probability = bdtr(np.minimum(reads_needed - 1, depth), depth, 0.5)
    return np.asarray(miss_probability > significance)


def _vafs_differ(alleles: Bools, tumour: Counts, normal: Counts, significance: float) -> Bools:
    """Keep those of `alleles` (site, base) whose VAF differs between the samples, by Fisher's exact test."""
    rows = np.nonzero(alleles)[0]
    reads = np.column_stack([sample.bases[alleles] for sample in (tumour, normal)])  # (allele, sample)
    depth = np.column_stack([sample.depth[rows] for sample in (tumour, normal)])
    tables = np.stack([reads, depth - reads], axis=1)
    differs = alleles.copy()
    differs[alleles] = [fisher_p(table) <= significance for table in tables]
    return differs
