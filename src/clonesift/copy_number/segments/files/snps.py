"""A patient's SNPs as VCF, phased or not."""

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
    "GT": vcf.Key("1", "String", "Genotype"),
    "PS": vcf.Key("1", "Integer", "Phase set: the position of its first SNP"),
}


def sample_of(path: Path, names: Sequence[str] = ()) -> str:
    """The only sample, the first of `names` that the file has, or the one that its header calls normal."""
    with vcf.reading_vcf(path) as file:
        return _chosen(file, names, path)


def read_snps(path: Path, names: Sequence[str] = ()) -> list[Snps]:
    """The substitutions that pass, of the sample that `sample_of` gives. Phase with no PS is one set."""
    cells: dict[str, array[int]] = defaultdict(lambda: array("i"))
    sets: dict[object, int] = {}
    with vcf.reading_vcf(path) as file:
        file.subset_samples([_chosen(file, names, path)])
        for record in filter(vcf.passes, file):
            sample = record.samples[0]
            bases = [_CODES.get(allele or "", -1) for allele in (record.ref, *(sample.alleles or ()))]
            if len(bases) == 3 and -1 not in bases and len(set(bases)) > 1:
                phase_set = sets.setdefault(sample.get("PS"), len(sets)) if sample.phased else UNPHASED
                cells[record.contig].extend((record.start, phase_set, *bases))
    return [_table(contig, own) for contig, own in cells.items()]


def write_snps(path: Path, tables: Iterable[Snps], contigs: Contigs, name: str) -> None:
    header = vcf.Header(contigs, None, name, {}, {}, _KEYS, {})
    vcf.write_vcf(path, header, (record for snps in tables for record in _records(snps)))


def _chosen(file: pysam.VariantFile, names: Sequence[str], path: Path) -> str:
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
    """In order, and without the positions that several records have."""
    rows = np.array(cells, np.int64).reshape(-1, 5)
    _, first, count = np.unique(rows[:, 0], return_index=True, return_counts=True)
    rows = rows[first[count == 1]]
    bases = rows[:, 2:].astype(np.uint8)
    return Snps(contig, rows[:, 0].copy(), bases[:, 0], bases[:, 1:], rows[:, 1].copy())


def _records(snps: Snps) -> Iterator[vcf.Record]:
    """Of SNPs that have one alternative allele."""
    firsts: dict[int, int] = {}
    columns = (snps.positions, snps.ref, snps.alleles, snps.phase_set)
    for position, ref, alleles, phase_set in zip(*(column.tolist() for column in columns), strict=True):
        [alt] = set(alleles) - {ref}
        genotype = "/|"[phase_set != UNPHASED].join("01"[allele == alt] for allele in alleles)
        start = "." if phase_set == UNPHASED else firsts.setdefault(phase_set, position + 1)
        yield vcf.Record(snps.contig, position, ref, alt, None, (), {}, [{"GT": genotype, "PS": start}])
