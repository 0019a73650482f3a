"""Which reads and bases are counted."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class CountOptions(Options):
    min_base_quality: int = option(20, "Lowest base quality that is counted.", high=255)
    min_mapping_quality: int = option(20, "Lowest mapping quality that is counted.", high=255)
    keep_duplicates: bool = option(False, "Count reads marked as duplicates, as amplicon data needs.")
    keep_improper_pairs: bool = option(False, "Count paired reads that are not marked as a proper pair.")
    count_mates_twice: bool = option(False, "Give each of two overlapping mates its own vote.")
