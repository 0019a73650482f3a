"""Rows grouped into samples, and the problems that lie between rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from clonesift.core.sheet import SheetRow

# What a sample's rows must agree on, and its name in a message.
_PER_SAMPLE = {
    "patient": "patient",
    "is_tumour": "status",
    "control": "control",
    "sex": "sex",
    "breakpoints": "file of breakpoints",
    "phased_vcf": "phased VCF",
}


@dataclass(frozen=True)
class Sample:
    """The rows of the samplesheet that have one sample's name."""

    rows: Sequence[SheetRow]

    @property
    def name(self) -> str:
        return self.rows[0].sample

    @property
    def patient(self) -> str:
        return self.rows[0].patient

    @property
    def is_tumour(self) -> bool | None:
        return self.rows[0].is_tumour

    @property
    def libraries(self) -> dict[str, list[SheetRow]]:
        """The lanes of each replicate that has reads or counts."""
        lanes: dict[str, list[SheetRow]] = {}
        for row in self.rows:
            if row.has_bases:
                lanes.setdefault(row.replicate, []).append(row)
        return lanes

    @property
    def lanes(self) -> list[SheetRow]:
        """The rows that have reads or counts, replicate by replicate."""
        return [row for lanes in self.libraries.values() for row in lanes]

    @property
    def segments(self) -> list[SheetRow]:
        return [row for row in self.rows if row.kind == "segments"]

    @property
    def reads(self) -> list[SheetRow]:
        return [row for row in self.rows if row.kind in ("bam", "cram")]

    def value(self, column: str) -> str:
        """Return the first value that its rows give in a column, or an empty string."""
        return str(next(iter(self.stated(column)), ""))

    def stated(self, column: str) -> dict[object, int]:
        """The distinct values that its rows give in a column, each with its first line."""
        values: dict[object, int] = {}
        for row in self.rows:
            if getattr(row, column) not in ("", None):
                values.setdefault(getattr(row, column), row.line)
        return values


class Cohort:
    """The samples of a run, by name and in the sheet's order."""

    def __init__(self, rows: Sequence[SheetRow]) -> None:
        grouped: dict[str, list[SheetRow]] = {}
        for row in rows:
            if row.sample:
                grouped.setdefault(row.sample, []).append(row)
        self.samples = {name: Sample(its_rows) for name, its_rows in grouped.items()}
        self._normals: dict[str, list[str]] = {}
        for sample in self.samples.values():
            if sample.is_tumour is False:
                self._normals.setdefault(sample.patient, []).append(sample.name)

    @property
    def countable(self) -> list[Sample]:
        """The samples that have reads or counts."""
        return [sample for sample in self.samples.values() if sample.libraries]

    def tumours_with_controls(self) -> Iterator[list[Sample]]:
        """Yield each countable tumour in a list, followed there by its control if it has one."""
        for tumour in self.countable:
            if tumour.is_tumour:
                yield [tumour, *filter(None, [self.control_of(tumour)])]

    def control_of(self, tumour: Sample) -> Sample | None:
        """Return the control that the sheet names, or else the patient's normal, if it can be counted."""
        control = next((self.samples[name] for name in self._possible_controls(tumour)), None)
        return control if control and control.libraries else None

    def of_patient(self, sample: Sample, column: str) -> str:
        """Return what a sample states in a column, or else what another of its patient's samples does."""
        same_patient = (other for other in self.samples.values() if other.patient == sample.patient)
        return sample.value(column) or next(filter(None, (other.value(column) for other in same_patient)), "")

    def problems(self) -> Iterator[tuple[int, str]]:
        """Yield the line and the message of each conflict between rows."""
        folded: dict[str, str] = {}
        for name, sample in self.samples.items():
            line = sample.rows[0].line
            if (other := folded.setdefault(name.casefold(), name)) != name:
                yield (
                    line,
                    f"samples '{other}' and '{name}' differ only in case, as their folders would. Rename one",
                )
            conflicts = list(self._conflicts(sample))
            yield from conflicts
            if not conflicts:
                yield from self._control_problems(sample)

    def _possible_controls(self, tumour: Sample) -> list[str]:
        return [str(name) for name in tumour.stated("control")] or self._normals.get(tumour.patient, [])

    def _conflicts(self, sample: Sample) -> Iterator[tuple[int, str]]:
        for row in sample.segments[1:]:
            yield (
                row.line,
                f"sample '{sample.name}' has segments on line {sample.segments[0].line} too. Keep one",
            )
        for column, word in _PER_SAMPLE.items():
            first, *others = list(sample.stated(column).values()) or [0]
            for line in others:
                yield (
                    line,
                    f"sample '{sample.name}' has another {word} than on line {first}. "
                    "Make them agree, or rename one",
                )

    def _control_problems(self, sample: Sample) -> Iterator[tuple[int, str]]:
        if not sample.is_tumour:
            return
        line, candidates = sample.rows[0].line, self._possible_controls(sample)
        if len(candidates) > 1 and sample.patient:
            listed = ", ".join(f"'{name}'" for name in candidates)
            yield line, f"patient '{sample.patient}' has the normals {listed}. Name one in the column control"
        elif candidates == [sample.name]:
            yield line, f"sample '{sample.name}' is its own control. Name another sample"
        elif candidates and candidates[0] not in self.samples:
            yield line, f"control '{candidates[0]}' is no sample of the sheet. Add a row for it"
