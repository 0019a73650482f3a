"""A summary of a sites table, for the report."""

from collections.abc import Mapping
from typing import NamedTuple

from clonesift.core.histogram import Histogram
from clonesift.core.variant import Variant


class Coverage(NamedTuple):
    """How deeply a sample was sequenced, and how low a VAF one caller could have found in it."""

    depths: Histogram  # The depth of every site, over both strands.
    limits: Histogram  # The detection limit of each of the three alternative alleles of every site.
    limit_of: Mapping[Variant, float]  # The limits at the sites that were asked for; NaN if not callable.
