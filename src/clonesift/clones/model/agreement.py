"""Scoring how well the mutations agree with the chosen mixture, and with each alternative."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from clonesift.clones.model.placing import even_sample, fit_model
from clonesift.copy_number.graph.result import Fit
from clonesift.core.arrays import Floats, Ints
from clonesift.variants.model.mutations import MutationReads

_MAX_SCORED_MUTATIONS = 2000  # Chosen by us, to bound the time.
# Chosen by us: this relative error in an allele's depth costs as much as clones that differ by a copy.
_DEPTH_CV = 0.03


def agreements(fit: Fit, mutations: MutationReads, segment: Ints) -> list[dict[str, Any]]:
    """Return a summary for the chosen mixture, and then one for each alternative.

    `segment` (mutation,) is each mutation's segment in `fit`. A `score` is a log likelihood ratio against
    the chosen mixture: see docs/clones.md, eq. 12.
    """
    rows = even_sample(mutations, _MAX_SCORED_MUTATIONS)
    mutations, copies, germline = mutations[rows], fit.copies[segment[rows]], fit.germline[segment[rows]]
    fits = []
    for mixture in [fit.summary, *(fit.summary.get("alternatives") or ())]:
        fractions = np.divide(mixture["fractions"], sum(mixture["fractions"]))
        mixture_copies = copies
        if mixture is not fit.summary:
            if not (ratio := _depth_ratio(fit, mixture)):
                continue
            mixture_copies = _rescaled(copies, germline, fit.fractions, ratio * fractions)
        model, copy_state = fit_model(fractions, mixture_copies, germline, mutations, constrained=True)
        joint = model.joint(mutations, copy_state)
        in_clones = joint[:, : model.mutation_states.width].sum(axis=1) / joint.sum(axis=1)
        fits.append((mixture, model.purity, np.log(joint.sum(axis=1)), in_clones.mean()))
    return [
        {
            "fractions": mixture["fractions"],
            "purity": purity,
            "ploidy": mixture.get("ploidy"),
            "in_clones": round(float(in_clones), 3),
            "score": round(float((log_likelihoods - fits[0][2]).sum()), 1),
            "score_sd": round(float((log_likelihoods - fits[0][2]).std() * np.sqrt(len(log_likelihoods))), 1),
        }
        for mixture, purity, log_likelihoods, in_clones in fits
    ]


def _depth_ratio(fit: Fit, other: Mapping[str, Any]) -> float | None:
    """Return the other mixture's total haploid depth over the chosen one's, or None if it is unknown."""
    if fit.summary.get("haploid_depth") and other.get("haploid_depth"):
        return float(sum(other["haploid_depth"]) / sum(fit.summary["haploid_depth"]))
    if not other.get("ploidy"):
        return None
    mean_copies = 2 * fit.fractions[0] + fit.copies.sum(axis=1) @ fit.fractions[1:]
    normal = other["fractions"][0]
    return float(
        np.average(mean_copies, weights=fit.end - fit.start) / (2 * normal + (1 - normal) * other["ploidy"])
    )


def _rescaled(copies: Ints, germline: Ints, depths: Floats, other_depths: Floats) -> Ints:
    """Return the copies (mutation, allele, clone) that best keep each allele's depth under another mixture.

    `depths` and `other_depths` (1 + clone,) are the haploid depths of the two mixtures, in the same unit.
    """
    is_inherited = germline[:, None] > np.arange(2)
    target = copies @ depths[1:] + is_inherited * (depths[0] - other_depths[0])
    steps = np.array(list(product(range(-2, 3), repeat=len(other_depths) - 1)))
    tried = np.maximum((target / other_depths[1:].sum()).round().astype(np.int64)[..., None, None] + steps, 0)
    # docs/clones.md, eq. 11
    sd = _DEPTH_CV * np.maximum(target + other_depths[0], 1)[..., None]
    best = (((tried @ other_depths[1:] - target[..., None]) / sd) ** 2 + np.ptp(tried, axis=3)).argmin(axis=2)
    return np.take_along_axis(tried, best[..., None, None], axis=2)[:, :, 0]
