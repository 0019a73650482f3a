"""Candidates, the sites that pass the posterior test, and the steps that need all of a sample's at once.

Those steps are the correction of the uniformity test for multiple testing, and the choice of tau.
heterozygous.py has a third.
"""

from collections.abc import Sequence

import numpy as np

from clonesift.core.arrays import Bools, Floats, Records
from clonesift.variants.rvd2.model.prior import SamplePrior
from clonesift.variants.rvd2.model.uniformity import benjamini_hochberg
from clonesift.variants.rvd2.options import Rvd2Options

_SAMPLE_AT_SITE = np.dtype(
    [
        ("depth", "i8"),  # this and the two counts below are added up over the replicates
        ("ref_reads", "i8"),
        ("alt_reads", "i8"),
        ("mean", "f8"),  # the posterior mean of mu
        ("low", "f8"),  # the ends of its credible interval
        ("high", "f8"),
    ]
)
CANDIDATE = np.dtype(
    [
        ("contig", "i4"),  # an index into the run's contigs, which stage.py fills in
        ("position", "i8"),  # 0-based
        ("ref", "u1"),  # the codes of the two bases
        ("alt", "u1"),
        ("rise", "?"),  # whether the case has the higher non-reference fraction
        ("deleted", "?"),  # whether too many of either sample's reads have a deletion
        ("probability", "f8"),  # the posterior probability of a change beyond tau, in that direction
        ("margin", "f8"),  # the largest tau at which the site still passes, if margins were asked for
        ("uniformity_p", "f8"),  # before any correction
        (
            "heterozygous_q",
            "f8",
        ),  # NaN if the control is homozygous; stage.py fills it in once it has all sites
        ("case", _SAMPLE_AT_SITE),  # this also holds the only sample of a germline test
        ("control", _SAMPLE_AT_SITE),
    ]
)


def observed_fraction(sample: Records | np.void) -> Floats:
    """Return the non-reference fraction of the candidates' case or control."""
    return np.asarray((sample["depth"] - sample["ref_reads"]) / sample["depth"])


def needs_correction(priors: Sequence[SamplePrior], options: Rvd2Options) -> bool:
    """Tell whether the uniformity test is corrected for multiple testing (He et al. 2015, section 3.5).

    It is if a sample whose reads it tests is deep enough. Only the somatic test also tests the control's.
    """
    tested = priors if options.test == "somatic" else priors[:1]
    return options.uniformity_test and any(prior.mean_depth > options.correction_depth for prior in tested)


def adjusted_p(candidates: Records, priors: Sequence[SamplePrior], options: Rvd2Options) -> Floats:
    """Return the candidates' uniformity p-values, after Benjamini-Hochberg if the depth calls for that."""
    p = candidates["uniformity_p"]
    return benjamini_hochberg(p) if needs_correction(priors, options) else p


def passes_uniformity_test(p: Floats, options: Rvd2Options) -> Bools:
    """Mark the p-values that pass the uniformity test. All pass if the test is switched off."""
    return (p < options.uniformity_alpha) | (not options.uniformity_test)


def is_inherited(candidates: Records, options: Rvd2Options) -> Bools:
    """Mark the candidates whose control is heterozygous, and whose case differs by no more than sampling."""
    return np.asarray(candidates["heterozygous_q"] > options.heterozygous_fdr)


def best_tau(
    candidates: Records,
    true: Bools,
    totals: tuple[int, int],
    priors: Sequence[SamplePrior],
    options: Rvd2Options,
) -> tuple[float, float]:
    """Return the tau with the highest Matthews correlation (He et al. 2015, eq. 8), and that correlation.

    `candidates` must have been found at tau = 0, with their margins. `true` is (candidate,), and marks the
    known variants. `totals` are the number of known variants that were tested, and that of all tested sites.
    """
    margins = candidates["margin"]
    taus = _taus_to_try(margins, true)
    correlations = []
    for tau in taus:
        passes = (margins > tau) | (tau == 0)
        passing = candidates[passes]
        is_filtered = passing["deleted"] | is_inherited(passing, options)
        is_called = passes_uniformity_test(adjusted_p(passing, priors, options), options) & ~is_filtered
        true_calls = int(true[passes][is_called].sum())
        correlations.append(_matthews_correlation(true_calls, int(is_called.sum()), *totals))
    best = int(np.argmax(correlations))
    return float(taus[best]), correlations[best]


def _taus_to_try(margins: Floats, is_true: Bools) -> Floats:
    """Return 0, and a tau just below each known variant's margin, in ascending order.

    Between two such margins, a higher tau loses only false calls. Each tau lies half-way down to the next
    margin of any candidate, which leaves the most room on both sides.
    """
    all_margins = np.unique(np.append(margins[margins > 0], 0.0))
    true_ranks = np.searchsorted(all_margins, np.unique(margins[is_true & (margins > 0)]))
    return np.append(0.0, (all_margins[true_ranks] + all_margins[true_ranks - 1]) / 2)


def _matthews_correlation(true_calls: int, calls: int, variants: int, sites: int) -> float:
    # docs/rvd2.md, eq. 4
    covariance = true_calls * sites - calls * variants
    variance_product = calls * variants * (sites - calls) * (sites - variants)
    return covariance / variance_product**0.5 if variance_product else 0.0
