"""The files of statistical phasing: reference panels of haplotypes, and genetic maps."""

from collections import defaultdict
from pathlib import Path

import numpy as np

from clonesift.core.arrays import Floats
from clonesift.core.errors import InputError
from clonesift.io.output import writing_text
from clonesift.io.site_text import contig_names
from clonesift.io.table import Table
from clonesift.io.vcf import reading_vcf

# Each column's names in Eagle's maps, in SHAPEIT4's and in HapMap's.
_NAMES = (
    ("chr", "chrom", "chromosome"),
    ("position", "pos", "position(bp)"),
    ("genetic_map(cm)", "cm", "map(cm)"),
)


def check_panel(path: Path) -> None:
    """Raise an InputError unless `path` is a VCF or BCF with samples."""
    with reading_vcf(path) as file:
        if not file.header.samples:
            raise InputError("has no genotypes. Give a panel of phased haplotypes", path)


def map_table(path: Path) -> Table:
    """Open a genetic map as a table. This checks its header, and reads no row."""
    return Table(
        path,
        lambda names: all(set(choices) & set(names) for choices in _NAMES),
        "header of a genetic map, which has the columns chr, position and cM",
    )


def read_genetic_map(path: Path) -> dict[str, Floats]:
    """Return each contig's map with shape (row, 2): ascending positions, and their centimorgans.

    Contig 23 is also listed as X.
    """
    table = map_table(path)
    contig, position, distance = (next(filter(table.names.__contains__, choices)) for choices in _NAMES)
    parts = defaultdict(list)
    for batch in table.batches([contig, position, distance]):
        names = np.array(contig_names(batch, contig))
        rows = np.column_stack([batch.integers(position), batch.numbers(distance)])
        for name in np.unique(names).tolist():
            parts[name].append(rows[names == name])
    if not parts:
        raise InputError("has a header but no positions", path)
    maps = {name: np.unique(np.concatenate(rows), axis=0) for name, rows in parts.items()}
    return maps | ({"X": maps["23"]} if "23" in maps and "X" not in maps else {})


def write_eagle_map(path: Path, number: int, rows: Floats) -> None:
    """Write the map of chromosome `number` in Eagle's format, with 0 in the column of rates."""
    with writing_text(path) as file:
        file.write("chr position COMBINED_rate(cM/Mb) Genetic_Map(cM)\n")
        file.writelines(f"{number} {position:.0f} 0 {distance}\n" for position, distance in rows.tolist())
