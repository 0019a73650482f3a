"""Whether the counts support a mixture at all. Each function gives the reason why not, if there is one."""

from dataclasses import replace

import numpy as np

from clonesift.copy_number.graph.model.em import GraphData
from clonesift.copy_number.graph.model.likelihood import (
    CountNoise,
    allele_depths,
    expected_angle,
    log_likelihood,
)
from clonesift.copy_number.graph.model.selection import Candidate
from clonesift.core.arrays import Floats, Ints
from clonesift.core.optimise import maximise

FLAT = "no copy-number change: purity and clones cannot be told from a flat genome"

_MOST_NOISE = 0.25  # A typical segment's coefficient of variation, beyond which copies blur into one another.
_MISFIT, _MOST_MISFIT = (
    14.0,
    0.6,
)  # A chi-square on two degrees of freedom, and the share of the genome beyond it.


def lacks_counts(data: GraphData) -> str | None:
    observed = data.observed
    if not observed.total.any():
        return "no acceptable fit: no segment has both reads and a length"
    if data.depths_are_known:
        return None
    if not (observed.total * observed.informative).any():
        return "no acceptable fit: there are no allele counts, and depth alone does not give the purity"
    noise = np.sqrt(1 / (observed.length * observed.mean_depth + 1) + observed.depth_cv2(data.noise))
    if np.average(noise > _MOST_NOISE, weights=observed.length) > 0.5:
        return f"no acceptable fit: most segments' depths scatter by more than {_MOST_NOISE:.0%}"
    return None


def misfits(best: Candidate, neighbour_noise: CountNoise) -> str | None:
    expectation, model = best.run.expectation, best.model
    flat = max(
        _flat_evidence(replace(expectation.data, noise=noise))
        for noise in {expectation.data.noise, neighbour_noise}
    )
    if flat >= expectation.log_evidence:
        return FLAT
    own, noise = expectation.data.observed[expectation.segments], expectation.data.noise
    first, second = allele_depths(expectation.copies, own.germline, model.haploid_depths).T
    depth_score = np.log((own.total + 1) / (own.length * (first + second) + 1)) ** 2 / (
        1 / (own.total + 1) + own.depth_cv2(noise)
    )
    angle = expected_angle(first, second, own.background_depth, own.total_block_bias(model.noise))
    angle_score = (own.angle - angle) ** 2 / own.angle_variance(noise)
    fitting = (expectation.probabilities * own.length) @ (
        depth_score + angle_score * (own.informative > 0) < _MISFIT
    )
    if (share := 1 - fitting / expectation.data.observed.length.sum()) > _MOST_MISFIT:
        return f"no acceptable fit: the best mixture within the bounds misses {share:.0%} of the genome"
    return None


def is_level(copies: Ints, germline: Ints) -> bool:
    """Whether every allele that the patient was born with has the same copies (segment, allele, clone)."""
    usual = copies[np.argmax(germline), 0]
    return bool(
        (copies.sum(axis=1) == germline[:, None] * usual).all() and (copies[germline == 2] == usual).all()
    )


def _flat_evidence(data: GraphData) -> float:
    """Of the germline's copies everywhere, with noise of its own."""
    observed = data.observed
    nothing = np.zeros((len(observed), 2, 1), np.int64)

    def log_likelihoods(place: Floats) -> Floats:
        depth, *rest = np.exp(place).tolist()
        own = CountNoise(*rest)
        own = own._replace(
            depth_outliers=min(own.depth_outliers, 0.1), angle_outliers=min(own.angle_outliers, 0.1)
        )
        return log_likelihood(observed, nothing, np.array([depth, 0]), own)

    start = np.log([observed.mean_depth / observed.mean_germline, *data.noise])
    return float(log_likelihoods(maximise(log_likelihoods, np.ones(len(observed)), start, start, 1.0)).sum())
