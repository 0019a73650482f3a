"""A checksum of a sample's counts, by which a panel recognises its own normals."""

import numpy as np

from clonesift.core.arrays import Ints
from clonesift.counting.result import Counts

# Fingerprints are stored as JSON. Below 2**53 they are exact even for readers that parse numbers as floats.
FINGERPRINT_MODULUS = 1 << 48
# Any large odd number would do. Products wrap around at 64 bits, which the modulus divides.
_MULTIPLIER = 0x5851F42D4C957F2D
_COUNTS_PER_SITE = 10  # Four bases and deletions, on two strands.


def fingerprint(counts: Counts) -> int:
    """Return a checksum that is linear in the counts, so that it adds up over regions and replicates."""
    column_hashes = _MULTIPLIER ** np.arange(1, _COUNTS_PER_SITE + 1)
    count_hashes = counts.reads.reshape(-1, _COUNTS_PER_SITE) @ column_hashes
    return int((_hash_positions(counts.positions) * count_hashes).sum()) % FINGERPRINT_MODULUS


def _hash_positions(positions: Ints) -> Ints:
    """Multiply, and then fold the high 32 bits into the low ones, so that the hash is not linear."""
    product = (positions + 1) * _MULTIPLIER
    return product ^ (product >> 32)
