"""Which of a lone tumour's calls were inherited, from their frequencies in a population and their copies."""

import numpy as np
from scipy.special import expit

from clonesift.copy_number.graph.model.likelihood import germline_alleles
from clonesift.core.arrays import Floats, Ints
from clonesift.variants.model.mutations import MutationReads

LIKELY = 0.5  # Above this probability, a call is labelled as inherited.

# All of these were chosen by us.
_SOMATIC_RATE = 1e-6  # The chance that a tumour has a given allele, at three mutations in a Mb.
_CONCENTRATION = 100  # Of the beta-binomial. It allows for reference bias, and for a slightly wrong purity.
_MISFIT = 0.02  # The share of the calls whose segment has the wrong copies.
_MISFIT_VAFS = np.linspace(0.15, 0.85, 15)  # Where an inherited allele then lies.
_STEPS = (np.arange(12) + 0.5) / 12  # Even steps from 0 to 1.
_RARE_HOMOZYGOUS = 0.02  # The least share of homozygotes, which a parent's deletion or kinship gives.
_EM_ROUNDS = 50


def germline_probabilities(
    fractions: Floats, copies: Ints, germline: Ints, mutations: MutationReads, frequency: Floats
) -> Floats:
    """Return the probability that each call was inherited.

    `frequency` (mutation,) is the population's, or 0. The other arguments are those of `placing.fit_model`.
    """
    log_ratio = _log_likelihood_ratio(fractions, copies, germline, mutations, frequency)
    # docs/clones.md, eq. 14. How many rare alleles a population's VCF lacks depends on its size.
    is_listed, inherited_share = frequency > 0, 0.5
    for _ in range(_EM_ROUNDS):
        unlisted_odds = inherited_share / (1 - inherited_share)
        odds = np.where(is_listed, np.maximum(2 * frequency / _SOMATIC_RATE, unlisted_odds), unlisted_odds)
        probabilities = expit(log_ratio + np.log(odds))
        inherited_share = (probabilities[~is_listed].sum() + 1) / (np.sum(~is_listed) + 2)
    return np.asarray(probabilities)


def _log_likelihood_ratio(
    fractions: Floats, copies: Ints, germline: Ints, mutations: MutationReads, frequency: Floats
) -> Floats:
    from scipy.stats import betabinom  # It is slow to load, and only a tumour with no normal needs it.

    def at(vafs: Floats) -> Floats:
        """Return the reads' mean probability at `vafs` (mutation, choice)."""
        alt = _CONCENTRATION * np.clip(vafs, 1e-3, 0.995)
        reads, depth = mutations.reads[:, None], mutations.depth[:, None]
        return np.asarray(betabinom.pmf(reads, depth, alt, _CONCENTRATION - alt).mean(axis=1) + 1e-300)

    # docs/clones.md, eq. 13. Both are (mutation, allele): the copies that they add to an average cell.
    normal, tumour = fractions[0] * germline_alleles(germline), copies @ fractions[1:]
    total = np.maximum((normal + tumour).sum(axis=1, keepdims=True), 1e-3)
    homozygous = np.maximum(frequency / (2 - frequency), _RARE_HOMOZYGOUS)
    heterozygous = (1 - _MISFIT) * at((normal + tumour) / total) + _MISFIT * at(_MISFIT_VAFS)
    inherited = (1 - homozygous) * heterozygous + homozygous * at(np.ones(1))

    purity = fractions[1:].sum()
    highest = np.maximum(tumour.max(axis=1, keepdims=True), purity) / total
    clonal = at(np.hstack([purity / total, highest]))
    somatic = (1 - _MISFIT) * (clonal + at(highest * _STEPS)) / 2 + _MISFIT / (mutations.depth + 1)
    return np.asarray(np.log(inherited / somatic))
