"""How segments are made and counted."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class ReadOptions(Options):
    min_base_quality: int = option(20, "Lowest base quality that tells alleles apart.", high=255)
    min_mapping_quality: int = option(20, "Lowest mapping quality of a unique fragment's reads.", high=255)


@dataclass(frozen=True, kw_only=True)
class SegmentOptions(ReadOptions):
    segment_length: int = option(3_000_000, "Bases between the regular cuts.", low=1000, high=2**31)
    max_block: int = option(100_000, "The most bases that a haplotype block spans.", low=1, high=2**31)
    brass_strands: bool = option(
        False, "The breakpoints' second strands are the other way round, as in BRASS."
    )
