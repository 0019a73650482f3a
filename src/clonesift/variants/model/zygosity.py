"""Rules that read a genotype from a VAF. All three callers label their records by them."""

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints

# An allele of a normal is germline from this VAF up, and heterozygous from here to its complement.
# Kleftogiannis et al. 2019 divide germline alleles from noise at this VAF in their self-consistency test.
MIN_GERMLINE_FRACTION = 0.2
# Chosen by us, because at very low depth one or two errors can reach that VAF.
_MIN_GERMLINE_READS = 3
# Chosen by us: losing one copy moves a VAF from 0.5 to 0.6 or 0.4 in a tumour of purity 1/3.
_MIN_LOH_SHIFT = 0.1


def carries(reads: Floats | Ints, depth: Floats | Ints) -> Bools:
    """Tell whether a normal has enough reads of an allele to carry it in its germline.

    The two arrays may have any shapes that broadcast together.
    """
    return np.asarray((reads >= _MIN_GERMLINE_READS) & (reads >= MIN_GERMLINE_FRACTION * depth))


def is_heterozygous(normal: Floats) -> Bools:
    """Tell whether each VAF of a normal is that of a heterozygous allele."""
    return np.asarray((normal >= MIN_GERMLINE_FRACTION) & (normal <= 1 - MIN_GERMLINE_FRACTION))


def genotype(reads: int, depth: int, *, is_called: bool = False) -> str:
    """Return a sample's GT, from its `reads` of any kind of allele and its `depth` there.

    A sample has the allele if it `carries` it, or at any VAF if a caller found it there beyond errors, which
    `is_called` says. A matched normal is never called. docs/output.md has the rule as a table.

    >>> genotype(3, 1000, is_called=True), genotype(3, 1000), genotype(19, 40), genotype(39, 40)
    ('0/1', '0/0', '0/1', '1/1')
    """
    has_germline_fraction = reads >= MIN_GERMLINE_FRACTION * depth
    if has_germline_fraction and reads >= _MIN_GERMLINE_READS:
        return "0/1" if depth - reads >= MIN_GERMLINE_FRACTION * depth else "1/1"
    if is_called and reads:
        return "0/1"
    return "./." if has_germline_fraction else "0/0"  # It has too few reads to tell, or no depth at all.


def loses_heterozygosity(normal: Floats, tumour: Floats) -> Bools:
    """Tell whether a heterozygous allele's VAF is far enough from 1/2 in the tumour to be called LOH.

    This judges only the size of the shift between the two VAFs. The caller tests whether it is significant.
    """
    # docs/amplisolve.md, eq. 9
    normal_imbalance, tumour_imbalance = abs(normal - 0.5), abs(tumour - 0.5)
    return np.asarray(is_heterozygous(normal) & (tumour_imbalance >= normal_imbalance + _MIN_LOH_SHIFT))
