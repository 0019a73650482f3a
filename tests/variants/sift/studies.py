"""A simulated assay of a few hundred sites, whose counts a test can change."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.variants.counts import Assay, store
from clonesift import SiftOptions, call_sift, fit_panel
from tests.helpers import records

A, C, G, T = range(4)


class Study:
    """Draws libraries of one assay. Tests put alleles at the first twenty sites, where the reference is A."""

    def __init__(self, sites=400, error=1e-4, depth=4000):
        self.random, self.depth = np.random.default_rng(0), depth
        assay = Assay.draw(sites, error, self.random, even=True)
        assay.ref[:20], assay.rates[:20] = A, [0, error, error, error]
        self.assay = assay

    def library(self, changes=None, depth=None):
        """Return a library's counts. `changes` maps (position, base) to a VAF, or to one for each strand."""
        counts = self.assay.run(depth or self.depth, self.random)
        for (position, base), fraction in (changes or {}).items():
            site = counts.reads[position - 1]
            moved = np.minimum(np.rint(site.sum(axis=1) * fraction).astype(np.int32), site[:, A])
            site[:, A] -= moved
            site[:, base] += moved
        return counts

    def panel(self, *normals, stranded=True):
        fit_panel(stored("normal", normals, stranded), "panel.parquet")
        return "panel.parquet"


def merged(counts):
    """Return the counts without strands, which is with all reads on the forward one."""
    return replace(
        counts, reads=np.stack([counts.reads.sum(axis=1, dtype=np.int32), 0 * counts.reads[:, 0]], axis=1)
    )


def stored(name, tables, stranded=True):
    """Write each table of counts to a file, and return the paths."""
    return [
        store(Path(f"{name}{number}.parquet"), [counts if stranded else merged(counts)], stranded=stranded)
        for number, counts in enumerate(tables)
    ]


def sift(*case, control=None, stranded=True, fdr=0.005, **arguments):
    """Write out.vcf.gz and return its records by (position, base). A low FDR keeps out chance calls."""
    controls = stored("control", [] if control is None else [control], stranded)
    call_sift(
        case=stored("case", case, stranded),
        control=controls,
        output="out.vcf.gz",
        options=SiftOptions(fdr=fdr),
        **arguments,
    )
    return {(record.pos, "ACGT".index(record.alts[0])): record for record in records("out.vcf.gz")}


def calls(found):
    return {allele for allele, record in found.items() if "PASS" in record.filter}


def filters_of(found, alleles):
    """Return the FILTER column of each allele, or None if it has no record."""
    return [";".join(found[allele].filter) if allele in found else None for allele in alleles]
