"""pairs.tsv and samples.tsv. docs/output.md describes their columns."""

from collections.abc import Iterable
from pathlib import Path

from clonesift.io.output import cell_text, write_table
from clonesift.io.table import Table, real_numbers
from clonesift.io.table_warnings import warnings_cell, warnings_in
from clonesift.variants.identity.result import PairCheck, SampleCheck

FILE_NAMES = ("pairs.tsv", "samples.tsv")
SAMPLES_START = b"sample\tcontamination\t"


def write_checks(folder: Path, pairs: Iterable[PairCheck], samples: Iterable[SampleCheck]) -> None:
    write_table(folder / "pairs.tsv", [PairCheck._fields, *pairs])
    rows = (
        [*("NA" if cell == "" else cell for cell in check[:-1]), warnings_cell(check.warnings)]
        for check in samples
    )
    write_table(folder / "samples.tsv", [SampleCheck._fields, *rows])


def read_sample_checks(path: Path) -> list[SampleCheck]:
    columns = SampleCheck._fields
    table = Table(path, lambda names: {*columns} <= {*names}, "header that `clonesift identity` writes")
    checks = []
    for batch in table.batches(columns):
        for cells in zip(*map(batch.texts, columns), strict=True):
            sample, estimate, low, high, normal, verdict, tumour_in_normal, sex, warnings = cells
            estimate_, low_, high_, in_normal = real_numbers([estimate, low, high, tumour_in_normal])
            check = SampleCheck(cell_text(sample), estimate_, low_, high_, tumour_in_normal=in_normal)
            if verdict != "NA":  # A normal may itself be named NA.
                check = check._replace(normal=cell_text(normal), verdict=verdict)
            checks.append(check._replace(sex=sex.replace("NA", ""), warnings=warnings_in([warnings])))
    return checks
