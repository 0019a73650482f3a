"""The input of both inference engines."""

from typing import NamedTuple

from clonesift.core.arrays import Floats, Ints


class SampleModel(NamedTuple):
    """One sample's data and hyperparameters at some sites, for the model of docs/rvd2.md, eq. 1.

    It is a tuple of float arrays so that numba kernels can take it as it is.
    """

    reads: Floats  # (site, replicate): the non-reference reads r
    depth: Floats  # (site, replicate): the depth n
    precision: Floats  # (site,): the local precision M_j
    prior_a: Floats  # (site,): the first shape of mu's Beta prior, which goes with the non-reference reads
    prior_b: Floats  # (site,): the second shape, which goes with the reference reads

    def at(self, sites: Ints) -> "SampleModel":
        return SampleModel(*(column[sites] for column in self))
