"""The parameters of the error model that are fitted to each case, and their priors."""

from typing import NamedTuple


class ErrorParameters(NamedTuple):
    """How errors vary around the rates of their classes.

    `site_` parameters describe variation between sites, which all samples share. `run_` parameters describe
    what one sequencing run adds. docs/sift.md gives the symbol of each, and its key in the VCF's header.
    """

    rate_scale: float  # Multiplies all of the case's error rates.
    outlier_reads: float  # The size of an outlier at a site with no other errors, as from PCR duplicates.

    site_variance: float  # The variance of the site factor, whose mean is 1.
    site_correlation: float  # The correlation of the site factor between the two strands.
    site_outlier_probability: float  # The probability that a strand is an outlier.
    site_outlier_correlation: float  # The correlation of being an outlier between the two strands.
    site_tail_index: float  # The exponent of the outliers' power-law tail.

    run_variance: float  # The variance of the run factor, whose mean is 1.
    read_overdispersion: float  # A beta-binomial's rho: about one over the molecules behind a strand's reads.
    run_correlation: float  # This and the next three are the run's counterparts of the site's parameters.
    run_outlier_probability: float
    run_outlier_correlation: float
    run_tail_index: float

    # The VAF above which outliers of both kinds become rare. It is fitted only with a deep control.
    outlier_fraction: float = 1


# Each parameter's lower bound, prior centre and upper bound. We chose wide ranges, and the prior is weak, so
# the centre matters only where there are few reads.
_RANGES = {
    "rate_scale": (0.2, 1, 5),
    "outlier_reads": (0, 0.3, 100),
    "site_variance": (1e-2, 0.7, 20),
    "site_correlation": (0, 0.5, 0.99),
    "site_outlier_probability": (1e-6, 1e-3, 0.2),
    "site_outlier_correlation": (0, 0.03, 1),
    "site_tail_index": (0.5, 1.5, 4),
    "run_variance": (1e-4, 0.03, 3),
    "read_overdispersion": (0, 3e-6, 1e-2),
    "run_correlation": (0, 0.3, 0.99),
    "run_outlier_probability": (1e-6, 1e-4, 0.2),
    "run_outlier_correlation": (0, 0.03, 1),
    # The fit takes the largest run outliers for variants. With a higher bound the tail would be too light.
    "run_tail_index": (0.05, 1.3, 2),
    "outlier_fraction": (1e-4, 0.7, 1),
}
LOWER_BOUNDS = ErrorParameters(**{name: lower for name, (lower, _, _) in _RANGES.items()})
PRIOR_CENTRE = ErrorParameters(**{name: centre for name, (_, centre, _) in _RANGES.items()})
UPPER_BOUNDS = ErrorParameters(**{name: upper for name, (_, _, upper) in _RANGES.items()})
PRIOR_SD = 2.0  # The prior is normal on the logit of a parameter's position within its range.
# Indel errors differ more between sites, and a slip of the PCR shows on both strands. A site has four times
# as many rows as for SNVs, and we expect no more outliers of it in all.
INDEL_PRIOR_CENTRE = PRIOR_CENTRE._replace(
    outlier_fraction=0.2,
    site_variance=2,
    site_correlation=0.8,
    site_outlier_correlation=0.3,
    site_outlier_probability=PRIOR_CENTRE.site_outlier_probability / 4,
    run_outlier_probability=PRIOR_CENTRE.run_outlier_probability / 4,
)
