"""Reading and writing a patient's SNPs as VCF, phased or not."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import numpy as np
import pysam

from clonesift.core.contigs import Contigs
from clonesift.core.errors import InputError
from clonesift.core.sites import BASES
from clonesift.counting.model.snps import UNPHASED, Snps
from clonesift.io import vcf

_CODES = {letter: code for code, base in enumerate(BASES) for letter in (base, base.lower())}
_KEYS = {
    **vcf.GENOTYPE_KEY,
    "PS": vcf.Key("1", "Integer", "Phase set: the position of its first SNP"),
}


class _PhaseSets:
    """Numbers the phase sets of diploid genotypes, in the order in which they first appear."""

    def __init__(self) -> None:
        self._numbers: dict[object, int] = {}
        self._haplotypes: dict[str, tuple[int, int]] = {}  # By the name in PSL: its set, and 0 or 1.

    def of(self, sample: pysam.VariantRecordSample) -> tuple[int, bool]:
        """Return a genotype's phase set, and whether GT lists that set's second haplotype first.

        VCF 4.4's PSL names a haplotype for each allele, wherever that stands in GT (section 1.6.2).
        """
        listed = sample.get("PSL") or ()
        names = listed.split(",") if isinstance(listed, str) else listed
        named = [(name, side) for side, name in enumerate(names[:2]) if name not in (None, ".", "")]
        if not named:
            return self._number(sample.get("PS")) if sample.phased else UNPHASED, False
        name, side = next((pair for pair in named if pair[0] in self._haplotypes), named[0])
        number, haplotype = self._haplotypes.get(name) or (self._number(("PSL", name)), side)
        is_reversed = haplotype != side
        for name, side in named:
            self._haplotypes.setdefault(name, (number, side ^ is_reversed))
        return number, is_reversed

    def _number(self, key: object) -> int:
        return self._numbers.setdefault(key, len(self._numbers))


def sample_of(path: Path, names: Sequence[str] = ()) -> str:
    """Return the name of the normal's column.

    It is the only column, or else the first of `names` that the file has, or else the one that the header
    calls the normal.
    """
    with vcf.reading_vcf(path) as file:
        return _choose_sample(file, names, path)


def read_snps(path: Path, names: Sequence[str] = ()) -> list[Snps]:
    """Return a table for each contig, of the passing SNPs of the sample that `sample_of` chooses.

    Genotypes that are phased but have no PS or PSL form one phase set.
    """
    # Five integers for each SNP: its position, its phase set, REF and the two alleles.
    cells: dict[str, array[int]] = defaultdict(lambda: array("i"))
    phase_sets = _PhaseSets()
    with vcf.reading_vcf(path) as file:
        file.subset_samples([_choose_sample(file, names, path)])
        for record in filter(vcf.passes, file):
            sample = record.samples[0]
            bases = [_CODES.get(allele or "", -1) for allele in (record.ref, *(sample.alleles or ()))]
            if len(bases) == 3 and -1 not in bases and len(set(bases)) > 1:
                phase_set, is_reversed = phase_sets.of(sample)
                alleles = bases[:0:-1] if is_reversed else bases[1:]
                cells[record.contig].extend((record.start, phase_set, bases[0], *alleles))
    return [_table(contig, values) for contig, values in cells.items()]


def write_snps(path: Path, tables: Iterable[Snps], contigs: Contigs, name: str) -> None:
    """Write SNPs as a VCF with one sample, `name`, which the header calls the normal."""
    header = vcf.Header(contigs, None, name, {}, {}, _KEYS, {})
    vcf.write_vcf(path, header, (record for snps in tables for record in _records(snps)))


def _choose_sample(file: pysam.VariantFile, names: Sequence[str], path: Path) -> str:
    samples = list(file.header.samples)
    stated = [entry.value for entry in file.header.records if entry.key == "normal_sample"]
    for name in samples if len(samples) == 1 else (*names, *stated):
        if name in samples:
            return str(name)
    if not samples:
        raise InputError("has no genotypes. Give the patient's own VCF", path)
    listed = ", ".join(f"'{name}'" for name in samples[:4]) + (" and more" if len(samples) > 4 else "")
    raise InputError(
        f"has the samples {listed}, and none is named as the normal is. "
        "Give --normal-name, or a VCF of the normal alone",
        path,
    )


def _table(contig: str, cells: "array[int]") -> Snps:
    """Build a contig's SNPs in order of position, leaving out any position that has several records."""
    rows = np.array(cells, np.int64).reshape(-1, 5)
    _, first, count = np.unique(rows[:, 0], return_index=True, return_counts=True)
    rows = rows[first[count == 1]]
    bases = rows[:, 2:].astype(np.uint8)
    return Snps(contig, rows[:, 0].copy(), bases[:, 0], bases[:, 1:], rows[:, 1].copy())


def _records(snps: Snps) -> Iterator[vcf.Record]:
    """Yield a record for each SNP, which must have exactly one non-reference allele."""
    set_starts: dict[int, int] = {}
    columns = (snps.positions, snps.ref, snps.alleles, snps.phase_set)
    for position, ref, alleles, phase_set in zip(*(column.tolist() for column in columns), strict=True):
        [alt] = set(alleles) - {ref}
        genotype = "/|"[phase_set != UNPHASED].join("01"[allele == alt] for allele in alleles)
        start = "." if phase_set == UNPHASED else set_starts.setdefault(phase_set, position + 1)
        column: dict[str, vcf.Value] = {"GT": genotype, "PS": start}
        yield vcf.Record(snps.contig, position, BASES[ref], BASES[alt], None, (), {}, [column])
