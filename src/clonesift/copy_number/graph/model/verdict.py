"""Whether the counts support a mixture at all. Each function gives the reason why not, if there is one."""

from dataclasses import replace

import numpy as np

from clonesift.copy_number.graph.model.candidate import Candidate
from clonesift.copy_number.graph.model.em import GraphData
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.core.arrays import Ints

FLAT = "no copy-number change: purity and clones cannot be told from a flat genome"

# All of these were chosen by us.
_MAX_NOISE = 0.25  # A typical region's coefficient of variation, beyond which copies blur into one another.
_MAX_OUTLIERS = 0.6  # The share of the regions that may fit no copies.
_MIN_ALLELE_EVIDENCE = 5.0  # In nats.
_MANY_READS = 2500  # At the heterozygous SNPs of one region.
_EDGE = 0.02  # An optimum that is this near to a bound, relative to its value, has run into it.


def lacks_counts(data: GraphData) -> str | None:
    observed = data.observed
    if not (observed.total * observed.genome_share).any():
        return "no acceptable fit: no segment has both reads and a length"
    if (
        not data.depths_are_known
        and not (observed.total * observed.genome_share * observed.informative).any()
    ):
        return "no acceptable fit: there are no allele counts, and depth alone does not give the purity"
    return None


def misfits(best: Candidate) -> str | None:
    regions = best.sample.regions
    depth_sd, _ = best.noise.sds(regions)
    if np.average(depth_sd[:, 0] > _MAX_NOISE, weights=regions.weight) > 0.5:
        return f"no acceptable fit: most segments' depths scatter by more than {_MAX_NOISE:.0%}"
    if (share := best.outlier_share) > _MAX_OUTLIERS:
        return f"no acceptable fit: the best mixture misses {share:.0%} of the genome"
    return None


def is_flat(best: Candidate) -> bool:
    """Tell whether the regions fit as well if they all are balanced.

    Waves in the depth can mimic any copies, but cannot shift the alleles' fractions to match. A short region
    with few reads at its SNPs is no evidence, as one repeat can make all those SNPs false.
    """
    regions = best.sample.regions
    is_evidence = (regions.weight == regions.weight.max()) | (4 * regions.angle_sampling < 1 / _MANY_READS)
    regions = replace(regions, weight=regions.weight * is_evidence)
    changed, balanced = (
        replace(best, sample=replace(best.sample, regions=replace(regions, angles_follow_copies=follow)))
        for follow in (True, False)
    )
    return balanced.climbed().region_score > changed.region_score - _MIN_ALLELE_EVIDENCE


def bounds_reached(purity: float, ploidy: float, options: GraphOptions) -> list[str]:
    """Name the options whose bound the mixture has run into, or passed. A purity of 1 is none."""
    margins = {
        "min_purity": purity / options.min_purity,
        "max_purity": options.max_purity / purity if options.max_purity < 1 else np.inf,
        "min_ploidy": ploidy / options.min_ploidy,
        "max_ploidy": options.max_ploidy / ploidy,
    }
    return [name for name, margin in margins.items() if margin < 1 + _EDGE]


def at_edge(purity: float, ploidy: float, options: GraphOptions) -> str | None:
    for name in bounds_reached(purity, ploidy, options):
        flag = f"--{name.replace('_', '-')} {getattr(options, name):g}"
        return f"no estimate: the best mixture lies at the edge of the search, {flag}"
    return None


def is_level(copies: Ints, germline: Ints) -> bool:
    """Whether every allele that the patient was born with has the same copies (segment, allele, clone)."""
    usual = copies[np.argmax(germline), 0]
    return bool(
        (copies.sum(axis=1) == germline[:, None] * usual).all() and (copies[germline == 2] == usual).all()
    )
