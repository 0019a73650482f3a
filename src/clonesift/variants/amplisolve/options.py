"""AmpliSolve's settings. Defaults are the paper's wherever it gives one."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class PanelOptions(Options):
    pseudocount: float = option(0.002, "The paper's C, added to every error rate.", high=1, exclusive=True)
    min_depth: int = option(100, "A normal is used where each strand has at least this depth.", low=1)
    max_normal_fraction: float = option(0.05, "A normal is not used for an allele above this.", high=1)
    max_unusable: float = option(
        2 / 3, "An allele is not callable if this share of normals is unusable.", high=1, exclusive=True
    )
    default_error: float = option(0.01, "The error rate when there are no normals.", high=1, exclusive=True)


@dataclass(frozen=True, kw_only=True)
class AmpliSolveOptions(Options):
    min_depth: int = option(100, "A site is tested where each strand is deeper than this.")
    min_q: float = option(5.0, "An allele is reported from this Q on both strands.", high=1000)
    low_q: float = option(20.0, "LowQ marks a Q below this on either strand.", high=1000, exclusive=True)
    min_reads: int = option(5, "LowSupportingReads marks fewer reads on either strand.")
    strand_bias_p: float = option(0.05, "StrandBias marks a Fisher p-value below this.", high=1)
    homopolymer_bases: int = option(19, "HomoPolymerRegion marks two bases filling this many of 21.")
    default_error: float = option(0.01, "The error rate when there is no panel.", high=1, exclusive=True)
    max_deletion_fraction: float = option(0.5, "Flag a site where more reads have a deletion.", high=1)
