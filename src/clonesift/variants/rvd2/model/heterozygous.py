"""The test of whether the case differs from a heterozygous control by more than sampling.

It is not in the paper, whose tests pass a fixed share of all heterozygous sites. docs/rvd2.md explains why,
under "Heterozygous sites".
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import betaln, chdtrc, chdtri, rel_entr

from clonesift.core.arrays import Bools, Floats, Records
from clonesift.counting.result import FORWARD, REVERSE, Counts
from clonesift.variants.model.zygosity import MIN_GERMLINE_FRACTION, is_heterozygous
from clonesift.variants.rvd2.model.candidates import observed_fraction
from clonesift.variants.rvd2.model.replicate_counts import ReplicateCounts
from clonesift.variants.rvd2.model.uniformity import benjamini_hochberg

_READS = np.dtype([("depth", "i8"), ("ref_reads", "i8")])  # Both are added up over the replicates.
HETEROZYGOUS_SITE = np.dtype([("case", _READS), ("control", _READS)])

# We chose all of these constants, for the reasons given.

# What is known of a heterozygote before any read, as reads of each allele. It gives a VAF of 0.5 +- 0.08,
# which leaves room for the bias of capture and mapping.
_PRIOR_READS = 20
# These overdispersions let a library's VAF of 1/2 vary by 0.016 and by 0.11, at any depth.
_MIN_OVERDISPERSION, _MAX_OVERDISPERSION = 0.001, 0.05
# A tumour's real imbalance looks like overdispersion, so we believe more only if the control alone shows it.
_PLAUSIBLE_OVERDISPERSION = 0.01
_OVERDISPERSION_STEPS = 12  # Of a bisection, which leaves an error of about 0.00001.
# A control is homozygous if fewer of its heterozygous sites than this are expected to show the same reads.
_MIN_EXPECTED_SITES = 0.05
# So is one with no read of a second allele, unless a heterozygote would show none more often than this.
_MAX_MISS_PROBABILITY = 0.01
# Mapping bias holds some heterozygotes near a VAF of 0.2, and sampling then puts the control just below.
_MIN_BIASED_FRACTION = 0.15


def heterozygous_sites(case: Counts, control: Counts) -> Records:
    """Return a `HETEROZYGOUS_SITE` for each site at which the control is so, and the case has reads."""
    # Most sites show a single base, and are spared the fractions.
    has_base = (control.reads[:, FORWARD, base] + control.reads[:, REVERSE, base] > 0 for base in range(4))
    mixed = np.flatnonzero(sum(each.view(np.uint8) for each in has_base) > 1)
    rows = mixed[is_heterozygous(ReplicateCounts.of([control[mixed]]).fraction)]
    sites = np.empty(len(rows), HETEROZYGOUS_SITE)
    for role, sample in (("case", case[rows]), ("control", control[rows])):
        sites[role]["depth"] = sample.depth
        sites[role]["ref_reads"] = sample.bases[np.arange(len(rows)), control.ref[rows]]
    return sites[sites["case"]["depth"] > 0]


def heterozygous_q(candidates: Records, sites: Records) -> Floats:
    """Return each candidate's q-value for a change, or NaN where its control is homozygous.

    `sites` are all of the sample's `heterozygous_sites`, in any order, be they candidates or not.
    """
    q_values = np.full(len(candidates), np.nan)
    if not len(sites):
        return q_values
    within_control, between_samples = _overdispersions(sites)
    is_plain = is_heterozygous(observed_fraction(candidates["control"]))
    is_hidden = ~is_plain & _may_be_heterozygous(candidates, len(sites), within_control)
    is_tested = is_plain | is_hidden
    p_values = chdtrc(1, _g_statistic(candidates[is_tested], between_samples))
    q_values[is_tested] = benjamini_hochberg(p_values, tests=len(sites) + int(is_hidden.sum()))
    return q_values


def _overdispersions(sites: Records) -> tuple[float, float]:
    """Return the overdispersion of the control's VAFs around 1/2, and that of a library in the comparison."""
    # docs/rvd2.md, eq. 21
    case, control = sites["case"], sites["control"]
    from_half = observed_fraction(control) - 0.5
    within_control = _least_overdispersion(from_half, [control], 0.5, _MAX_OVERDISPERSION)

    # A few sites say little, so the upper end of the median's 95 % interval stands in for the median. The
    # largest change is always left out, or it would explain itself.
    share = min(0.5 + 1 / len(sites) ** 0.5, (len(sites) - 1) / len(sites))
    change = observed_fraction(case) - observed_fraction(control)
    highest = max(within_control, _PLAUSIBLE_OVERDISPERSION)
    return within_control, _least_overdispersion(change, [case, control], share, highest)


def _least_overdispersion(
    deviations: Floats, samples: Sequence[Records], share: float, highest: float
) -> float:
    """Return the overdispersion at which `share` of the deviations are within the median that it predicts."""
    low, high = _MIN_OVERDISPERSION, highest
    for _ in range(_OVERDISPERSION_STEPS):
        middle = (low + high) / 2
        variance = sum(0.25 / _effective_depth(sample, middle) for sample in samples)
        is_enough = np.mean(deviations**2 <= chdtri(1, 0.5) * variance) >= share
        low, high = (low, middle) if is_enough else (middle, high)
    return high


def _may_be_heterozygous(candidates: Records, site_count: int, overdispersion: float) -> Bools:
    """Mark where the control's few reads of the case's second allele may be a heterozygote's."""
    case, control = candidates["case"], candidates["control"]
    is_mostly_ref = observed_fraction(control) < 0.5
    case_reads, reads = (
        np.where(is_mostly_ref, each["alt_reads"], each["ref_reads"]) for each in (case, control)
    )
    # docs/rvd2.md, eq. 22
    depth, shape = control["depth"], (1 / overdispersion - 1) / 2
    log_orders = -np.log(depth + 1) - betaln(reads + 1, depth - reads + 1)  # The binomial coefficient.
    probability = np.exp(log_orders + betaln(reads + shape, depth - reads + shape) - betaln(shape, shape))
    is_in_case = case_reads >= MIN_GERMLINE_FRACTION * case["depth"]
    is_in_doubt = (reads > 0) | (0.5**depth > _MAX_MISS_PROBABILITY)
    is_expected = site_count * probability >= _MIN_EXPECTED_SITES
    is_biased = reads >= _MIN_BIASED_FRACTION * depth
    return np.asarray(is_in_case & (is_biased | (is_in_doubt & is_expected)))


def _g_statistic(sites: Records, overdispersion: float) -> Floats:
    """Return the likelihood ratio statistic of the two-by-two table of samples and alleles."""
    # docs/rvd2.md, eq. 20
    table = np.empty((len(sites), 2, 2))  # (site, sample, allele)
    for index, role in enumerate(("case", "control")):
        fraction, depth = observed_fraction(sites[role]), _effective_depth(sites[role], overdispersion)
        table[:, index] = np.column_stack([fraction * depth, (1 - fraction) * depth])
    table[:, 1] += _PRIOR_READS
    by_sample, by_allele = table.sum(axis=2, keepdims=True), table.sum(axis=1, keepdims=True)
    expected = by_sample * by_allele / table.sum(axis=(1, 2), keepdims=True)
    return np.asarray(np.maximum(2 * rel_entr(table, expected).sum(axis=(1, 2)), 0))


def _effective_depth(sample: Records, overdispersion: float) -> Floats:
    """Return the number of independent reads that would give a VAF as precisely."""
    return np.asarray(sample["depth"] / (1 + (sample["depth"] - 1) * overdispersion))
