"""A row of a samplesheet."""

from dataclasses import dataclass

SEXES = {"xx": "XX", "f": "XX", "female": "XX", "xy": "XY", "m": "XY", "male": "XY"}


@dataclass(frozen=True)
class SheetRow:
    """A cell that is empty, or could not be read, is an empty string or None."""

    line: int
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

    @property
    def files(self) -> list[str]:
        return list(filter(None, (self.path, self.index, self.breakpoints, self.phased_vcf)))

    @property
    def has_bases(self) -> bool:
        return self.kind in ("bam", "cram", "counts")
