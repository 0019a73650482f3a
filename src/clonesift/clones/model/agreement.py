"""How well the SNVs agree with the chosen mixture, and with each alternative."""

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from clonesift.clones.model.placing import even_sample, learn
from clonesift.clones.model.snvs import Snvs
from clonesift.copy_number.graph.result import Fit
from clonesift.core.arrays import Floats, Ints

_WEIGHED = 2000  # SNVs
_DEPTH_CV = 0.03  # A misfit of an allele's depth that costs as much as clones that differ by a copy.


def agreements(fit: Fit, snvs: Snvs, segment: Ints) -> list[dict[str, Any]]:
    """The chosen mixture comes first. Scores are in nats against it."""
    rows = even_sample(snvs, _WEIGHED)
    snvs, copies, germline = snvs[rows], fit.copies[segment[rows]], fit.germline[segment[rows]]
    found = []
    for mixture in [fit.summary, *(fit.summary.get("alternatives") or ())]:
        fractions = np.divide(mixture["fractions"], sum(mixture["fractions"]))
        own = copies
        if mixture is not fit.summary:
            if not (ratio := _depth_ratio(fit, mixture)):
                continue
            own = _rescaled(copies, germline, fit.fractions, ratio * fractions)
        model, state = learn(fractions, own, germline, snvs, usual=True)
        joint = model.joint(snvs, state)
        in_clones = joint[:, : model.ways.base.shape[1]].sum(axis=1) / joint.sum(axis=1)
        found.append((mixture, model.purity, np.log(joint.sum(axis=1)), in_clones.mean()))
    return [
        {
            "fractions": mixture["fractions"],
            "purity": purity,
            "ploidy": mixture.get("ploidy"),
            "in_clones": round(float(in_clones), 3),
            "score": round(float((logs - found[0][2]).sum()), 1),
            "score_sd": round(float((logs - found[0][2]).std() * np.sqrt(len(logs))), 1),
        }
        for mixture, purity, logs, in_clones in found
    ]


def _depth_ratio(fit: Fit, other: Mapping[str, Any]) -> float | None:
    """The reads of one copy in all cells under the other mixture, over those under the chosen one."""
    if fit.summary.get("haploid_depth") and other.get("haploid_depth"):
        return float(sum(other["haploid_depth"]) / sum(fit.summary["haploid_depth"]))
    if not other.get("ploidy"):
        return None
    totals = 2 * fit.fractions[0] + fit.copies.sum(axis=1) @ fit.fractions[1:]
    normal = other["fractions"][0]
    return float(
        np.average(totals, weights=fit.end - fit.start) / (2 * normal + (1 - normal) * other["ploidy"])
    )


def _rescaled(copies: Ints, germline: Ints, depths: Floats, others: Floats) -> Ints:
    """The copies (SNV, allele, clone) that give each allele the nearest depth under the `others` depths."""
    is_inherited = germline[:, None] > np.arange(2)
    target = copies @ depths[1:] + is_inherited * (depths[0] - others[0])
    steps = np.array(list(product(range(-2, 3), repeat=len(others) - 1)))
    tried = np.maximum((target / others[1:].sum()).round().astype(np.int64)[..., None, None] + steps, 0)
    sd = _DEPTH_CV * np.maximum(target + others[0], 1)[..., None]
    best = (((tried @ others[1:] - target[..., None]) / sd) ** 2 + np.ptp(tried, axis=3)).argmin(axis=2)
    return np.take_along_axis(tried, best[..., None, None], axis=2)[:, :, 0]
