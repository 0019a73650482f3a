"""The counts of a case, its control and the panel, with one row for each allele to test."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.sites import Sites
from clonesift.variants.model.zygosity import carries
from clonesift.variants.sift.model.parameters import ErrorParameters
from clonesift.variants.sift.model.rates import ErrorClasses

# Misreadings of a third allele are counted above this VAF. Below it they are too few to matter.
MIN_SOURCE_FRACTION = 0.01


@dataclass(frozen=True)
class Alleles(Sites, ABC):
    """What the noise model takes of any kind of allele. `SnvAlleles` and `IndelAlleles` are the two kinds.

    The columns of a missing control or panel hold zeros. If the case has no strands, the counts of all
    samples are on the forward strand.
    """

    CLASSES: ClassVar[ErrorClasses]
    PRIOR: ClassVar[ErrorParameters]  # The centre of the parameters' prior.
    # The likelihood is evaluated hundreds of times, so it sees only this many alleles. The null distribution
    # is simulated from so many draws. More of either give smoother results, and take longer.
    FITTED_ALLELES: ClassVar[int]
    NULL_DRAWS: ClassVar[int]

    # The case.
    reads: Floats  # (allele, strand): the allele's reads, summed over the replicates
    depth: Floats  # (allele, strand)
    replicate_reads: Ints  # (allele, replicate, strand)
    replicate_depth: Ints  # (allele, replicate, strand)

    is_atypical: Bools  # (allele,): it says little of the usual errors, as if its reads look misaligned

    # The matched normal.
    control_reads: Floats  # (allele, strand)
    control_depth: Floats  # (allele, strand)

    # The panel of normals.
    panel_reads: Floats  # (allele, strand): pooled over the normals that do not carry the allele
    panel_depth: Floats  # (allele, strand)
    panel_cv2: Floats  # (allele, strand): the squared coefficient of variation between those normals
    panel_max_fraction: Floats  # (allele,): the highest VAF in a normal that stands out from the noise, or 0
    panel_normals: Floats  # (allele,): how many normals have reads at the site

    @cached_property
    def fraction(self) -> Floats:
        """(allele,): the VAF in the case, errors included."""
        return sum_strands(self.reads) / np.maximum(sum_strands(self.depth), 1)

    @cached_property
    def control_carries(self) -> Bools:
        """(allele,): whether the allele is in the control's genotype, so that its reads are not errors."""
        return carries(sum_strands(self.control_reads), sum_strands(self.control_depth))

    @property
    def is_reference(self) -> Bools:
        """(allele,): whether the row is for the reference allele, which cannot be a call."""
        return np.zeros(len(self), bool)

    @property
    def variant_odds(self) -> Floats | None:
        """(allele,): how many times as common a true variant is as an SNV is. None stands for 1."""
        return None

    @property
    def mutation_groups(self) -> list[tuple[Bools, float]]:
        """Divide the alleles into groups, in each of which true variants are about equally common.

        Each group comes with the highest share of it that may be variants.
        """
        return [(np.ones(len(self), bool), 0.5)]

    @property
    @abstractmethod
    def classes(self) -> Ints:
        """(allele, strand): the index of the allele's errors in a flat table of rates."""

    @abstractmethod
    def errors_of_third_alleles(self, rates: Floats) -> Iterator[tuple[Ints, Floats]]:
        """Yield some rows, and the reads (row, strand) that they get as misreadings of a third allele."""

    @abstractmethod
    def spelling(self) -> tuple[list[str], list[str]]:
        """Return REF and ALT, as a VCF has them."""

    @abstractmethod
    def shown_reads(self) -> Ints:
        """Return the reads of REF, those of ALT and the depth, as (allele, case and control, 3, strand)."""


def sum_strands(by_strand: Floats | Ints) -> Floats:
    """Add up an array (..., strand). On so short an axis this is much faster than `sum(axis=-1)`."""
    return np.asarray(by_strand[..., 0] + by_strand[..., 1])
