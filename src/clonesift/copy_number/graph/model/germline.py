"""The patient's sex and inherited copy numbers, inferred from a tumour's counts alone."""

import numpy as np

from clonesift.copy_number.segments.result import Segments
from clonesift.core.arrays import Ints
from clonesift.core.sex import germline_copies, sex_chromosomes

# Both are relative to the autosomes. Chosen by us, to lie above what misaligned reads give a woman's Y, and
# above what false heterozygous SNPs give a man's X.
_MIN_MALE_Y_DEPTH = 0.1
_MIN_FEMALE_X_INFORMATIVE = 0.2
# A pseudoautosomal segment has at least this rate of heterozygous SNPs, relative to the autosomes', and lies
# within this share of X's length from an end. In humans the longer of the two regions has 1.8 %.
_MIN_PSEUDOAUTOSOMAL_INFORMATIVE, _MAX_PSEUDOAUTOSOMAL_SHARE = 0.3, 0.025


def infer_sex(segments: Segments) -> str:
    """Return XY if Y has reads or X lacks heterozygous SNPs, and otherwise XX.

    The second test is needed because a man's tumour may have lost its Y.
    """
    is_x, is_y = sex_chromosomes(segments.contig, segments.minor)
    x, y, autosomes = segments[is_x], segments[is_y], segments[~is_x & ~is_y]
    has_y = _depth(y) > _MIN_MALE_Y_DEPTH * _depth(autosomes)
    lacks_snps = _informative_fraction(x) < _MIN_FEMALE_X_INFORMATIVE * _informative_fraction(autosomes)
    has_one_x = x.total.any() and lacks_snps
    return "XY" if has_y or has_one_x else "XX"


def inherited_copies(segments: Segments, sex: str) -> Ints:
    """Return each segment's copies in normal cells. A man has two where an end of X is heterozygous."""
    copies = germline_copies(segments.contig, sex, segments.minor)
    is_x, is_y = sex_chromosomes(segments.contig, segments.minor)
    x_length = segments.end[is_x].max(initial=0)
    reach = _MAX_PSEUDOAUTOSOMAL_SHARE * x_length
    is_at_an_end = (segments.end <= reach) | (segments.start >= x_length - reach)
    usual = _informative_fraction(segments[~is_x & ~is_y]) * segments.total
    is_heterozygous = segments.major + segments.minor > _MIN_PSEUDOAUTOSOMAL_INFORMATIVE * usual
    return np.where(is_x & is_at_an_end & is_heterozygous, 2, copies)


def _depth(segments: Segments) -> float:
    return float(segments.total.sum() / (segments.length.sum() + 1))


def _informative_fraction(segments: Segments) -> float:
    """Return the share of the reads that cover a heterozygous SNP."""
    return float((segments.major + segments.minor).sum() / (segments.total.sum() + 1))
