"""Posterior probabilities and summaries, from either engine."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Floats, Ints, Records
from clonesift.variants.rvd2.model import exact_kernel, gibbs_kernel
from clonesift.variants.rvd2.model.evidence import ReplicateCounts
from clonesift.variants.rvd2.model.prior import SamplePrior, local_precision, precision_limit
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

SUMMARY = np.dtype([("mean", "f8"), ("low", "f8"), ("high", "f8")])
RESULT = np.dtype(
    [
        ("rise", "f8"),  # P(case - control > tau)
        ("fall", "f8"),  # P(case - control < -tau)
        ("lower_bound", "f8"),  # the alpha quantile of case - control
        ("upper_bound", "f8"),  # its 1 - alpha quantile
        ("case", SUMMARY),
        ("control", SUMMARY),
    ]
)
_COLUMNS = RESULT.itemsize // 8


class SampleModel(NamedTuple):
    """One sample's data and hyperparameters at some sites."""

    reads: Floats  # (site, replicate)
    depth: Floats  # (site, replicate)
    precision: Floats  # (site,)
    a: Floats  # (site,), as is b: the prior's shapes
    b: Floats

    def at(self, sites: slice | Ints) -> exact_kernel.Sample:
        return self.reads[sites], self.depth[sites], self.precision[sites], self.a[sites], self.b[sites]


def models(samples: Sequence[ReplicateCounts], priors: Sequence[SamplePrior]) -> list[SampleModel]:
    """For samples that are compared at the same sites."""
    precisions = list(map(local_precision, samples, priors))
    limit = precision_limit(samples, precisions)
    return [
        SampleModel(
            np.array(sample.non_reference, float, order="C"),
            np.array(sample.depth, float, order="C"),
            precision,
            *prior.shapes(limit),
        )
        for sample, prior, precision in zip(samples, priors, precisions, strict=True)
    ]


def exact(
    case: SampleModel, control: SampleModel | None, options: Rvd2Options, *, bounds: bool = False
) -> Records:
    """A RESULT for each site. Without a control, the case is compared with 0."""
    # At low depth most sites repeat another's counts.
    data = np.column_stack([column for model in (case, control) if model for column in model])
    _, distinct, place = np.unique(
        data.view(f"V{8 * data.shape[1]}").ravel(), return_index=True, return_inverse=True
    )
    out = np.zeros((len(distinct), _COLUMNS))
    tau, tail = float(options.threshold), (1 - options.credible_mass) / 2
    if control is None:
        exact_kernel.compare_with_zero(case.at(distinct), tau, tail, options.size, out)
    else:
        exact_kernel.compare(case.at(distinct), control.at(distinct), tau, tail, options.size * bounds, out)
    return out[place].view(RESULT).ravel()


def gibbs(
    case: SampleModel,
    control: SampleModel | None,
    options: Rvd2Options,
    sampler: GibbsOptions,
    contig: str,
    positions: Ints,
) -> Records:
    """As `exact`. The random streams follow from the seed and the site alone."""
    out = np.zeros(len(positions), RESULT)
    tail = (1 - options.credible_mass) / 2
    settings = (sampler.sweeps, sampler.discarded, sampler.thinning, sampler.metropolis_steps)
    samples = {role: model for role, model in (("case", case), ("control", control)) if model}
    for row, (result, position) in enumerate(zip(out, positions.tolist(), strict=True)):
        random = np.random.default_rng((sampler.seed, zlib.crc32(contig.encode()), position))
        chains = []
        for role, (reads, depth, precision, a, b) in samples.items():
            site = reads[row], depth[row], precision[row], a[row], b[row]
            chains.append(gibbs_kernel.sample_chain(site, random, *settings))
            result[role] = chains[-1].mean(), *_ends(chains[-1], tail)
        change = chains[0]
        if control:  # eq. 7
            change = random.choice(chains[0], sampler.draws) - random.choice(chains[1], sampler.draws)
        result["rise"], result["fall"] = (
            np.mean(change > options.threshold),
            np.mean(change < -options.threshold),
        )
        result["lower_bound"], result["upper_bound"] = _ends(change, options.size)
    return out


def _ends(values: Floats, tail: float) -> Floats:
    """As `np.quantile` at both tails, without its overhead."""
    ranks = np.array([tail, 1 - tail]) * (len(values) - 1)
    return np.asarray(np.interp(ranks, np.arange(len(values)), np.sort(values)))
