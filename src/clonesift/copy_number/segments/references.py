"""Opening what a tumour's table is compared with: the normals' bins, and a population's frequencies."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from clonesift.copy_number.segments.files.depth_tables import read_normals_bins
from clonesift.copy_number.segments.model.sample_bins import matched_depths
from clonesift.copy_number.segments.result import DepthBins, SnpCounts
from clonesift.core.contigs import Contigs, match_contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.sex import sex_chromosomes
from clonesift.core.warnings import warn
from clonesift.io.population import chromosome_of, read_population

log = logging.getLogger(__name__)

# All of these are chosen by us.
_MIN_SHARED_BINS, _FEW_MISSING_BINS = 0.5, 0.1  # Shares of the tumour's bins that a normal has, or lacks.
# A population has most of a patient's SNPs. With under this share, the VCF is of another genome build.
_MIN_KNOWN_SNPS, _CLEAR_SHARE = 0.2, 0.2


def open_normals(files: Sequence[Path], tumour: DepthBins | None, contigs: Contigs) -> list[DepthBins]:
    """Read every sample of `files` under the names of `contigs`, and check that they have the same bins.

    A sample with the very depths of the `tumour` is that sample itself, and is left out.
    """
    is_ratio, normals = bool(tumour and tumour.is_ratio), list[DepthBins]()
    for path in files:
        for name, listed in read_normals_bins(path, prefer_depth=not is_ratio).items():
            if listed.is_ratio != is_ratio:
                own, needed = ("depth", "ratio") if is_ratio else ("ratio", "depth")
                raise InputError(
                    f"has a column {own}, but the tumour has a {needed}. Give both the same", path
                )
            spellings, rows = np.unique(listed.contig, return_inverse=True)
            names = match_contigs(dict.fromkeys(spellings.tolist()), contigs, path)
            renamed = np.array([names.get(each, each) for each in spellings.tolist()])
            normal, subject = replace(listed, contig=renamed[rows]), f"sample '{name}' " if name else ""
            wanted = tumour or next(iter(normals), normal)
            depths = matched_depths(normal, wanted)
            shared = np.isfinite(depths).sum() / max(np.isfinite(wanted.depth).sum(), 1)
            problem = f"{subject}has only {shared:.0%} of the {'tumour' if tumour else 'first normal'}'s bins"
            if shared < _MIN_SHARED_BINS:
                raise InputError(f"{problem}. Count all samples in the same bins", path)
            if shared < 1 - _FEW_MISSING_BINS:
                warn("%s: %s. A bin that no normal has is left out", shown(path), problem)
            if tumour and np.array_equal(depths, tumour.depth, equal_nan=True):
                warn("%s: %shas the tumour's own depths, and is not used", shown(path), subject or "it ")
            elif not (depths > 0).any():
                warn("%s: %shas no reads, and is not used", shown(path), subject or "it ")
            else:
                normals.append(normal)
    return normals


def with_frequencies(sites: SnpCounts, path: Path) -> SnpCounts:
    """Return `sites` with the summed frequency of the other bases that a population's VCF has at each."""
    if sites.normal is not None:
        log.info("%s is not needed, as the normal shows the heterozygous SNPs", shown(path))
        return sites
    minor = sites.tumour.min(axis=1)
    candidates = np.flatnonzero(minor)
    is_x, is_y = sex_chromosomes(sites.contig)
    stems = np.select([is_x[candidates], is_y[candidates]], ["x", "y"], sites.contig[candidates]).tolist()
    keys = list(zip(map(chromosome_of, stems), sites.position[candidates].tolist(), strict=True))
    found = dict.fromkeys(keys, 0.0)
    for allele in read_population(path, lambda contig, position: (chromosome_of(contig), position) in found):
        # Beside a deletion in the same record, a SNP's alleles are padded with the same bases.
        if allele.ref[1:] == allele.alt[1:] and allele.alt[:1].upper() in "ACGT":
            found[chromosome_of(allele.contig), allele.position] += allele.frequency
    frequency = np.zeros(len(minor))
    frequency[candidates] = [found[key] for key in keys]
    is_clear = minor > np.maximum(_CLEAR_SHARE * sites.tumour.sum(axis=1), 2)
    if is_clear.any() and (known := np.mean(frequency[is_clear] > 0)) < _MIN_KNOWN_SNPS:
        problem = f"has only {known:.0%} of the sites at which the tumour has two alleles"
        raise InputError(f"{problem}. Use a VCF of common SNPs, of the same genome build", path)
    return replace(sites, frequency=frequency)
