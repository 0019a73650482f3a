"""Which contigs are X and Y, and how many copies of each contig a patient was born with."""

import logging
import re
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clonesift.core.arrays import Bools, Ints
from clonesift.core.contigs import HUMAN_NUMBERS, contig_stem, may_number_x_and_y
from clonesift.core.warnings import warn

log = logging.getLogger(__name__)

# RefSeq's and GenBank's accessions for GRCh37 and GRCh38, which differ only in the version that follows, and
# then for T2T-CHM13. They are also found inside a longer name, such as `ENA|CM000685|CM000685.2`.
_ACCESSIONS = {
    "x": re.compile(r"(nc_000023|cm000685|nc_060947|cp068255)(?!\d)"),
    "y": re.compile(r"(nc_000024|cm000686|nc_060948|cp086569)(?!\d)"),
}
# Chosen by us. An autosome has over this share of the median contig's heterozygous SNPs. A man's X, any Y and
# the mitochondrion have far fewer.
_MIN_AUTOSOME_SNPS = 0.1


def germline_copies(contigs: NDArray[np.str_], sex: str, snps: ArrayLike | None = None) -> Ints:
    """Return two for an autosome, and for X and Y as `sex` says, which is XX or XY.

    `contigs` and `snps` are as for `sex_chromosomes`.
    """
    is_x, is_y = sex_chromosomes(contigs, snps)
    is_male = sex == "XY"
    return np.where(is_y, is_male, 2 - (is_x & is_male))


def sex_chromosomes(contigs: NDArray[np.str_], snps: ArrayLike | None = None) -> tuple[Bools, Bools]:
    """Tell which of `contigs` are X, and which are Y: by letter, by human accession, or as 23 and 24.

    Give all of a genome's contigs, which may repeat, as 23 and 24 are autosomes in many other species. `snps`
    has a count of heterozygous SNPs, or of their minor alleles' reads, for each entry. It tells the two
    cases apart where the names cannot.
    """
    names, name_of_row = np.unique(contigs, return_inverse=True)
    stems = [_sex_letter(contig_stem(name)) for name in names.tolist()]
    if may_number_x_and_y(stems):
        if snps is None:
            are_autosomes = "25" in stems
        else:
            totals = np.bincount(name_of_row, np.asarray(snps, float), len(names))
            are_autosomes = _snps_show_autosomes(dict(zip(stems, totals.tolist(), strict=True)))
        if not are_autosomes:
            stems = [HUMAN_NUMBERS.get(stem, stem) for stem in stems]
    stem_of_row = np.array(stems, np.str_)[name_of_row]
    return stem_of_row == "x", stem_of_row == "y"


def log_sex_chromosomes(contigs: NDArray[np.str_], stated_sex: str | None, snps: ArrayLike) -> None:
    """Say which contig is X if its name does not, and warn if there is none though the sex is stated."""
    is_x, is_y = sex_chromosomes(contigs, snps)
    for letter, names in (("X", contigs[is_x]), ("Y", contigs[is_y])):
        if len(names) and contig_stem(names[0]) != letter.lower():
            log.info("contig '%s' is taken to be %s", names[0], letter)
    if stated_sex and not is_x.any():
        warn(
            "the sex is %s, but no contig is known to be X. If X and Y are among them under other names, "
            "they are taken for autosomes, and the purity may be wrong. Name them X and Y",
            stated_sex,
        )


def _sex_letter(stem: str) -> str:
    """Return x or y for their accessions, and any other name as it is."""
    return next((letter for letter, accession in _ACCESSIONS.items() if accession.search(stem)), stem)


def _snps_show_autosomes(snps: Mapping[str, float]) -> bool:
    """Tell whether the contigs from 23 on have SNPs where a human's have none.

    A human's 25 and 26 would be the pseudoautosomal regions and the mitochondrion, which are small. And no
    human is heterozygous along both X and Y.
    """
    counts = [count for count in snps.values() if count]
    least = _MIN_AUTOSOME_SNPS * np.median(counts) if counts else 0
    heterozygous = {stem for stem, count in snps.items() if count > least}
    return "25" in heterozygous or ("24" in heterozygous and ("23" in heterozygous or "23" not in snps))
