"""Posterior probabilities and summaries of the non-reference fraction mu, from either inference engine."""

import zlib
from collections.abc import Sequence

import numpy as np
from numpy.random import Generator

from clonesift.core.arrays import Floats, Ints, Records
from clonesift.variants.rvd2.model import exact_kernel, gibbs_kernel
from clonesift.variants.rvd2.model.prior import SamplePrior, local_precision, precision_limit
from clonesift.variants.rvd2.model.replicate_counts import ReplicateCounts
from clonesift.variants.rvd2.model.sample_model import SampleModel
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

# The posterior mean of mu, and the ends of its equal-tailed credible interval.
_SUMMARY = np.dtype([("mean", "f8"), ("low", "f8"), ("high", "f8")])
# exact_kernel.py fills these fields as the columns of a float array, in this order.
RESULT = np.dtype(
    [
        ("rise", "f8"),  # P(mu_case - mu_control > tau)
        ("fall", "f8"),  # P(mu_case - mu_control < -tau)
        ("lower_bound", "f8"),  # the alpha quantile of mu_case - mu_control
        ("upper_bound", "f8"),  # its 1 - alpha quantile
        ("case", _SUMMARY),
        ("control", _SUMMARY),
    ]
)


def sample_models(samples: Sequence[ReplicateCounts], priors: Sequence[SamplePrior]) -> list[SampleModel]:
    """Give each sample its hyperparameters at each site.

    The samples must be the ones that will be compared, at the same sites, as they share a limit on M_0.
    """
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
    """Return a `RESULT` record for each site, by numerical integration.

    Without a control, the case is compared with a fraction of 0. With one, `lower_bound` and `upper_bound`
    are costly, and stay 0 unless `bounds` is set.
    """
    # At low depth most sites repeat another's counts, so each distinct site is integrated only once.
    distinct, inverse = _distinct_rows(np.column_stack([*case, *(control or ())]))
    out = np.zeros((len(distinct), exact_kernel.COLUMNS))
    tau, tail = float(options.threshold), (1 - options.credible_mass) / 2
    if control is None:
        exact_kernel.compare_with_zero(case.at(distinct), tau, tail, options.size, out)
    else:
        alpha = options.size if bounds else 0.0
        exact_kernel.compare(case.at(distinct), control.at(distinct), tau, tail, alpha, out)
    return out[inverse].view(RESULT).ravel()


def gibbs(
    case: SampleModel,
    control: SampleModel | None,
    options: Rvd2Options,
    sampler: GibbsOptions,
    contig: str,
    positions: Ints,
) -> Records:
    """Return a `RESULT` record for each of `positions`, by the paper's sampler.

    Without a control, the case is compared with a fraction of 0.
    """
    results = np.zeros(len(positions), RESULT)
    tail = (1 - options.credible_mass) / 2
    for row, (result, position) in enumerate(zip(results, positions.tolist(), strict=True)):
        # A site's random stream depends on nothing else, so cutting the genome into regions changes no call.
        random = np.random.default_rng((sampler.seed, zlib.crc32(contig.encode()), position))
        case_chain = _chain(case, row, sampler, random)
        result["case"] = case_chain.mean(), *_tail_quantiles(case_chain, tail)
        if control is None:
            differences = case_chain  # He et al. 2015, eq. 9
        else:
            control_chain = _chain(control, row, sampler, random)
            result["control"] = control_chain.mean(), *_tail_quantiles(control_chain, tail)
            case_draws = random.choice(case_chain, sampler.draws)
            differences = case_draws - random.choice(control_chain, sampler.draws)  # He et al. 2015, eq. 7
        result["rise"] = np.mean(differences > options.threshold)
        result["fall"] = np.mean(differences < -options.threshold)
        result["lower_bound"], result["upper_bound"] = _tail_quantiles(differences, options.size)
    return results


def _chain(sample: SampleModel, site: int, sampler: GibbsOptions, random: Generator) -> Floats:
    schedule = sampler.sweeps, sampler.discarded, sampler.thinning, sampler.metropolis_steps
    return gibbs_kernel.sample_chain(sample, site, random, *schedule)


def _distinct_rows(table: Floats) -> tuple[Ints, Ints]:
    """Return the index of one row of each kind, and for every row which of those it equals.

    Each row is viewed as one string of bytes, which sorts faster than `np.unique(axis=0)` does.
    """
    rows_as_bytes = table.view(f"V{table.itemsize * table.shape[1]}").ravel()
    _, distinct, inverse = np.unique(rows_as_bytes, return_index=True, return_inverse=True)
    return distinct, inverse


def _tail_quantiles(values: Floats, tail: float) -> Floats:
    """Return the `tail` and 1 - `tail` quantiles as `np.quantile` would, but without its overhead."""
    ranks = np.array([tail, 1 - tail]) * (len(values) - 1)
    return np.asarray(np.interp(ranks, np.arange(len(values)), np.sort(values)))
