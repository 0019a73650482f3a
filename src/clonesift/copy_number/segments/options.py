"""The options that decide how a genome is cut into segments, and which fragments are counted."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    """The quality thresholds that segment counting and the genotyping of a normal share."""

    min_base_quality: int = option(
        20, "Lowest base quality at which a read's allele at a SNP is used.", high=255
    )
    min_mapping_quality: int = option(
        20, "Lowest mapping quality that both reads of a fragment must have for it to count.", high=255
    )


@dataclass(frozen=True, kw_only=True)
class CutOptions(Options):
    """Where `cut_segments` cuts the genome. docs/segments.md describes the method.

    Parameters
    ----------
    segment_length
        The distance in bases between regular cuts, which then replace the cuts at steps. Breakends add
        further cuts.
    min_step_score
        The chi-squared score that a step in depth and B-allele frequency needs to be cut at. A higher one
        gives fewer segments.
    brass_strands
        Whether a table of breakpoints gives the second end's strand reversed, as BRASS does.
    """

    segment_length: int | None = option(
        None,
        "Cut the genome at regular distances of this many bases, such as the paper's 3000000."
        "  [default: cut where the data steps]",
        low=1000,
        high=2**31,
    )
    min_step_score: float = option(
        30.0,
        "The chi-squared score that a step in depth and B-allele frequency needs to be cut at. "
        "Raise it for fewer segments.",
        low=1,
    )
    brass_strands: bool = option(
        False, "The table of breakpoints gives the second end's strand reversed, as BRASS does."
    )


@dataclass(frozen=True, kw_only=True)
class SegmentOptions(CutOptions, ReadOptions):
    """How `count_segments` cuts the genome and counts fragments. docs/segments.md describes the method.

    Parameters
    ----------
    min_base_quality
        The lowest base quality at which a read's allele at a SNP is used.
    min_mapping_quality
        The lowest mapping quality that both reads of a fragment must have for it to count.
    segment_length, min_step_score, brass_strands
        As in `CutOptions`.
    max_block
        The most bases that a haplotype block may span.
    """

    max_block: int = option(100_000, "The most bases that a haplotype block spans.", low=1, high=2**31)
