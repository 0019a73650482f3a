"""The patient's sex, from a tumour's counts alone."""

from clonesift.copy_number.segments.result import Segments
from clonesift.core.sex import sex_chromosomes

# Shares of the autosomes' values, which stray reads on a woman's Y and false SNPs on a man's X stay below.
_Y_DEPTH, _X_INFORMATIVE = 0.1, 0.2


def infer_sex(segments: Segments) -> str:
    """A tumour may have lost its Y, but only a man's X has no heterozygous SNPs."""
    is_x, is_y = sex_chromosomes(segments.contig)
    x, y, autosomes = (segments[rows] for rows in (is_x, is_y, ~is_x & ~is_y))

    def depth(own: Segments) -> float:
        return float(own.total.sum() / (own.length.sum() + 1))

    def informative(own: Segments) -> float:
        return float((own.major + own.minor).sum() / (own.total.sum() + 1))

    has_y = depth(y) > _Y_DEPTH * depth(autosomes)
    return (
        "XY"
        if has_y or (x.total.any() and informative(x) < _X_INFORMATIVE * informative(autosomes))
        else "XX"
    )
