"""The options that decide which reads and bases are counted."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class CountOptions(Options):
    """Which reads and bases are counted, in `count_bases` and in the callers when they are given reads.

    docs/counting.md gives the rules in full.

    Parameters
    ----------
    min_base_quality, min_mapping_quality
        The lowest Phred-scaled base quality and mapping quality that are counted.
    keep_duplicates
        Count reads that are marked as duplicates. Amplicon data needs this, as an amplicon's reads all start
        at the same position.
    keep_improper_pairs
        Count paired reads that the aligner did not mark as a proper pair.
    count_mates_twice
        Count both mates where they overlap. By default a fragment counts once at a site.
    """

    min_base_quality: int = option(20, "Lowest base quality that is counted.", high=255)
    min_mapping_quality: int = option(20, "Lowest mapping quality that is counted.", high=255)
    keep_duplicates: bool = option(False, "Count reads marked as duplicates, as amplicon data needs.")
    keep_improper_pairs: bool = option(False, "Count paired reads that are not marked as a proper pair.")
    count_mates_twice: bool = option(
        False, "Count both mates where they overlap, instead of their fragment once."
    )
