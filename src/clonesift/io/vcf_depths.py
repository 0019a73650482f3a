"""Finding each allele's reads in any caller's VCF. docs/clones.md lists the conventions."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import pysam

_FRACTION_KEYS = ("AF", "VAF", "FA", "FREQ", "VF")
_NOT_OF_READS = re.compile(r"population|genotype|gnomad|exac\b|1000 ?g|cohort")
# Chosen by us to be lenient. Callers filter the reads of DP, AD and AF differently, and Mutect2's AF is an
# estimate that lies a read or two from AD's.
_FRACTION_SLACK, _READS_SLACK, _DEPTH_RATIO = 0.1, 2, 2


class DepthFields:
    """The fields that count one sample's reads in a record. Callers give the same keys other meanings."""

    def __init__(self, record: pysam.VariantRecord, sample: str | None) -> None:
        self._fields = record.info if sample is None else record.samples[sample]
        self._declared = record.header.info if sample is None else record.header.formats
        self._is_info = sample is None
        self._alleles = [allele.upper() for allele in record.alleles or ()]
        self._keys = set(self._fields.keys())
        self.depth = self._values("DP")[0]

    def allele_reads(self) -> list[int] | None:
        """Return the first reading of the fields that DP and AF do not both contradict.

        A reading of only zeros comes last, as a file that merges callers leaves the others' fields missing.
        """
        size, first = len(self._alleles), None
        for counts in self._readings():
            reads = [max(round(count), 0) for count in (counts + [0] * size)[:size]]
            if any(reads) and (self._fits_depth(reads) or self._fits_fraction(reads) is not False):
                return reads
            first = first if first and any(first) else reads
        return first or ([0] * size if "AD" in self._keys else None)

    def contradicts(self, reads: list[int]) -> bool:
        """Return whether the record's AF, or with no AF its DP, is far from what `reads` give."""
        fits = self._fits_fraction(reads) if any(reads) else True
        return not (self._fits_depth(reads) if fits is None else fits)

    def _readings(self) -> Iterator[list[float]]:
        """Yield the counts of REF and each ALT by each convention whose keys are there, the surest first."""
        keys, alleles, values = self._keys, self._alleles, self._values
        depth, counts = self.depth, values("AD")
        if "VD" in keys and depth and (any(values("VD")) or not any(counts[1:])):  # VarDict
            yield [depth - sum(values("VD")), *values("VD")]
        if "AD" in keys and self._is_by_strand(counts):
            yield [sum(values("RD")) if "RD" in keys else depth - sum(counts), sum(counts)]
        elif {"RD", "AD"} <= keys and len(counts) < len(alleles):  # VarScan
            yield [sum(values("RD")), *counts]
        elif len(counts) == len(alleles):
            yield counts
        is_snv = len(alleles[0]) == 1 and 1 in map(len, alleles[1:])
        if "AU" in keys and is_snv:  # Strelka, whose first value is that of tier 1
            yield [values(f"{allele}U")[0] for allele in alleles]
        if {"TAR", "TIR"} <= keys and len(alleles) == 2:  # Strelka's indels. TAR is what the indel is not.
            yield [values("TAR")[0], values("TIR")[0]]
        if "FAZ" in keys and is_snv:  # CaVEMan
            yield [values(f"F{allele}Z")[0] + values(f"R{allele}Z")[0] for allele in alleles]
        if {"PU", "NU", "PR", "NR"} <= keys and len(alleles) == 2:  # cgpPindel, by strand
            alt_reads = values("PU")[0] + values("NU")[0]
            yield [values("PR")[0] + values("NR")[0] - alt_reads, alt_reads]
        if {"RO", "AO"} <= keys:  # FreeBayes
            yield values("RO") + values("AO")
        if {"NR", "NV"} <= keys:  # Platypus
            yield [values("NR")[0] - sum(values("NV")), *values("NV")]
        if is_snv and len(values("BCOUNT")) == 4:  # SomaticSniper, whose DP4 pools the ALTs
            by_base = dict(zip("ACGT", values("BCOUNT"), strict=True))
            yield [by_base.get(allele, 0) for allele in alleles]
        if "DP4" in keys:  # LoFreq
            yield [sum(values("DP4")[:2]), sum(values("DP4")[2:])]
        if "DP" in keys and any(counts) and len(counts) < len(alleles):
            yield [depth - sum(counts), *counts]
        # Mutect2 gives an AF even where no read was informative.
        is_empty = not any(counts) and len(counts) == len(alleles)
        if "DP" in keys and not is_empty and (fractions := self._fractions):
            yield [depth * (1 - sum(fractions)), *(depth * fraction for fraction in fractions)]
        if {"DP", "AD"} <= keys and counts == [0]:
            yield [depth]

    def _is_by_strand(self, counts: list[float]) -> bool:
        """Return whether AD holds ALT's forward and reverse reads, as in older VarDict."""
        if not len(counts) == len(self._alleles) == 2 or self._keys.isdisjoint(("RD", "DP")):
            return False
        meaning = description(self._declared, "AD")
        if (
            re.search("forward|fwd", meaning)
            and "rev" in meaning
            and not re.search(r"\bref|each allele", meaning)
        ):
            return True
        if len(ref_reads := self._values("RD")) == 2:
            return sum(ref_reads) != counts[0]
        # With nothing else to go by, AF must count all of AD's reads as ALT's, and not only the second value.
        alt_reads = self.depth * sum(self._fractions)
        return abs(alt_reads - sum(counts)) < 1 and self._fits_fraction(counts) is False

    def _fits_depth(self, reads: list[int]) -> bool:
        depth = self.depth
        return not depth or depth / _DEPTH_RATIO <= sum(reads) <= depth * _DEPTH_RATIO

    def _fits_fraction(self, reads: Sequence[float]) -> bool | None:
        """Return whether AF is near the fraction that `reads` give, or None if the record has no AF."""
        if not (fractions := self._fractions):
            return None
        return (
            abs(sum(fractions) * sum(reads) - sum(reads[1:])) <= _FRACTION_SLACK * sum(reads) + _READS_SLACK
        )

    @cached_property
    def _fractions(self) -> list[float]:
        """Return each ALT's stated fraction of the reads, or nothing. INFO's AF may be a population's."""
        for key in filter(self._keys.__contains__, _FRACTION_KEYS):
            meaning, value = description(self._declared, key), self._fields[key]
            if self._is_info and key == "AF" and ("AN" in self._keys or _NOT_OF_READS.search(meaning)):
                continue
            text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
            try:
                # A list that starts with REF's fraction loses it.
                fractions = [float(part.rstrip("%")) for part in text.split(",")][1 - len(self._alleles) :]
            except ValueError:
                continue
            scale = 100 if "%" in text or "percent" in meaning or max(fractions) > 1 else 1
            if all(0 <= fraction <= scale for fraction in fractions):
                return [fraction / scale for fraction in fractions]
        return []

    def _values(self, key: str) -> list[float]:
        return numbers(self._fields[key]) if key in self._keys else [0]


def numbers(value: Any) -> list[float]:
    """Return a field's value as a list of numbers, with 0 for each that is missing.

    The value may be text, as htslib does not parse a key that the header does not declare.
    """
    parts = value if isinstance(value, tuple) else str(value).split(",")
    return [0 if part in (None, "None", ".", "") else min(2**31, float(part)) for part in parts]


def description(declarations: Any, key: str) -> str:
    """Return in lower case what a header's `info` or `formats` say of a key."""
    return str(declarations[key].description).lower() if key in declarations else ""
