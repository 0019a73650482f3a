"""Sites that pass the posterior test, and the last step, which needs all of a sample's candidates at once."""

from collections.abc import Sequence

import numpy as np

from clonesift.core.arrays import Bools, Floats, Records
from clonesift.variants.rvd2.model.prior import SamplePrior
from clonesift.variants.rvd2.model.uniformity import benjamini_hochberg
from clonesift.variants.rvd2.options import Rvd2Options

SAMPLE = np.dtype(
    [("depth", "i8"), ("ref_reads", "i8"), ("alt_reads", "i8"), ("mean", "f8"), ("low", "f8"), ("high", "f8")]
)
CANDIDATE = np.dtype(
    [
        ("contig", "i4"),  # its number, for the caller to fill in
        ("position", "i8"),
        ("ref", "u1"),
        ("alt", "u1"),
        ("rise", "?"),
        ("deleted", "?"),
        ("probability", "f8"),
        ("margin", "f8"),  # the largest tau at which it still passes, where that was asked for
        ("uniformity_p", "f8"),
        ("case", SAMPLE),  # the only sample of a germline test
        ("control", SAMPLE),
    ]
)


def is_corrected(priors: Sequence[SamplePrior], options: Rvd2Options) -> bool:
    """Whether the uniformity test is corrected for multiple testing. A fall tests the control's reads."""
    tested = priors if options.test == "somatic" else priors[:1]
    return options.uniformity_test and any(prior.mean_depth > options.correction_depth for prior in tested)


def adjusted_p(candidates: Records, priors: Sequence[SamplePrior], options: Rvd2Options) -> Floats:
    p = candidates["uniformity_p"]
    return benjamini_hochberg(p) if is_corrected(priors, options) else p


def favours_a_base(p: Floats, options: Rvd2Options) -> Bools:
    return (p < options.uniformity_alpha) | (not options.uniformity_test)


def best_tau(
    candidates: Records,
    true: Bools,
    totals: tuple[int, int],
    priors: Sequence[SamplePrior],
    options: Rvd2Options,
) -> tuple[float, float]:
    """The tau with the highest Matthews correlation (He et al. 2015, eq. 8), and that correlation.

    `candidates` were found at tau = 0, and `true` marks the real ones. `totals` are the numbers of real
    variants and of all sites that were tested.
    """
    margins = candidates["margin"]
    levels = np.unique(np.append(margins[margins > 0], 0.0))
    # Only just below a true site's margin can tau be best. Half-way to the next margin leaves most room.
    above = np.searchsorted(levels, np.unique(margins[true & (margins > 0)]))
    choices = np.append(0.0, (levels[above] + levels[above - 1]) / 2)
    scores = []
    for tau in choices:
        passing = (margins > tau) | (tau == 0)
        kept = candidates[passing]
        called = favours_a_base(adjusted_p(kept, priors, options), options) & ~kept["deleted"]
        scores.append(_matthews(int(true[passing][called].sum()), int(called.sum()), *totals))
    best = int(np.argmax(scores))
    return float(choices[best]), scores[best]


def _matthews(true_calls: int, calls: int, variants: int, sites: int) -> float:
    spread = calls * variants * (sites - calls) * (sites - variants)
    return (true_calls * sites - calls * variants) / spread**0.5 if spread else 0.0
