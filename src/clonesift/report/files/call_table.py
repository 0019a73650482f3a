"""calls.tsv: every reported variant of the cohort, with each caller's verdict."""

import math
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from clonesift.analyses import CALLERS
from clonesift.io.output import writing_text
from clonesift.report.results import SampleResults
from clonesift.report.variants import ReportedVariant

_PLACEMENT_COLUMNS = ("clones", "clones_prob", "copies", "ccf", "ccf_low", "ccf_high")
_COLUMNS = (
    *("patient", "sample", "chrom", "pos", "ref", "alt", "status", "reads", "depth"),
    *("fraction", "fraction_low", "fraction_high", "normal_fraction", "error", "limit"),
    *CALLERS,
    *_PLACEMENT_COLUMNS,
    "variant_type",
)


def call_rows(
    patient: str, sample: SampleResults, variants: Sequence[ReportedVariant]
) -> Iterator[list[object]]:
    """Yield one sample's rows of the table."""
    for variant in variants:
        record, placed = variant.record, variant.placement
        contig, position, ref, alt = variant.allele
        row = [patient, sample.name, contig, position + 1, ref, alt]
        row += [record.status or "NA", record.reads, record.depth]
        fractions = (
            variant.fraction,
            *variant.interval,
            record.normal_fraction,
            variant.error,
            variant.limit,
        )
        row += ["NA" if math.isnan(fraction) else f"{fraction:.4g}" for fraction in fractions]
        for name in CALLERS:
            has_tested = name in sample.call_sets and not variant.is_beyond(name)
            row.append(variant.verdicts.get(name, "none") if has_tested else "NA")
        if placed:
            clones, copies = (";".join(map(str, numbers)) for numbers in (placed.clones, placed.copies))
            row += [clones or "unseen", placed.probability, copies, placed.ccf, *placed.interval]
        else:
            row += ["NA"] * len(_PLACEMENT_COLUMNS)
        yield [*row, variant.type]


def join_call_tables(pieces: Iterable[Path], output: Path) -> None:
    """Write the header, and then each patient's rows. They are copied as text, so no cohort is too large."""
    with writing_text(output) as table:
        table.write("\t".join(_COLUMNS) + "\n")
        for piece in pieces:
            with piece.open(encoding="utf-8", newline="") as rows:
                shutil.copyfileobj(rows, table)
