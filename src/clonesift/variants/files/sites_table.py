"""Write and read the sites table, which has every site's depth and detection limits (docs/output.md)."""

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
from clonesift.io.table import Batch, Table, real_numbers
from clonesift.io.vcf import contig_text
from clonesift.variants.model.coverage import Coverage

SUFFIXES = (".tsv", ".tsv.gz")
_LIMIT_COLUMNS = [f"limit_{base}" for base in BASES]
HEADER = "\t".join(["chrom", "pos", "ref", "depth_fwd", "depth_rev", "status", *_LIMIT_COLUMNS]) + "\n"


def write_sites(file: TextIO, counts: Counts, statuses: Sequence[str], limits: Floats) -> None:
    """Append a row for each site of `counts` to a file that already has the `HEADER`.

    `statuses` has a word for each site. `limits` is (site, base), with NaN where an allele cannot be called.
    """
    rows = zip(
        (counts.positions + 1).tolist(),
        counts.ref.tolist(),
        counts.strand_depth.tolist(),
        statuses,
        map("\t".join, _format_limits(limits)),
        strict=True,
    )
    letters = f"{BASES}N"
    file.writelines(
        f"{counts.contig}\t{position}\t{letters[ref]}\t{forward}\t{reverse}\t{status}\t{limit_cells}\n"
        for position, ref, (forward, reverse), status, limit_cells in rows
    )


def read_coverage(path: Path, alleles: Collection[Variant]) -> Coverage:
    """Summarise a sites table as histograms of its depths and limits, and look up the limits of `alleles`."""
    columns = HEADER.lower().split()
    wanted_sites = {(contig, position) for contig, position, *_ in alleles}
    table = Table(path, lambda names: {*columns} <= {*names}, "header of a sites table")
    depth_histogram, limit_histogram = Histogram(), Histogram()
    limit_of: dict[Variant, float] = {}
    for batch in table.batches(columns):
        limits = _parse_limits(batch)
        ref = np.array(batch.texts("ref"))[:, None]
        positions = batch.integers("pos") - 1
        depth_histogram.add(batch.integers("depth_fwd") + batch.integers("depth_rev"))
        is_alternative = (ref != list(BASES)) & (ref != "N")
        limit_histogram.add(limits[is_alternative])

        # `alleles` come from VCFs, so the contigs are compared as a VCF spells them.
        contigs = map(cache(contig_text), batch.texts("chrom"))
        for row, site in enumerate(zip(contigs, positions.tolist(), strict=True)):
            if site in wanted_sites:
                for alt, limit in zip(BASES, limits[row].tolist(), strict=True):
                    limit_of[Variant(*site, str(ref[row, 0]), alt)] = limit
    return Coverage(depth_histogram, limit_histogram, limit_of)


def _format_limits(limits: Floats) -> list[list[str]]:
    """Round the limits up to six decimals. They then repeat often, so each is formatted only once."""
    millionths, inverse = np.unique(np.ceil(limits * 1e6), return_inverse=True)
    texts = np.array(["NA" if np.isnan(limit) else f"{limit / 1e6:.6f}" for limit in millionths], object)
    cells: list[list[str]] = texts[inverse.reshape(limits.shape)].tolist()
    return cells


def _parse_limits(batch: Batch) -> Floats:
    """Return the limits as (row, base), with NaN for NA. Each distinct text is parsed only once."""
    cells = np.array([batch.columns[column.lower()] for column in _LIMIT_COLUMNS]).T
    distinct, inverse = np.unique(cells, return_inverse=True)
    return np.array(real_numbers(distinct.tolist()))[inverse.reshape(cells.shape)]
