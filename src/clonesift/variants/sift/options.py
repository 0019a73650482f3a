"""sift's settings. All that describes the noise is estimated from the input."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class SiftOptions(Options):
    fdr: float = option(0.05, "The false discovery rate over the whole sample.", high=1, exclusive=True)
    max_deletion_fraction: float = option(0.5, "Flag a site where more reads have a deletion.", high=1)
