"""Array genotypes as a table and as VCF."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.bcrgt.files.intensities import squeezed
from clonesift.bcrgt.model.snp_arrays import CALLS, DELETED, NO_CALL, PLAIN
from clonesift.core.arrays import Bytes, Ints
from clonesift.core.contigs import Contigs
from clonesift.core.errors import InputError
from clonesift.core.sites import BASES
from clonesift.io import vcf
from clonesift.io.output import text_cell, writing_text
from clonesift.io.table import read_rows

TABLE_SUFFIXES = (".tsv", ".tsv.gz")

# Affymetrix Power Tools writes numbers.
_GENOTYPES = {name: code if code < NO_CALL else -1 for name, code in zip(CALLS, PLAIN.tolist(), strict=True)}
_GENOTYPES |= {"BA": 1, **dict.fromkeys(("", "NA", "--", "NO", "NOCALL", "-1"), -1)}
_NUMBERS = {"0": 0, "1": 1, "2": 2}
_INFO = {
    "ALLELE_A": vcf.Key("1", "Integer", "Which allele the array calls A: 0 for REF, 1 for ALT"),
    "PROVISIONAL": vcf.Key("0", "Flag", "There was no reference, so REF is only the array's allele A"),
}
_FORMATS = {
    "GT": vcf.Key("1", "String", "Genotype"),
    "GQ": vcf.Key("1", "Integer", "The probability that the best genotype is wrong, on Phred's scale"),
}


class Site(NamedTuple):
    name: str
    contig: str
    position: int
    alleles: Sequence[int]  # A and B, on the forward strand.
    ref: int | None
    calls: Bytes  # (sample, 2): the call and its quality


def write_genotypes(path: Path, samples: Sequence[str], rows: Iterable[tuple[str, Bytes]]) -> None:
    names = np.array(CALLS, object)
    with writing_text(path) as file:
        print("probeset_id", *map(text_cell, samples), sep="\t", file=file)
        file.writelines(
            f"{text_cell(snp)}\t" + "\t".join(names[calls].tolist()) + "\n" for snp, calls in rows
        )


def read_genotypes(path: Path, ids: Sequence[str]) -> tuple[list[str], Ints]:
    """The samples, and their genotypes (SNP, sample) at `ids`: how many B, or -1."""
    rows = read_rows(path, lambda cells, _: "probesetid" in map(squeezed, cells), "header with probeset_id")
    header, places = list(map(str.strip, next(rows)[1])), dict(zip(ids, range(len(ids)), strict=True))
    snp = list(map(squeezed, header)).index("probesetid")
    columns = [column for column, name in enumerate(header) if name and column != snp]
    samples, found = [header[column] for column in columns], np.full((len(ids), len(columns)), -1, np.int8)
    for line, cells in rows:
        if len(cells) <= max([snp, *columns]):
            raise InputError(f"has only {len(cells)} cells. Check that the file is whole", path, line)
        if (row := places.get(cells[snp].strip())) is not None:
            calls = [cells[column].strip().upper() for column in columns]
            # Among letters, 0 is a deletion.
            codes = _GENOTYPES if any(call[:1] in ("A", "B") for call in calls) else _GENOTYPES | _NUMBERS
            if not codes.keys() >= set(calls):
                raise InputError("must have AA, AB, BB or NC for each sample, or 0, 1, 2 or -1", path, line)
            found[row] = [codes[call] for call in calls]
    return samples, found


def write_genotype_vcf(
    path: Path,
    samples: Sequence[str],
    contigs: Contigs,
    sites: Iterable[Site],
    settings: Mapping[str, object],
) -> None:
    header = vcf.Header(contigs, None, None, {}, _INFO, _FORMATS, {"bcrgt": settings}, samples)
    vcf.write_vcf_lines(path, chain(vcf.header_lines(header), _lines(sites)), contigs)


def _lines(sites: Iterable[Site]) -> Iterator[str]:
    def genotype(code: int, a: int) -> str:
        uncalled = {NO_CALL: "./.", DELETED: "."}
        return uncalled.get(code) or "/".join(sorted(str(a ^ (letter == "B")) for letter in CALLS[code]))

    cells = np.array(
        [
            [[f"{genotype(code, a)}:{quality}" for quality in range(100)] for code in range(len(CALLS))]
            for a in (0, 1)
        ],
        object,
    )
    for name, contig, position, alleles, ref, calls in sites:
        a = int(ref == alleles[1])
        fixed = (
            vcf.contig_text(contig),
            str(position + 1),
            vcf.id_text(name),
            BASES[alleles[a]],
            BASES[alleles[1 - a]],
        )
        info = f"ALLELE_A={a}" + ";PROVISIONAL" * (ref is None)
        yield "\t".join([*fixed, ".", "PASS", info, "GT:GQ", *cells[a, calls[:, 0], calls[:, 1]].tolist()])
