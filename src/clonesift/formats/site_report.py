"""The table of depth and detection limit at every site."""

from collections.abc import Sequence
from typing import TextIO

import numpy as np

from clonesift.arrays import Floats
from clonesift.counts import Counts
from clonesift.sites import BASES

SUFFIXES = (".tsv", ".tsv.gz")
HEADER = (
    "\t".join(
        ["chrom", "pos", "ref", "depth_fwd", "depth_rev", "status", *(f"limit_{base}" for base in BASES)]
    )
    + "\n"
)


def write_sites(file: TextIO, counts: Counts, statuses: Sequence[str], limits: Floats) -> None:
    """`limits` is (site, base), with NaN for an allele that cannot be called."""
    # Rounded up to a millionth, limits repeat, and each distinct one is formatted once.
    distinct, place = np.unique(np.ceil(limits * 1e6), return_inverse=True)
    texts = np.array(["NA" if np.isnan(limit) else f"{limit / 1e6:.6f}" for limit in distinct], object)
    rows = zip(
        (counts.positions + 1).tolist(),
        counts.ref.tolist(),
        counts.strand_depth.tolist(),
        statuses,
        map("\t".join, texts[place.reshape(limits.shape)].tolist()),
        strict=True,
    )
    letters = f"{BASES}N"
    file.writelines(
        f"{counts.contig}\t{position}\t{letters[ref]}\t{forward}\t{reverse}\t{status}\t{limit}\n"
        for position, ref, (forward, reverse), status, limit in rows
    )
