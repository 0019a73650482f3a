"""How deep a sample was sequenced, and how low a fraction a caller could have found in it."""

from collections.abc import Mapping
from typing import NamedTuple

from clonesift.core.histogram import Histogram
from clonesift.core.variant import Variant


class Coverage(NamedTuple):
    depths: Histogram  # Of the sites.
    limits: Histogram  # Of their other three alleles.
    limit_of: Mapping[Variant, float]
