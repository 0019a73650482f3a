"""A row of a samplesheet."""

from dataclasses import dataclass

from clonesift.core.errors import InputError

SAMPLE_MARK = "::"  # FILE::SAMPLE stands for the reads of one sample in a file of several.
SEXES = {"xx": "XX", "f": "XX", "female": "XX", "xy": "XY", "m": "XY", "male": "XY"}


def checked_sex(sex: str | None) -> str | None:
    """Return the value of `--sex` as XX or XY, or None if it was not given."""
    if sex is not None and sex.lower() not in SEXES:
        raise InputError(f"--sex must be XX, XY, female or male, not {sex}")
    return sex and SEXES[sex.lower()]


@dataclass(frozen=True)
class SheetRow:
    """One file of one sample. A cell that is empty, or could not be read, is an empty string or None."""

    line: int  # In the sheet, for messages.
    patient: str
    sample: str
    is_tumour: bool | None
    replicate: str
    control: str
    sex: str
    kind: str  # The column that `path` stands in: bam, cram, counts or segments.
    path: str  # Absolute, or a URL.
    index: str
    breakpoints: str
    phased_vcf: str
    read_group_sample: str = ""  # The SM of the only read groups to take from `path`.

    @property
    def choice(self) -> str:
        """What follows the file's name on a command line, to choose the row's reads."""
        return self.read_group_sample and SAMPLE_MARK + self.read_group_sample

    @property
    def files_by_column(self) -> dict[str, str]:
        named = {"index": self.index, "phased_vcf": self.phased_vcf, "breakpoints": self.breakpoints}
        return {column: path for column, path in (named | {self.kind: self.path}).items() if path}

    @property
    def has_bases(self) -> bool:
        """Whether the row's file gives base counts: it is reads, or a count table."""
        return self.kind in ("bam", "cram", "counts")
