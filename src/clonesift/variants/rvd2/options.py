"""RVD2's options. A default is the paper's (He et al. 2015, sections 3 and 5) wherever it gives one."""

from dataclasses import dataclass

from clonesift.core.errors import InputError
from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Rvd2Options(Options):
    """Which test `call_rvd2` runs, and its thresholds.

    Each field is a keyword argument, and a flag of `clonesift rvd2`. docs/parameters.md lists them, and
    docs/rvd2.md gives the equations in which they appear. A value out of range raises `InputError`.

    Examples
    --------
    >>> options = Rvd2Options(test="germline")
    >>> options.threshold, options.size
    (0.05, 0.15)
    """

    test: str = option(
        "somatic",
        "RVD2's posterior test. difference finds a higher non-reference fraction in the case than in the "
        "control, somatic a higher or a lower one, and germline a fraction above tau in the control alone.",
        choices=("difference", "somatic", "germline"),
    )
    inference: str = option(
        "exact",
        "How RVD2 computes posteriors: exact integrates numerically, and gibbs runs the paper's slower "
        "sampler.",
        choices=("exact", "gibbs"),
    )
    tau: float | None = option(
        None,
        "Detection threshold: the difference in non-reference fraction that a site must exceed, or in the "
        "germline test the fraction itself.  [default: 0; germline: 0.05]",
        high=1,
    )
    alpha: float | None = option(
        None,
        "A site passes the posterior test if its probability of exceeding tau is above 1 - alpha."
        "  [default: 0.05; germline: 0.15]",
        high=1,
        exclusive=True,
    )
    uniformity_test: bool = option(
        True, "Require a site's non-reference reads to favour one base, by a chi-square test of uniformity."
    )
    uniformity_lambda: float = option(
        2 / 3,
        "Power of the uniformity test's Cressie-Read statistic: 1 gives Pearson's chi-square, and 0 the "
        "likelihood ratio.",
        low=-1,
        exclusive=True,
    )
    uniformity_alpha: float = option(
        0.05, "A site passes the uniformity test if its p-value is below this.", high=1, exclusive=True
    )
    correction_depth: float = option(
        500.0, "Correct the uniformity test by Benjamini-Hochberg if a sample's mean depth is above this."
    )
    # Not in the paper. We chose less than the usual 0.05, as a tumour with LOH has thousands of true changes.
    heterozygous_fdr: float = option(
        0.01,
        "False discovery rate of the changes at sites where the control is heterozygous. The others there "
        "are filtered as germline. 1 filters none, which is the paper's test.",
        high=1,
    )
    credible_mass: float = option(
        0.95, "Probability inside the credible interval that is written as MU_CI.", high=1, exclusive=True
    )
    # Not in the paper. We chose the default by convention; docs/rvd2.md, eq. 9 shows where it enters.
    replicate_cv: float = option(
        0.5,
        "Coefficient of variation of the error rate between libraries, assumed where a site has reads in "
        "only one replicate.",
        exclusive=True,
    )
    # Not in the paper. We chose a majority, as the base counts then describe a minority of the molecules.
    max_deletion_fraction: float = option(
        0.5, "Filter a site as Deletion if more than this fraction of its reads have a deletion.", high=1
    )

    @property
    def threshold(self) -> float:
        """The tau in effect: the one that was given, or else the paper's for this test (section 5)."""
        if self.tau is not None:
            return self.tau
        return 0.05 if self.test == "germline" else 0.0

    @property
    def size(self) -> float:
        """The alpha in effect: the one that was given, or else the paper's for this test (section 5)."""
        if self.alpha is not None:
            return self.alpha
        return 0.15 if self.test == "germline" else 0.05


@dataclass(frozen=True, kw_only=True)
class GibbsOptions(Options):
    """The settings of RVD2's sampler, which runs only with `Rvd2Options(inference="gibbs")`.

    Each field is a keyword argument, and a flag of `clonesift rvd2`; docs/parameters.md lists them. The
    defaults are those of He et al. 2015, sections 3.3 and 5. A value out of range raises `InputError`.

    Examples
    --------
    >>> GibbsOptions(sweeps=1000).discarded
    200
    """

    sweeps: int = option(4000, "Number of Gibbs sweeps for each site and sample.", low=1, high=1e8)
    burn_in: float = option(0.2, "Fraction of the Gibbs sweeps that is discarded as burn-in.", high=1)
    thinning: int = option(2, "After the burn-in, keep one Gibbs sweep in this many.", low=1)
    metropolis_steps: int = option(
        5, "Number of Metropolis steps in each Gibbs sweep. Their median is kept.", low=1, high=1000
    )
    draws: int = option(
        1000,
        "Number of differences between case and control that are drawn from their Gibbs chains.",
        low=1,
        high=1e8,
    )
    seed: int = option(0, "Random seed of the Gibbs sampler.", high=2**32 - 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.discarded >= self.sweeps:
            raise InputError("--burn-in would discard every Gibbs sweep. Lower it")

    @property
    def discarded(self) -> int:
        """The number of sweeps in the burn-in."""
        return int(self.burn_in * self.sweeps)
