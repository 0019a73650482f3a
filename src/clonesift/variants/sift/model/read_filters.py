"""Filters on what an allele's reads look like, beside the other reads at its site.

`counts` has a row for each allele, of zeros if fewer than two reads show it. Results have the shape (allele,).
"""

import numpy as np
from scipy.special import xlogy

from clonesift.core.arrays import Bools, Floats
from clonesift.counting.allele_counts import (
    F1R2,
    MAPPING_QUALITY,
    MISMATCHES,
    NEAR_END,
    READS,
    SAME_ENDS,
    AlleleCounts,
)

ORIENTATION_ODDS = 0.003  # The prior odds of damage at an allele, in a sample that shows none.
_READ_END_ODDS = 0.01
_ARTEFACT_SHARE = 0.95  # Of an artefact's reads, this share is near an end, or has its one pair orientation.
_MAX_MAPPING_QUALITY_DROP = 15  # As in Hartwig's SAGE.
_MAX_EXTRA_MISMATCHES = 3  # A true haplotype seldom has so many other variants within one read.
# The reads are of amplicons if two of them have the same fragment ends more often than this.
_AMPLICON_SAME_ENDS = 0.05
_MIN_DISTINCT_SHARE = 0.25  # Of the distinct fragment ends that so many of the site's reads would have.


def feature_means(counts: AlleleCounts) -> tuple[Floats, Floats]:
    """Return the mean of each feature (allele, feature) over the reads of ALT, and over the site's others."""
    others = np.maximum(counts.all_features - counts.alt_features, 0)
    # Where nearly all reads are of ALT, the few others say little, and one of ALT's counts among them.
    of_alt = counts.alt_features / np.maximum(counts.alt_features[:, [READS]], 1)
    return of_alt, (others + of_alt) / (others[:, [READS]] + 1)


def read_filters(counts: AlleleCounts, orientation_odds: Floats) -> dict[str, Bools]:
    """Return the filters by their names in the VCF. `orientation_odds` is (allele, F1R2 and F2R1)."""
    reads, all_reads = counts.alt_features[:, READS], np.maximum(counts.all_features[:, READS], 2)
    of_alt, of_others = feature_means(counts)
    at_site = counts.all_features / all_reads[:, None]
    same_ends = at_site[:, SAME_ENDS] / (all_reads - 1)
    is_amplicon = same_ends > _AMPLICON_SAME_ENDS

    near_end, f1r2 = counts.alt_features[:, NEAR_END], counts.alt_features[:, F1R2]
    at_read_end = _READ_END_ODDS * skew_ratio(near_end, reads, at_site[:, NEAR_END]) > 1
    in_one_orientation = orientation_odds * orientation_ratios(f1r2, reads, at_site[:, F1R2]) > 1

    # docs/sift.md, eq. 44
    chance_mismatches = 3 * np.sqrt(of_others[:, MISMATCHES] / np.maximum(reads, 1))
    extra_mismatches = of_alt[:, MISMATCHES] - 1 - of_others[:, MISMATCHES]  # One is the allele itself.
    expected_ends = -np.expm1(-reads * (same_ends + 1e-9)) / (same_ends + 1e-9)
    has_few_ends = (counts.distinct_ends == 1) | (counts.distinct_ends < _MIN_DISTINCT_SHARE * expected_ends)
    return {
        # In an amplicon an indel's reads cannot but end where they do, and they have spanned it.
        "ReadEnd": at_read_end & (counts.is_snv | ~is_amplicon),
        "MappingQuality": of_others[:, MAPPING_QUALITY] - of_alt[:, MAPPING_QUALITY]
        > _MAX_MAPPING_QUALITY_DROP,
        "Mismatches": extra_mismatches > _MAX_EXTRA_MISMATCHES + chance_mismatches,
        "SameFragment": has_few_ends & (reads > 1) & ~is_amplicon,
        "PairOrientation": in_one_orientation.any(axis=1),
    }


def skew_ratio(hits: Floats, reads: Floats, usual_share: Floats) -> Floats:
    """Return how much likelier an artefact makes `hits` of `reads` than a variant with the usual share does."""
    # docs/sift.md, eq. 43
    usual_share = np.clip(usual_share, 1 - _ARTEFACT_SHARE, _ARTEFACT_SHARE)
    log_ratio = xlogy(hits, _ARTEFACT_SHARE / usual_share) + xlogy(
        reads - hits, (1 - _ARTEFACT_SHARE) / (1 - usual_share)
    )
    return np.asarray(np.exp(np.minimum(log_ratio, 100)))


def orientation_ratios(f1r2_reads: Floats, reads: Floats, f1r2_share: Floats) -> Floats:
    """Return the `skew_ratio` (allele, 2) for damage that shows in F1R2, and for damage that shows in F2R1."""
    return np.column_stack(
        [skew_ratio(f1r2_reads, reads, f1r2_share), skew_ratio(reads - f1r2_reads, reads, 1 - f1r2_share)]
    )
