"""Reading a VCF of alleles' frequencies in a population, such as gnomAD's or dbSNP's."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

from clonesift.core.contigs import contig_stem
from clonesift.core.errors import InputError
from clonesift.core.variant import Variant, single_bases
from clonesift.io.somatic_status import info_of
from clonesift.io.vcf import reading_vcf


class PopulationAllele(NamedTuple):
    contig: str  # As the file spells it.
    position: int  # Of `ref`, 0-based.
    ref: str
    alt: str
    frequency: float


@cache
def chromosome_of(contig: str) -> str:
    """Reduce a contig's name to what its spellings share. dbSNP names human chromosomes by accession."""
    if found := re.fullmatch(r"NC_0000(\d\d)(\.\d+)?", contig):
        return {"23": "x", "24": "y"}.get(found[1], found[1].lstrip("0"))
    return contig_stem(contig)


def read_population(path: Path, is_wanted: Callable[[str, int], bool]) -> Iterator[PopulationAllele]:
    """Yield the alleles with a frequency, of the records whose contig and 0-based position are wanted.

    The frequency is INFO's AF, or else dbSNP's CAF or FREQ, or AC over AN.
    """
    wanted = with_frequency = 0
    with reading_vcf(path) as file:
        file.subset_samples([])
        for record in file:
            if not is_wanted(record.contig, record.start):
                continue
            try:
                frequencies = _frequencies(info_of(record))
            except ValueError:
                problem = f"has an allele frequency at {record.contig}:{record.pos} that is not from 0 to 1"
                raise InputError(f"{problem}. Correct or remove that record", path) from None
            wanted, with_frequency = wanted + 1, with_frequency + bool(frequencies)
            for alt, frequency in zip(record.alts or (), frequencies, strict=False):
                yield PopulationAllele(record.contig, record.start, record.ref or "", alt, frequency)
    if wanted and not with_frequency:
        raise InputError("has no allele frequencies. Give a VCF with AF in its INFO column", path)


def frequencies_of(variants: Sequence[Variant], path: Path) -> list[float]:
    """Return each variant's frequency in the population, or 0 if the VCF lacks it."""

    def key(contig: str, position: int, ref: str, alt: str) -> tuple[str, int, str, str]:
        # In a record with several alleles, each is padded to the longest REF.
        while min(len(ref), len(alt)) > 1 and ref[-1] == alt[-1]:
            ref, alt = ref[:-1], alt[:-1]
        return chromosome_of(contig), position, ref.upper(), alt.upper()

    # A population's VCF lists an MNV as its bases, and the MNV is no commoner than the rarest of them.
    parts = [[key(*base) for base in single_bases(variant)] for variant in variants]
    sites = {part[:2] for of_variant in parts for part in of_variant}
    alleles = read_population(path, lambda contig, position: (chromosome_of(contig), position) in sites)
    found = {key(*allele[:4]): allele.frequency for allele in alleles}
    return [min((found.get(part, 0.0) for part in of_variant), default=0.0) for of_variant in parts]


def _frequencies(info: Mapping[str, str]) -> list[float]:
    """Return the frequency of each ALT allele, or none if INFO has none."""

    def numbers(text: str) -> list[float]:
        return [0.0 if cell == "." else float(cell) for cell in text.split(",")]

    frequencies = []
    if "AF" in info:
        frequencies = numbers(info["AF"])
    elif listed := info.get("CAF") or info.get("FREQ", "").partition("|")[0].partition(":")[2]:
        frequencies = numbers(listed)[1:]  # These list REF first, and FREQ does so for each of its studies.
    elif "AC" in info and "AN" in info:
        frequencies = [count / max(numbers(info["AN"])[0], 1) for count in numbers(info["AC"])]
    if not all(0 <= frequency <= 1 for frequency in frequencies):
        raise ValueError
    return frequencies
