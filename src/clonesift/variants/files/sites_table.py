"""The table of depth and detection limit at every site."""

from collections.abc import Collection, Sequence
from functools import cache
from pathlib import Path
from typing import TextIO

import numpy as np

from clonesift.core.arrays import Floats
from clonesift.core.histogram import Histogram
from clonesift.core.sites import BASES
from clonesift.core.variant import Variant
from clonesift.counting.result import Counts
from clonesift.io.table import Table, real_numbers
from clonesift.io.vcf import contig_text
from clonesift.variants.model.coverage import Coverage

SUFFIXES = (".tsv", ".tsv.gz")
_LIMITS = [f"limit_{base}" for base in BASES]
HEADER = "\t".join(["chrom", "pos", "ref", "depth_fwd", "depth_rev", "status", *_LIMITS]) + "\n"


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


def read_coverage(path: Path, alleles: Collection[Variant]) -> Coverage:
    """The spread of depths and limits, and the limits of `alleles`."""
    names, wanted = HEADER.lower().split(), {(contig, position) for contig, position, *_ in alleles}
    table = Table(path, lambda found: {*names} <= {*found}, "header of a sites table")
    depths, spread, limit_of = Histogram(), Histogram(), dict[Variant, float]()
    for batch in table.batches(names):
        cells = np.array([batch.columns[name.lower()] for name in _LIMITS]).T
        distinct, place = np.unique(cells, return_inverse=True)
        limits = np.array(real_numbers(distinct.tolist()))[place.reshape(cells.shape)]
        ref, positions = np.array(batch.texts("ref"))[:, None], batch.integers("pos") - 1
        depths.add(batch.integers("depth_fwd") + batch.integers("depth_rev"))
        spread.add(limits[(ref != list(BASES)) & (ref != "N")])
        for row, site in enumerate(
            zip(map(cache(contig_text), batch.texts("chrom")), positions.tolist(), strict=True)
        ):
            if site in wanted:
                own = zip(BASES, limits[row].tolist(), strict=True)
                limit_of |= {Variant(*site, str(ref[row, 0]), alt): limit for alt, limit in own}
    return Coverage(depths, spread, limit_of)
