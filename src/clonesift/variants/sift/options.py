"""sift's options. None describes the noise, as that is estimated from the input."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class SiftOptions(Options):
    """The options of `call_sift`.

    Each field is also a flag of `clonesift sift` and a parameter of the pipeline, and docs/parameters.md
    describes them all. The values that were used stand in the VCF's header line `##clonesift_sift`.

    Raises
    ------
    InputError
        If a value is out of its range.
    """

    fdr: float = option(
        0.05,
        "The false discovery rate: the share of a sample's calls that may be due to errors.",
        high=1,
        exclusive=True,
    )
    split_mnvs: bool = option(False, "Write a record for each base of a multi-base substitution.")
    snvs_only: bool = option(False, "Call only SNVs, from the base counts alone.")
    max_deletion_fraction: float = option(
        0.5, "Filter a site as Deletion if more than this share of its reads have a deletion.", high=1
    )
