"""The panel of normals: the background noise of an assay, as its normal samples show it."""

from dataclasses import dataclass, replace

import numpy as np

from clonesift.core.allele_rows import AlleleRows, allele_rows
from clonesift.core.arrays import Bools, Bytes, Floats, Ints
from clonesift.core.sites import Sites


@dataclass(frozen=True)
class Panel(Sites):
    """A panel of normals at some sites. Its fields name the columns of the stored file.

    Strands are forward and reverse, and bases are A, C, G and T. The two callers pool different normals, so
    each has fields of its own. AmpliSolve pools, for each allele, the *usable* normals: those that have
    enough depth on both strands and a low VAF (docs/amplisolve.md, eq. 1). sift pools every normal that does
    not carry the allele in its germline (`zygosity.carries`), at any depth.

    Attributes
    ----------
    error : (site, strand, base)
        AmpliSolve's error rate, with the pseudocount. It is 0 for an allele that cannot be called, which
        includes the reference base.
    highest : (site, base)
        The allele's highest VAF in any usable normal. The VCF has it as NORMAL_MAX.
    noise_reads, noise_depth : (site, strand, base)
        The allele's reads and the strand's depth, added up over the usable normals. The depth has a base
        axis because a normal can be usable for one allele of a site and not for another.
    amplicon_edge : (site,)
        Whether the site lies in more than one amplicon.
    flanks : (site, base)
        How often each base occurs among the ten reference bases on either side of the site.
    background_reads, background_depth : (site, strand, base)
        The allele's reads and the strand's depth, added up over the normals that sift pools.
    spread : (site, strand, base)
        The overdispersion of the error rate between those normals, as a squared coefficient of variation.
        It counts only the variation that sampling clearly cannot explain, and so is often 0.
    raised : (site, base)
        For an allele that is bimodal in the panel, the highest VAF among the normals that stand far above
        the others. It is 0 for any other allele.
    normals : (site,)
        The number of normals that have reads at the site.
    """

    # For AmpliSolve:
    error: Floats
    highest: Floats
    noise_reads: Ints
    noise_depth: Ints
    amplicon_edge: Bools
    flanks: Bytes
    # For sift:
    background_reads: Ints
    background_depth: Ints
    spread: Floats
    raised: Floats
    normals: Ints


# A panel with no sites. It fixes the type and the shape of each field.
NO_PANEL = Panel(
    "",
    np.empty(0, np.int64),
    np.empty(0, np.uint8),
    error=np.empty((0, 2, 4)),
    highest=np.empty((0, 4)),
    noise_reads=np.empty((0, 2, 4), np.int64),
    noise_depth=np.empty((0, 2, 4), np.int64),
    amplicon_edge=np.empty(0, bool),
    flanks=np.empty((0, 4), np.uint8),
    background_reads=np.empty((0, 2, 4), np.int64),
    background_depth=np.empty((0, 2, 4), np.int64),
    spread=np.empty((0, 2, 4), np.float32),
    raised=np.empty((0, 4), np.float32),
    normals=np.empty(0, np.int32),
)


@dataclass(frozen=True)
class PanelAlleles(AlleleRows):
    """The indels, MNVs and complex alleles that any normal of a panel shows. `Panel` explains the fields."""

    background_reads: Ints  # (allele, strand)
    background_depth: Ints  # (allele, strand)
    spread: Floats  # (allele, strand)
    raised: Floats  # (allele,)
    normals: Ints  # (allele,)


NO_PANEL_ALLELES = PanelAlleles(
    **vars(allele_rows("", [], [], [], [])),
    background_reads=np.empty((0, 2), np.int64),
    background_depth=np.empty((0, 2), np.int64),
    spread=np.empty((0, 2), np.float32),
    raised=np.empty(0, np.float32),
    normals=np.empty(0, np.int32),
)


def blank_panel(sites: Sites) -> Panel:
    """Return a panel at `sites` whose other fields are all zero, to be filled in."""
    return replace(NO_PANEL.at(sites.positions), contig=sites.contig, ref=sites.ref)
