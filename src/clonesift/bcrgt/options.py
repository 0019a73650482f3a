"""BCRgt's settings."""

import math
from dataclasses import dataclass

from clonesift.core.options import Options, option

# The paper's threshold is that of Yang et al. 2014, "Traditional cluster regression". We chose a lower one
# for the joint model, whose heavy tails seldom give so high a posterior.
_DEFAULT_MIN_POSTERIOR = {"joint": 0.7, "paper": 0.999}


@dataclass(frozen=True, kw_only=True)
class BcrgtOptions(Options):
    """The settings of `call_bcrgt` and `train_bcrgt`.

    Each field is also a flag of `clonesift bcrgt`, and docs/parameters.md lists them all. The fields from
    `max_iterations` on belong to the paper's model (`model="paper"`), and have the defaults of Yang et al.
    2014. A value outside its limits raises `InputError`.

    Examples
    --------
    >>> import clonesift
    >>> clonesift.BcrgtOptions(model="paper").threshold
    0.999
    """

    model: str = option(
        "joint",
        "The genotyping model. 'joint' learns one prior for a SNP's three clusters together, and 'paper' is "
        "the cluster regression of Yang et al. 2014.",
        choices=("joint", "paper"),
    )
    min_posterior: float | None = option(
        None,
        "The posterior probability that a genotype needs to be called.  "
        "[default: 0.7, or 0.999 for the paper's model]",
        high=1,
    )
    with_copy_number: bool = option(
        False, "Where copy number has changed, write calls that show it: 0, A, B, AAA, AAB, ABB and BBB."
    )
    hardy_weinberg: bool = option(
        True, "Shrink the genotype frequencies of diploid samples towards Hardy-Weinberg proportions."
    )
    quantile_normalise: bool = option(True, "Quantile-normalise the arrays that have no copy-number changes.")
    max_noise: float = option(
        2.0, "An array gets no calls if its noise is more than this many times the median array's.", low=1
    )
    max_loss_heterozygosity: float = option(
        0.01, "Warn if more than this fraction of the calls in a region of copy-number loss are AB.", high=1
    )
    derive_copy_number: bool | None = option(
        None,
        "Derive copy number from total intensity for the arrays that have no segments.  "
        "[default: if no segments are given]",
    )
    loss_log_ratio: float = option(
        -0.15, "A segment with a log2 ratio below this has lost a copy.", low=-10, high=0
    )
    gain_log_ratio: float = option(0.1, "A segment with a log2 ratio above this has gained a copy.")
    deletion_log_ratio: float = option(
        -1.5, "A segment with a log2 ratio below this has lost both copies.", low=-10, high=0
    )
    chunk_snps: int = option(
        25_000,
        "The number of SNPs that are called at a time. It sets the memory, and changes no call.",
        low=1,
    )

    max_iterations: int = option(30, "In the paper's model, the maximum number of EM iterations.", low=1)
    prior_points: int = option(
        50_000, "In the paper's model, the number of pooled points that the prior is learnt from.", low=100
    )
    unit_slopes: bool = option(
        True, "In the paper's model, set the slopes' prior means to 1 instead of estimating them."
    )
    slope_variance: float = option(
        1 / 3,
        "In the paper's model, the slope's prior variance as a multiple of its least-squares variance.",
        exclusive=True,
    )
    intercept_variance: float = option(
        3.0,
        "In the paper's model, the intercept's prior variance as a multiple of its least-squares variance.",
        exclusive=True,
    )
    homozygous_spread: float = option(
        math.sqrt(2),
        "In the paper's model, the residual standard deviation of AA and BB as a multiple of that of AB.",
        exclusive=True,
    )
    gain_weight: float = option(
        0.2, "In the paper's model, the copy-number covariate of a gain as a fraction of that of a loss."
    )
    covariate_quantile: float = option(
        0.975,
        "In the paper's model, the quantile of the log ratios of B to A that sets the covariate of a loss.",
        low=0.5,
        high=1,
    )

    @property
    def threshold(self) -> float:
        """The posterior that a call needs: `min_posterior`, or else the model's default."""
        return _DEFAULT_MIN_POSTERIOR[self.model] if self.min_posterior is None else self.min_posterior
