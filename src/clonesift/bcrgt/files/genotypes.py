"""Array genotypes as a table and as VCF."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.bcrgt.files.intensity_rows import column_key
from clonesift.bcrgt.model.snp_arrays import AB, CALLS, DELETED, GENOTYPE_OF_CALL, MAX_QUALITY, NO_CALL
from clonesift.core.arrays import Bytes, Ints
from clonesift.core.contigs import Contigs
from clonesift.core.errors import InputError
from clonesift.core.sites import BASES
from clonesift.io import vcf
from clonesift.io.output import text_cell, writing_text
from clonesift.io.table import read_rows
from clonesift.io.table_warnings import write_warnings_beside

TABLE_SUFFIXES = (".tsv", ".tsv.gz")

# The number of B alleles for each way to write a call, or -1 if it is unknown.
_LETTER_CODES = {
    name: -1 if code == NO_CALL else code for name, code in zip(CALLS, GENOTYPE_OF_CALL.tolist(), strict=True)
}
_LETTER_CODES |= {"BA": AB, **dict.fromkeys(("", "NA", "--", "NO", "NOCALL", "-1"), -1)}
_NUMBER_CODES = _LETTER_CODES | {"0": 0, "1": 1, "2": 2}  # As Affymetrix Power Tools writes them.

_INFO = {
    "ALLELE_A": vcf.Key("1", "Integer", "Which allele the array calls A: 0 for REF, 1 for ALT"),
    "PROVISIONAL": vcf.Key("0", "Flag", "There was no reference, so REF is only the array's allele A"),
}
_FORMATS = {
    "GT": vcf.Key("1", "String", "Genotype"),
    "GQ": vcf.Key("1", "Integer", "The probability that the best genotype is wrong, on Phred's scale"),
}


class GenotypedSnp(NamedTuple):
    """One record of the VCF."""

    name: str
    contig: str
    position: int  # 0-based
    alleles: Sequence[int]  # The base codes of A and B, on the forward strand.
    ref: int | None  # The reference's base code, if there is a reference.
    calls: Bytes  # (sample,): indices into `CALLS`
    qualities: Bytes  # (sample,)


def write_genotypes(path: Path, samples: Sequence[str], rows: Iterable[tuple[str, Bytes]]) -> None:
    """Write the table of calls. Each of `rows` is a SNP's name and its indices (sample,) into `CALLS`."""
    names = np.array(CALLS, object)
    with writing_text(path) as file:
        print("probeset_id", *map(text_cell, samples), sep="\t", file=file)
        file.writelines(
            f"{text_cell(snp)}\t" + "\t".join(names[calls].tolist()) + "\n" for snp, calls in rows
        )
    write_warnings_beside(path)


def read_genotypes(path: Path, ids: Sequence[str]) -> tuple[list[str], Ints]:
    """Return a table's samples, and their numbers of B alleles (SNP, sample) at `ids`, or -1 if unknown."""
    samples, rows = genotype_rows(path, ids)
    genotypes = np.full((len(ids), len(samples)), -1, np.int8)
    for row, b_alleles in rows:
        genotypes[row] = b_alleles
    return samples, genotypes


def genotype_rows(path: Path, ids: Sequence[str]) -> tuple[list[str], Iterator[tuple[int, list[int]]]]:
    """Open a table of calls, and return its samples and an iterator over its SNPs that are among `ids`.

    The iterator yields the SNP's index in `ids`, and each sample's number of B alleles or -1.
    """
    rows = read_rows(path, lambda cells, _: "probesetid" in map(column_key, cells), "header with probeset_id")
    header = [cell.strip() for cell in next(rows)[1]]
    id_column = [column_key(name) for name in header].index("probesetid")
    sample_columns = [column for column, name in enumerate(header) if name and column != id_column]
    last_column = max([id_column, *sample_columns])
    index_of = {name: index for index, name in enumerate(ids)}

    def parsed() -> Iterator[tuple[int, list[int]]]:
        for line, cells in rows:
            if len(cells) <= last_column:
                raise InputError(f"has only {len(cells)} cells. Check that the file is whole", path, line)
            index = index_of.get(cells[id_column].strip())
            if index is None:
                continue
            calls = [cells[column].strip().upper() for column in sample_columns]
            # In a row of letters, 0 means a deletion. In a row of numbers, it means AA.
            has_letters = any(call[:1] in ("A", "B") for call in calls)
            codes = _LETTER_CODES if has_letters else _NUMBER_CODES
            if not codes.keys() >= set(calls):
                raise InputError("must have AA, AB, BB or NC for each sample, or 0, 1, 2 or -1", path, line)
            yield index, [codes[call] for call in calls]

    return [header[column] for column in sample_columns], parsed()


def write_genotype_vcf(
    path: Path,
    samples: Sequence[str],
    contigs: Contigs,
    snps: Iterable[GenotypedSnp],
    settings: Mapping[str, object],
) -> None:
    """Write `snps`, which must be sorted, with the run's `settings` in the header."""
    header = vcf.Header(contigs, None, None, {}, _INFO, _FORMATS, {"bcrgt": settings}, samples)
    vcf.write_vcf_lines(path, chain(vcf.header_lines(header), _record_lines(snps)), contigs)


def _record_lines(snps: Iterable[GenotypedSnp]) -> Iterator[str]:
    # Every possible cell is formatted once, and then looked up by ALLELE_A, call and quality.
    cells = np.empty((2, len(CALLS), MAX_QUALITY + 1), object)
    for allele_a, call, quality in np.ndindex(cells.shape):
        cells[allele_a, call, quality] = f"{_gt(call, allele_a)}:{quality}"
    for name, contig, position, alleles, ref, calls, qualities in snps:
        allele_a = int(ref == alleles[1])  # A is ALT if B is the reference's base.
        ref_base, alt_base = BASES[alleles[allele_a]], BASES[alleles[1 - allele_a]]
        site = (vcf.contig_text(contig), str(position + 1), vcf.id_text(name), ref_base, alt_base)
        info = f"ALLELE_A={allele_a}" + (";PROVISIONAL" if ref is None else "")
        yield "\t".join([*site, ".", "PASS", info, "GT:GQ", *cells[allele_a, calls, qualities].tolist()])


def _gt(call: int, allele_a: int) -> str:
    """Return the GT of a call, given which of the VCF's alleles (0 or 1) is the array's A."""
    if call == NO_CALL:
        return "./."
    if call == DELETED:
        return "."
    return "/".join(sorted(str(allele_a if letter == "A" else 1 - allele_a) for letter in CALLS[call]))
