"""BCRgt's settings."""

import math
from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class BcrgtOptions(Options):
    model: str = option(
        "joint", "The regression: with a joint prior, or the paper's plain one.", choices=("joint", "paper")
    )
    min_posterior: float | None = option(
        None, "A less probable genotype is no call.  [default: 0.7, or 0.999 for the paper's model]", high=1
    )
    with_copy_number: bool = option(
        False, "Write 0, A, B, AAA, AAB, ABB and BBB where the copies have changed."
    )
    hardy_weinberg: bool = option(
        True, "Lean towards Hardy and Weinberg's shares where there are two copies."
    )
    quantile_normalise: bool = option(
        True, "Give the arrays that have no copy-number changes one distribution."
    )
    max_noise: float = option(
        2.0, "An array with this many times the typical one's scatter gets no calls.", low=1
    )
    max_loss_heterozygosity: float = option(0.01, "Warn if more of a loss region's calls are AB.", high=1)
    derive_copy_number: bool | None = option(
        None, "Segment the total intensity of the samples that have no segments.  [default: if none has any]"
    )
    loss_log_ratio: float = option(-0.15, "A segment below this log2 ratio has lost a copy.", low=-10, high=0)
    gain_log_ratio: float = option(0.1, "A segment above this log2 ratio has gained one.")
    deletion_log_ratio: float = option(-1.5, "A segment below this log2 ratio has no copy.", low=-10, high=0)
    chunk_snps: int = option(25_000, "SNPs that are held, and called, together. It changes no call.", low=1)

    max_iterations: int = option(30, "The paper's model: rounds of EM.", low=1)
    prior_points: int = option(50_000, "The paper's model: points that its prior is learnt from.", low=100)
    unit_slopes: bool = option(True, "The paper's model: take the prior's slopes to be 1.")
    slope_variance: float = option(
        1 / 3, "The paper's model: the slope's prior variance over an estimate's.", exclusive=True
    )
    intercept_variance: float = option(3.0, "The paper's model: the same for the intercept.", exclusive=True)
    homozygous_spread: float = option(
        math.sqrt(2), "The paper's model: the residuals of AA and BB over those of AB.", exclusive=True
    )
    gain_weight: float = option(0.2, "The paper's model: the covariate of a gain over that of a loss.")
    covariate_quantile: float = option(
        0.975, "The paper's model: the quantile of log ratios that a loss counts as.", low=0.5, high=1
    )

    @property
    def threshold(self) -> float:
        return (
            {"joint": 0.7, "paper": 0.999}[self.model] if self.min_posterior is None else self.min_posterior
        )
