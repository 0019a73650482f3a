"""What allele fractions say of genotypes. All callers label their records by the same rules."""

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints

# A normal sample is heterozygous from this fraction up to its complement.
MIN_GERMLINE_FRACTION = 0.2
_MIN_GERMLINE_READS = 3
# Loss of one copy moves a fraction this far in a sample that is a third tumour.
_MIN_LOSS_SHIFT = 0.1


def carries(reads: Floats | Ints, depth: Floats | Ints) -> Bools:
    """Whether a normal's reads of an allele are too many for errors."""
    return np.asarray((reads >= _MIN_GERMLINE_READS) & (reads >= MIN_GERMLINE_FRACTION * depth))


def is_heterozygous(normal: Floats) -> Bools:
    return np.asarray(np.minimum(normal, 1 - normal) >= MIN_GERMLINE_FRACTION)


def loses_heterozygosity(normal: Floats, tumour: Floats) -> Bools:
    """Whether a difference, if it is real, is large enough and leads away from one half."""
    return np.asarray(is_heterozygous(normal) & (abs(tumour - 0.5) >= abs(normal - 0.5) + _MIN_LOSS_SHIFT))
