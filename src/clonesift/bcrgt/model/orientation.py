"""Put the alleles of probes on the reference's forward strand."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonesift.bcrgt.model.snp_arrays import Probes
from clonesift.core.arrays import Bools, Bytes
from clonesift.core.sites import BASES, UNKNOWN

# The bases on either side of a SNP that the TOP/BOT rule may use. We chose more than it nearly ever needs.
FLANK = 30
_A_OR_T = (BASES.index("A"), BASES.index("T"))


class OrientedAlleles(NamedTuple):
    alleles: Bytes  # (probe, 2): `UNKNOWN` if the strand cannot be told, or neither allele is the reference's
    is_checkable: Bools  # (probe,): whether the reference's base could reveal a wrong position
    is_mismatch: Bools  # (probe,): whether it does


def orient(probes: Probes, flanks: Bytes) -> OrientedAlleles:
    """Orient `probes`, whose alleles must be known, by the reference's bases `flanks` (probe, 2 * FLANK + 1).

    A strand of + or - is believed. An A/T or C/G SNP reads the same on both strands, and so needs either that
    or Illumina's TOP or BOT. Any other SNP is flipped if neither of its alleles is the reference's base.
    """
    ref, given = flanks[:, FLANK], probes.alleles
    is_palindromic = given[:, 0] == complement(given[:, 1])
    has_plus_or_minus = np.isin(probes.strand, ("+", "-"))
    forward_name = _top_or_bot(flanks)
    uses_top_or_bot = is_palindromic & np.isin(probes.strand, ("TOP", "BOT")) & (forward_name != "")
    is_flipped = np.select(
        [has_plus_or_minus, uses_top_or_bot],
        [probes.strand == "-", probes.strand != forward_name],
        default=(given != ref[:, None]).all(axis=1),
    )
    alleles = np.where(is_flipped[:, None], complement(given), given)

    has_ref = (alleles == ref[:, None]).any(axis=1)
    is_ambiguous = is_palindromic & ~has_plus_or_minus & ~uses_top_or_bot
    alleles[~has_ref | is_ambiguous] = UNKNOWN
    is_checkable = (has_plus_or_minus | is_palindromic) & (ref != UNKNOWN)
    return OrientedAlleles(alleles, is_checkable, is_checkable & ~has_ref)


def complement(bases: Bytes) -> Bytes:
    """Return the complements of known bases, whose codes are 0 to 3 for A, C, G and T."""
    return 3 - bases


def _top_or_bot(flanks: Bytes) -> NDArray[np.str_]:
    """Return Illumina's name for the forward strand at each SNP, or "" if the flanks do not decide it.

    The rule walks outwards from the SNP to the first pair of bases of which exactly one is A or T. The strand
    is TOP if that base is on the 5' side.
    """
    upstream, downstream = flanks[:, FLANK - 1 :: -1], flanks[:, FLANK + 1 :]
    is_upstream_a_or_t = np.isin(upstream, _A_OR_T)
    is_known = (upstream != UNKNOWN) & (downstream != UNKNOWN)
    is_decisive = is_known & (is_upstream_a_or_t != np.isin(downstream, _A_OR_T))
    is_top = is_upstream_a_or_t[np.arange(len(flanks)), is_decisive.argmax(axis=1)]
    return np.where(is_decisive.any(axis=1), np.where(is_top, "TOP", "BOT"), "")
