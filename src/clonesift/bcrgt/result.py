"""How well a batch of arrays was called, as the report shows it."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from clonesift.bcrgt.model.snp_arrays import SnpClusters


class ArrayCheck(NamedTuple):
    """The quality of one array. The fields are the columns of samples.tsv."""

    sample: str
    call_rate: float
    heterozygosity: float  # The share of AB among its autosomal calls.
    noise: float  # Its scatter around the clusters, over that of the typical array.
    changed: float  # The share of its autosomal SNPs whose copy number has changed.
    loss_heterozygosity: float  # The share of AB among its calls where an allele is lost.
    status: str  # ok, noisy or doubtful_loss
    warnings: Sequence[str] = ()  # Its own, and the whole batch's.


class BatchSummary(NamedTuple):
    arrays: Sequence[ArrayCheck]
    clusters: Sequence[SnpClusters]  # Of a few SNPs, as examples.
    options: Mapping[str, Any]
