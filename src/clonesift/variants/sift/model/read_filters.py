"""Filters on what an allele's reads look like, beside the other reads at its site.

`counts` has a row for each allele, of zeros if fewer than two reads show it. Results have one value for
each allele.
"""

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.counting.allele_counts import (
    F1R2,
    MAPPING_QUALITY,
    MISMATCHES,
    NEAR_END,
    READS,
    SAME_ENDS,
    AlleleCounts,
)
from clonesift.variants.sift.model.comparison import Comparison
from clonesift.variants.sift.model.densities import TINY
from clonesift.variants.sift.model.evidence import MIN_READS

ORIENTATION_ODDS = 0.003  # The prior odds of damage at an allele, in a sample that shows none.
_DAMAGE_SHARE = 0.95  # The share of damaged reads that have the one pair orientation.
_READ_END_ODDS, _AT_END_SHARE = 0.1, 0.99  # The same two for a misalignment, which is common near an end.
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


def alignment_filters(counts: AlleleCounts) -> dict[str, Bools]:
    """Return the filters for misaligned and mismapped reads, by their names in the VCF."""
    reads, (of_alt, of_others) = counts.alt_features[:, READS], feature_means(counts)
    end_ratio = _skew_ratio(
        counts.alt_features[:, NEAR_END], reads, _at_site(counts, NEAR_END), _AT_END_SHARE
    )
    # docs/alleles.md, eq. 4
    chance_mismatches = 3 * np.sqrt(of_others[:, MISMATCHES] / np.maximum(reads, 1))
    extra_mismatches = of_alt[:, MISMATCHES] - 1 - of_others[:, MISMATCHES]  # One is the allele itself.
    failures = {
        # All reads of an amplicon end at the same place, so there an indel near the end is no sign of error.
        "ReadEnd": (_READ_END_ODDS * end_ratio > 1)
        & (counts.is_snv | (_same_ends(counts) <= _AMPLICON_SAME_ENDS)),
        "MappingQuality": of_others[:, MAPPING_QUALITY] - of_alt[:, MAPPING_QUALITY]
        > _MAX_MAPPING_QUALITY_DROP,
        "Mismatches": extra_mismatches > _MAX_EXTRA_MISMATCHES + chance_mismatches,
    }
    return {name: fails & (reads >= MIN_READS) for name, fails in failures.items()}


def library_filters(counts: AlleleCounts, orientation_odds: Floats) -> dict[str, Bools]:
    """Return the filters for PCR copies and for damage. `orientation_odds` is (allele, F1R2 and F2R1)."""
    reads, same_ends = counts.alt_features[:, READS], _same_ends(counts) + TINY
    expected_ends = -np.expm1(-reads * same_ends) / same_ends  # docs/alleles.md, eq. 4
    has_few_ends = (counts.distinct_ends == 1) | (counts.distinct_ends < _MIN_DISTINCT_SHARE * expected_ends)
    ratios = orientation_ratios(counts.alt_features[:, F1R2], reads, _at_site(counts, F1R2))
    return {
        "SameFragment": has_few_ends & (reads > 1) & (same_ends <= _AMPLICON_SAME_ENDS),
        "PairOrientation": (orientation_odds * ratios > 1).any(axis=1),
    }


def has_artefacts(comparison: Comparison, keys: Ints) -> Bools:
    """Return whether each allele fails an alignment filter in the case or the control.

    Such reads must not be learnt as noise, as alleles whose reads look sound would then need more evidence.
    """
    found = np.zeros(len(keys), bool)
    for table in (comparison.case_alleles, comparison.alleles.control) if comparison.alleles else ():
        if table is not None:
            rows = table.rows_of(keys)
            found[rows >= 0] |= np.logical_or.reduce(list(alignment_filters(table[rows[rows >= 0]]).values()))
    return found


def orientation_ratios(f1r2_reads: Floats | Ints, reads: Floats | Ints, f1r2_share: Floats) -> Floats:
    """Return the `_skew_ratio` (allele, 2) for damage that shows in F1R2, and in F2R1."""
    sides = (f1r2_reads, f1r2_share), (reads - f1r2_reads, 1 - f1r2_share)
    return np.column_stack([_skew_ratio(hits, reads, share, _DAMAGE_SHARE) for hits, share in sides])


def _skew_ratio(
    hits: Floats | Ints, reads: Floats | Ints, usual_share: Floats, artefact_share: float
) -> Floats:
    """Return how much likelier `hits` of `reads` are at an artefact's share than at the site's usual one."""
    # docs/alleles.md, eq. 3
    usual_share = np.clip(usual_share, 1 - artefact_share, artefact_share)
    of_hits, of_others = artefact_share / usual_share, (1 - artefact_share) / (1 - usual_share)
    return np.asarray(np.exp(np.minimum(hits * np.log(of_hits) + (reads - hits) * np.log(of_others), 100)))


def _at_site(counts: AlleleCounts, feature: int) -> Floats:
    """Return a feature's mean over all reads at each allele's position."""
    return np.asarray(counts.all_features[:, feature] / np.maximum(counts.all_features[:, READS], 1))


def _same_ends(counts: AlleleCounts) -> Floats:
    """Return the probability that two of a site's reads have the same fragment ends."""
    return np.asarray(_at_site(counts, SAME_ENDS) / np.maximum(counts.all_features[:, READS] - 1, 1))
