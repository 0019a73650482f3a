"""Reading back the folder that `graph fit` writes.

Only `fractions` in mixture.json, and the segments' coordinates and copy numbers in segments.tsv, are
required.
"""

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

_OBSERVED_COLUMNS = ("raw_copies", "minor_fraction")  # They are optional, and make up `Fit.observed`.
# Chosen by us. Fractions that were rounded to two decimals must pass, and only absurd values must not.
_FRACTION_SUM_TOLERANCE = 0.02
_MAX_PLOIDY, _MAX_DEPTH = 1000, 1e9


def read_fit(folder: Path) -> Fit:
    """Read a tumour's mixture and its segments' copy numbers from a fit's folder."""
    if not (folder / "mixture.json").is_file():
        raise InputError("has no mixture.json. Give a folder that `graph fit` wrote", folder)
    return read_fit_files(folder / "mixture.json", folder / "segments.tsv")


def read_fit_files(mixture: Path, path: Path) -> Fit:
    """Read a fit from its mixture.json, at `mixture`, and its segments.tsv, at `path`.

    If mixture.json does not state the sex, the patient is male if any clone has a copy of Y.
    """
    summary = read_summary(mixture)
    clones = len(summary["fractions"]) - 1 if summary["fractions"] else 0
    copy_columns = [f"clone{clone + 1}_{allele}" for allele in "ab" for clone in range(clones)]
    required = ["chrom", "start", "end", *copy_columns]
    table = Table(
        path, lambda header: {*required} <= {*header}, f"header with {' '.join(required)}", expect_end=True
    )
    if clones and f"clone{clones + 1}_a" in table.names:
        raise InputError(
            f"has more clones than the {clones} of mixture.json. Give the files of one fit", path
        )

    def parse(batch: Batch) -> tuple[Any, ...]:
        rows = len(batch.lines)
        copies = np.array([batch.integers(name) for name in copy_columns], np.int64)
        return (
            np.array(contig_names(batch, "chrom")),
            batch.integers("start"),
            batch.integers("end"),
            copies.T.reshape(rows, 2, clones),
            np.column_stack(
                [real_numbers(batch.columns.get(name, [""] * rows)) for name in _OBSERVED_COLUMNS]
            ),
            batch.integers("germline", high=2) if "germline" in batch.columns else np.full(rows, -1),
        )

    batches = [parse(batch) for batch in table.batches([*required, *_OBSERVED_COLUMNS, "germline"])]
    if not batches:
        raise InputError("has no segments", path)
    contig, start, end, copies, observed, stated = map(np.concatenate, zip(*batches, strict=True))
    if (end < start).any() or (end == start).all():
        raise InputError("has a segment whose end is not after its start", path)
    sex = SEXES.get(str(summary.get("sex")).lower())
    # A contig was born diploid if both its alleles are left or, in a woman, if either is.
    was_diploid = copies.any(axis=2).sum(axis=1) >= (1 if sex == "XX" else 2)
    diploid_bases = (end - start) * was_diploid
    _, is_y = sex_chromosomes(contig, diploid_bases)
    sex = sex or ("XY" if copies[is_y].any() else "XX")
    germline = np.where(stated >= 0, stated, germline_copies(contig, sex, diploid_bases))
    return Fit(summary, contig, start, end, copies, germline, observed)


def read_junctions(path: Path, clones: int) -> list[Junction]:
    """Read a fit's breakpoints.tsv, with the copy numbers of its first `clones` clones."""
    copy_columns = [f"clone{clone + 1}" for clone in range(clones)]
    required = ["chrom1", "pos1", "chrom2", "pos2", "status", *copy_columns]
    table = Table(path, lambda header: {*required} <= {*header}, "header that `graph fit` writes")
    junctions = []
    for batch in table.batches(required):
        copies_by_row = zip(*(batch.integers(name).tolist() for name in copy_columns), strict=True)
        first_ends, second_ends = (
            zip(batch.texts(f"chrom{end}"), whole_numbers(batch.texts(f"pos{end}")), strict=True)
            for end in "12"
        )
        rows = zip(first_ends, second_ends, copies_by_row, batch.texts("status"), strict=True)
        for first, second, copies, status in rows:
            # The missing mate of a single breakend has no position.
            ends = tuple((contig, pos - 1) for contig, pos in (first, second) if pos is not None)
            junctions.append(Junction(ends, copies, status))
    return junctions


def read_summary(path: Path) -> dict[str, Any]:
    """Read mixture.json and check its mixtures. Its `fractions` is None if no mixture was found."""
    try:
        summary: dict[str, Any] = json.loads("".join(read_lines(path)))
        if summary["fractions"]:
            for mixture in [summary, *(summary.get("alternatives") or ())]:
                _check_mixture(mixture, path)
    except (ValueError, OverflowError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"is not as `graph fit` writes it ({error!r})", path) from error
    return summary


def _check_mixture(mixture: dict[str, Any], path: Path) -> None:
    """Refuse impossible fractions, and an impossible ploidy or haploid depth if the mixture states one."""
    _, *clones = fractions = mixture["fractions"]
    if not (
        1 <= len(clones) <= MAX_CLONES
        and min(fractions) >= 0
        and max(clones) > 0
        and abs(sum(fractions) - 1) < _FRACTION_SUM_TOLERANCE
    ):
        rule = f"the normal's, then those of 1 to {MAX_CLONES} clones, and add up to 1"
        raise InputError(f"fractions must be {rule}, not {fractions}", path)
    ploidy, depths = mixture.get("ploidy"), mixture.get("haploid_depth")
    if (ploidy and not 0 < ploidy < _MAX_PLOIDY) or (depths and not 0 < sum(depths) < _MAX_DEPTH):
        raise InputError("has a ploidy or a haploid depth that no tumour has", path)
