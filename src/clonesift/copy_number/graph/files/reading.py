"""The folder of `graph fit`, read back. Only `fractions` and the clones' copies must be there."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.copy_number.graph.result import Fit, Junction
from clonesift.core.errors import InputError
from clonesift.core.options import MAX_CLONES
from clonesift.core.sex import germline_copies, sex_chromosomes
from clonesift.core.sheet import SEXES
from clonesift.io.site_text import contig_names
from clonesift.io.table import Batch, Table, real_numbers, whole_numbers
from clonesift.io.text import read_lines

_OBSERVED = ("raw_copies", "minor_fraction")


def read_fit(folder: Path) -> Fit:
    if not (folder / "mixture.json").is_file():
        raise InputError("has no mixture.json. Give a folder that `graph fit` wrote", folder)
    return read_fit_files(folder / "mixture.json", folder / "segments.tsv")


def read_fit_files(mixture: Path, path: Path) -> Fit:
    summary = read_summary(mixture)
    clones = len(summary["fractions"] or [1]) - 1
    names = [f"clone{number + 1}_{allele}" for allele in "ab" for number in range(clones)]
    needed = ["chrom", "start", "end", *names]
    table = Table(
        path, lambda found: {*needed} <= {*found}, f"header with {' '.join(needed)}", expect_end=True
    )
    if clones and f"clone{clones + 1}_a" in table.names:
        raise InputError(
            f"has more clones than the {clones} of mixture.json. Give the files of one fit", path
        )

    def columns(batch: Batch) -> tuple[Any, ...]:
        copies = np.array([batch.integers(name) for name in names], np.int64)
        blank = [""] * len(batch.lines)
        return (
            np.array(contig_names(batch, "chrom")),
            batch.integers("start"),
            batch.integers("end"),
            copies.T.reshape(len(blank), 2, clones),
            np.column_stack([real_numbers(batch.columns.get(name, blank)) for name in _OBSERVED]),
        )

    if not (parts := list(map(columns, table.batches([*needed, *_OBSERVED])))):
        raise InputError("has no segments", path)
    contig, start, end, copies, observed = map(np.concatenate, zip(*parts, strict=True))
    if (end < start).any() or (end == start).all():
        raise InputError("has a segment whose end is not after its start", path)
    has_y = copies[sex_chromosomes(contig)[1]].any()
    sex = SEXES.get(str(summary.get("sex")).lower(), "XY" if has_y else "XX")
    return Fit(summary, contig, start, end, copies, germline_copies(contig, sex), observed)


def read_junctions(path: Path, clones: int) -> list[Junction]:
    names = [f"clone{number + 1}" for number in range(clones)]
    needed = ["chrom1", "pos1", "chrom2", "pos2", "status", *names]
    found = []
    for batch in Table(path, lambda own: {*needed} <= {*own}, "header that `graph fit` writes").batches(
        needed
    ):
        copies = zip(*(batch.integers(name).tolist() for name in names), strict=True)
        ends = [
            zip(batch.texts(f"chrom{end}"), whole_numbers(batch.texts(f"pos{end}")), strict=True)
            for end in "12"
        ]
        for *places, own, status in zip(*ends, copies, batch.texts("status"), strict=True):
            known_ends = tuple((contig, pos - 1) for contig, pos in places if pos is not None)
            found.append(Junction(known_ends, own, status))
    return found


def read_summary(path: Path) -> dict[str, Any]:
    try:
        summary: dict[str, Any] = json.loads("".join(read_lines(path)))
        for mixture in [summary, *(summary.get("alternatives") or ())] if summary["fractions"] else ():
            _check_mixture(mixture, path)
    except (ValueError, OverflowError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"is not as `graph fit` writes it ({error!r})", path) from error
    return summary


def _check_mixture(mixture: dict[str, Any], path: Path) -> None:
    _, *clones = fractions = mixture["fractions"]
    if not (
        1 <= len(clones) <= MAX_CLONES
        and min(fractions) >= 0
        and max(clones) > 0
        and abs(sum(fractions) - 1) < 0.02
    ):
        problem = f"the normal's, then those of 1 to {MAX_CLONES} clones, and add up to 1"
        raise InputError(f"fractions must be {problem}, not {fractions}", path)
    if not 0 < (mixture.get("ploidy") or 2) < 1000 or not 0 < sum(mixture.get("haploid_depth") or [1]) < 1e9:
        raise InputError("has a ploidy or a haploid depth that no tumour has", path)
