"""How much of a sample's DNA is another person's.

Where the patient has inherited only ALT, neither LOH nor a change of copy number can bring REF back, and a
somatic mutation hardly ever does. Reads of REF there are errors, or they are foreign.
"""

from enum import Enum, auto
from typing import NamedTuple

import numpy as np
from scipy.special import betaln, logsumexp, softmax

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.variants.identity.model.genotypes import HETEROZYGOUS, HOM_ALT, HOM_REF, NO_CALL, AlleleReads
from clonesift.variants.identity.model.shares import Share, log_priors, posterior_share

# All of these are chosen by us.
_SHARES = np.geomspace(0.001, 1, 80)  # The foreign shares that are weighed, with equal priors.
_MOST_IN_A_MATCH = 0.8  # With a higher share, the sample would not match its patient.
_MOST_SITES = 4000  # More would cost time, and only sharpen what the model does not fit.
# The share of sites that may show anything, as in a repeat. In two real tumours, 0.2 % had over a tenth REF.
_OUTLIERS = 0.005
_ERROR_SHAPE, _ERROR_CV2 = 0.5, 0.25  # How error rates vary between sites, and between two libraries.
_MIN_EXCESS = 1.5  # Two libraries' errors at the same sites may differ by this factor.
_FOREIGN_CV = 0.25  # How the foreign share varies between sites, with the tumour's copy number.
_DOSAGE_CONCENTRATION, _DOSAGE_STEPS = 4, 7  # The prior on the stranger's genotypes is worth so many sites.
# The shares of the homozygous sites that may be so by LOH, as in a pure tumour. One more is read off the
# sample, as thousands of sites would show up the gaps between these. The priors are for all six.
_LOH_SHARES, _LOH_PRIORS = (0, 0.03, 0.12, 0.3, 0.6), np.array([0.934, 0.003, 0.02, 0.02, 0.02, 0.003])
_MUCH_LOH, _UNLIKELY = 0.1, 0.01
# Of the alleles that only the sample has: those that a stranger has once, those twice, and mutations.
_GAINED_WEIGHTS = (0.55, 0.15, 0.3)
_VISIBLE_SHARE = 0.2  # Of less foreign DNA, those alleles are seen only where chance has raised them.
_PLAUSIBLE = float(np.log(1000))  # A share is plausible if its likelihood is within this of the highest.


class Role(Enum):
    """What the reference is to the sample."""

    NORMAL = auto()  # It should have no LOH.
    TUMOUR = auto()  # It may well have LOH.
    STRANGER = auto()


class Contamination(NamedTuple):
    share: Share
    reference_has_loh: bool = False  # Much of its homozygosity is LOH, which the sample does not have.


def contamination(sample: AlleleReads, reference: AlleleReads, role: Role) -> Contamination:
    """Estimate the share of `sample` that does not come from the person whose genotypes `reference` shows."""
    genotypes, is_covered = reference.genotypes, sample.genotypes != NO_CALL
    is_homozygous = (genotypes == HOM_ALT) & is_covered
    if role is Role.TUMOUR:  # Where it is homozygous by LOH, its normal is not.
        is_homozygous &= sample.genotypes > HETEROZYGOUS
    if not is_homozygous.any():
        return Contamination(Share())
    shares = _SHARES if role is Role.STRANGER else _SHARES[_SHARES <= _MOST_IN_A_MATCH]
    observed_loh = np.mean(sample.genotypes[is_homozygous] == HETEROZYGOUS)
    loh_shares = np.array([*_LOH_SHARES, observed_loh] if role is Role.NORMAL else [0])
    heterozygous_ratio = (np.sum((genotypes == HETEROZYGOUS) & is_covered) + 1) / (is_homozygous.sum() + 1)
    rows = _some_rows(is_homozygous)
    log_evidence = _log_evidence(
        sample.only(rows), reference.only(rows), shares, loh_shares, heterozygous_ratio
    )

    # Much foreign DNA and LOH in the reference can look alike. In a normal either is amiss, so the more
    # probable one is chosen, and is then weighed only against there being nothing amiss.
    is_much_loh = loh_shares >= _MUCH_LOH
    posterior = softmax(log_evidence + log_priors(shares)[:, None])
    prefers_loh = posterior[:, is_much_loh].sum() > 0.5
    has_loh = bool(prefers_loh and posterior[0, ~is_much_loh].sum() < _UNLIKELY)
    if not prefers_loh:
        log_evidence = log_evidence[:, ~is_much_loh]

    log_likelihoods = logsumexp(log_evidence, axis=1)
    share = posterior_share(shares, log_likelihoods)
    if not _has_excess(sample.only(rows), reference.only(rows)):
        return Contamination(Share(0.0, 0.0, share.high))
    if share.is_found and share.high >= _VISIBLE_SHARE:
        gained = sample.only(_some_rows((genotypes == HOM_REF) & (sample.genotypes > HOM_REF)))
        share = _refined(shares, log_likelihoods, gained)._replace(log_odds=share.log_odds)
    return Contamination(share, has_loh)


def _some_rows(is_wanted: Bools) -> Ints:
    rows = np.flatnonzero(is_wanted)
    return rows[:: len(rows) // _MOST_SITES + 1]


def _log_evidence(
    sample: AlleleReads, reference: AlleleReads, shares: Floats, loh_shares: Floats, heterozygous_ratio: float
) -> Floats:
    """Weigh the sample's reads at the reference's homozygous ALT sites.

    The result has a row for no foreign DNA and then one for each of `shares`. It has a column for each of
    `loh_shares`, whose priors it includes.
    """
    errors = _site_errors(sample, reference)
    dosages, log_dosage_priors = _dosage_prior(heterozygous_ratio)

    def at(foreign_fraction: float) -> Floats:
        return _likelihood(sample.ref, sample.alt, foreign_fraction, *errors)

    # docs/identity.md, eq. 5
    without_foreign, loh = at(0), loh_shares[:, None, None]  # The axes are (LOH share, site, dosages).
    unaffected = (1 - _OUTLIERS) * (1 - loh)
    by_loh_or_outlier = (1 - _OUTLIERS) * loh * at(0.5)[:, None] + _OUTLIERS
    log_evidence = np.empty((1 + len(shares), len(loh_shares)))
    for row, share in enumerate([0, *shares]):
        by_dosages = np.column_stack([without_foreign, at(share / 2), at(share)]) @ dosages.T
        log_likelihoods = np.log(unaffected * by_dosages + by_loh_or_outlier).sum(axis=1)
        log_evidence[row] = np.logaddexp.reduce(log_likelihoods + log_dosage_priors, axis=1)
    return np.asarray(log_evidence + np.log(_LOH_PRIORS[: len(loh_shares)]))


def _likelihood(reads: Ints, other_reads: Ints, fraction: float, error: Floats, variance: Floats) -> Floats:
    """Return each site's likelihood if `fraction` of its DNA has the allele of `reads`.

    `error` and `variance` describe the rate at which errors give that allele. The result is relative to an
    outlier, whose fraction is uniform.
    """
    # docs/identity.md, eq. 4
    mean = error + (1 - 2 * error) * fraction
    variance = variance + (_FOREIGN_CV * fraction * (1 - fraction)) ** 2
    concentration = np.maximum(mean * (1 - mean) / variance - 1, 1)
    a, b = mean * concentration, (1 - mean) * concentration
    as_outlier = betaln(reads + 1, other_reads + 1)
    return np.asarray(np.exp(betaln(reads + a, other_reads + b) - betaln(a, b) - as_outlier))


def _has_excess(sample: AlleleReads, reference: AlleleReads) -> bool:
    """Tell whether there are clearly more reads of REF in all than errors give.

    Without that, a small share could win just by fitting errors that vary less than the model expects.
    """
    error, _ = _site_errors(sample, reference)
    return bool(sample.ref.sum() > _MIN_EXCESS * (sample.depth @ error))


def _site_errors(sample: AlleleReads, reference: AlleleReads) -> tuple[Floats, Floats]:
    """Return the mean and the variance of the rate at which the sample shows REF by error, at each site.

    Reads of REF that the reference shows as well come from the site or from the assay, and raise the rate.
    """
    # docs/identity.md, eq. 3
    expected = reference.depth * reference.error_to_ref
    assay_factor = max((reference.ref.sum() + 1) / (expected.sum() + 1), 1)
    shape = _ERROR_SHAPE + reference.ref
    site_factor = shape / (_ERROR_SHAPE / assay_factor + expected)
    error = np.minimum(sample.error_to_ref * site_factor, 0.2)
    return error, error**2 * (1 / shape + _ERROR_CV2)


def _dosage_prior(heterozygous_ratio: float) -> tuple[Floats, Floats]:
    """Return a grid of the shares of sites at which a stranger has 0, 1 and 2 copies of REF, and log priors.

    The more heterozygous sites the patient has for each homozygous one, the rarer the ALT alleles are, and
    the more often a stranger has REF.
    """
    # docs/identity.md, eq. 6
    b = heterozygous_ratio / 2
    expected = np.array([6, 4 * b, b * (b + 1)]) / ((b + 2) * (b + 3))
    steps = _DOSAGE_STEPS
    # The stranger differs somewhere, and no genotype is ruled out.
    corners = [(none, one, steps - none - one) for none in range(steps) for one in range(steps - none + 1)]
    grid = np.add(corners, 0.2) / (steps + 0.6)
    log_densities = np.log(grid) @ (_DOSAGE_CONCENTRATION * expected)
    return grid, log_densities - logsumexp(log_densities)


def _refined(shares: Floats, log_likelihoods: Floats, gained: AlleleReads) -> Share:
    """Sharpen the estimate with the alleles that the sample has and the reference lacks.

    They are several times as many as the homozygous sites that differ. But a clone's mutations look the same,
    so they only choose among the shares that those sites leave plausible.
    """
    # docs/identity.md, eq. 7
    once, twice, as_mutation = _GAINED_WEIGHTS
    refined = np.full(len(log_likelihoods), -np.inf)
    errors = gained.error_to_alt, gained.error_to_alt**2
    for row in np.flatnonzero(log_likelihoods[1:] > log_likelihoods.max() - _PLAUSIBLE):
        if_once, if_twice = (
            _likelihood(gained.alt, gained.ref, shares[row] * half, *errors) for half in (0.5, 1)
        )
        refined[1 + row] = (
            log_likelihoods[1 + row] + np.log(once * if_once + twice * if_twice + as_mutation).sum()
        )
    return posterior_share(shares, refined)
