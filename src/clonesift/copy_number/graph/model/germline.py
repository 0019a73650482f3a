"""The patient's sex, inferred from a tumour's counts alone."""

from clonesift.copy_number.segments.result import Segments
from clonesift.core.sex import sex_chromosomes

# Both are relative to the autosomes. Chosen by us, to lie above what misaligned reads give a woman's Y, and
# above what false heterozygous SNPs give a man's X.
_MIN_MALE_Y_DEPTH = 0.1
_MIN_FEMALE_X_INFORMATIVE = 0.2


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


def _depth(segments: Segments) -> float:
    return float(segments.total.sum() / (segments.length.sum() + 1))


def _informative_fraction(segments: Segments) -> float:
    """Return the share of the reads that cover a heterozygous SNP."""
    return float((segments.major + segments.minor).sum() / (segments.total.sum() + 1))
