"""People as ALT fractions at shared SNPs, and their count tables."""

import numpy as np

from tests.helpers import rows, write

SNPS, SPACING = 400, 5
CONTIGS = ("chr1", "chr2", "chr3", "chr4")


def haplotypes(seed, snps=SNPS):
    """All people share their SNPs' frequencies."""
    frequencies = np.random.default_rng(0).beta(0.7, 1.5, snps)
    return (np.random.default_rng(seed).random((2, snps)) < frequencies).astype(float)


def person(seed, snps=SNPS):
    return haplotypes(seed, snps).mean(axis=0)


def tumour(seed, purity, *, kept=0, lost_share=0.5, mutations=15):
    """It has only the haplotype `kept` in its first part, and clonal mutations where the person has REF."""
    cells = np.where(np.arange(SNPS) < lost_share * SNPS, haplotypes(seed)[kept], person(seed))
    cells[np.flatnonzero(person(seed) == 0)[::-1][:mutations]] = 0.5
    return purity * cells + (1 - purity) * person(seed)


def table(name, fractions, depth=200, *, others=None):
    """Write counts with REF A and ALT G. `others` has more contigs, each with its fractions and its depth."""
    random = np.random.default_rng(list(str(name).encode()))
    parts = dict(
        zip(CONTIGS, ((part, depth) for part in np.array_split(fractions, len(CONTIGS))), strict=True)
    )
    lines = ["chrom\tpos\tref\tA_fwd\tC_fwd\tG_fwd\tT_fwd\tA_rev\tC_rev\tG_rev\tT_rev"]
    for contig, (at_snps, its_depth) in (parts | (others or {})).items():
        alt = np.zeros(SPACING * len(at_snps))
        alt[::SPACING] = at_snps
        bases = np.column_stack([1 - alt, 0 * alt, alt, 0 * alt]) * (1 - 8e-4) + 2e-4
        reads = np.hstack([random.multinomial(random.poisson(its_depth / 2, len(alt)), bases) for _ in "fr"])
        lines += ["\t".join(map(str, [contig, at, "A", *row])) for at, row in enumerate(reads.tolist(), 1)]
    return write(name, "\n".join([*lines, ""]))


def by_sample(folder="out"):
    return {row["sample"]: row for row in rows(f"{folder}/samples.tsv")}


def verdicts(folder="out"):
    return {(row["sample_1"], row["sample_2"]): row["verdict"] for row in rows(f"{folder}/pairs.tsv")}


def titles(row):
    return [text.partition(":")[0] for text in row["warnings"].split(" | ") if text != "."]
