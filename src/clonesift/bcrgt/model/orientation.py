"""A probe's alleles on the reference's forward strand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonesift.bcrgt.model.snp_arrays import Probes
from clonesift.core.arrays import Bools, Bytes
from clonesift.core.sites import UNKNOWN

FLANK = 30  # Bases on either side of a SNP that its strand is sought in.


class Oriented(NamedTuple):
    alleles: Bytes  # (probe, 2): unknown where the strand cannot be told, or neither is the reference's
    is_checked: Bools  # The reference's base could have shown that the position is wrong,
    is_wrong: Bools  # and did.


def orient(probes: Probes, flanks: Bytes) -> Oriented:
    """`flanks` (probe, 2 * FLANK + 1) are the reference's bases around each. All probes have both alleles."""
    ref, given = flanks[:, FLANK], probes.alleles
    is_symmetric = given.sum(axis=1) == 3  # A and T, or C and G: the same on both strands.
    is_stated = np.isin(probes.strand, ("+", "-"))
    forward = _forward_strand(flanks)
    is_walked = is_symmetric & np.isin(probes.strand, ("TOP", "BOT")) & (forward != "")
    is_flipped = np.select(
        [is_stated, is_walked],
        [probes.strand == "-", probes.strand != forward],
        (given != ref[:, None]).all(axis=1),
    )
    alleles = np.where(is_flipped[:, None], 3 - given, given)
    fits = (alleles == ref[:, None]).any(axis=1)
    alleles[~fits | (is_symmetric & ~is_stated & ~is_walked)] = UNKNOWN
    is_checked = (is_stated | is_symmetric) & (ref != UNKNOWN)
    return Oriented(alleles, is_checked, is_checked & ~fits)


def _forward_strand(flanks: Bytes) -> NDArray[np.str_]:
    """Illumina's rule: walk out to the first pair of which just one is A or T. TOP has that one 5'."""
    before, after = flanks[:, FLANK - 1 :: -1], flanks[:, FLANK + 1 :]
    is_weak = np.isin(before, (0, 3))
    tells = (is_weak != np.isin(after, (0, 3))) & (before != UNKNOWN) & (after != UNKNOWN)
    return np.where(
        tells.any(axis=1), np.where(is_weak[np.arange(len(flanks)), tells.argmax(axis=1)], "TOP", "BOT"), ""
    )
