"""What makes a function a benchmark: it is held to its limits, and its tables go into the docs.

The least that a benchmark's module has is this:

    MIN_F = 0.9

    @benchmark(tables=["calls"])
    def main(results: Results) -> None:
        frame = ...
        results.table("calls", frame)
        results.at_least("F", frame["F"], MIN_F)

    if __name__ == "__main__":
        main()
"""

import logging
import operator
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import Any, NoReturn

import pandas as pd

from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import Unavailable
from benchmarks.harness.tables import markdown_table, writable_labels, write_into_docs

OUTPUT = Path(__file__).parents[1] / "output"


class Outcome(IntEnum):
    """How a benchmark ended, as an exit status."""

    PASSED = 0
    FAILED = 1  # Python's status after an exception.
    MISSED = 3
    SKIPPED = 77  # As in Automake's tests.


class Results:
    """What one run of a benchmark has measured: its tables, its rows beside peers, and its missed limits."""

    def __init__(self, name: str, comparisons: Mapping[str, Comparison]) -> None:
        self._name, self._comparisons = name, comparisons
        self.tables: dict[str, str] = {}
        self.rows: dict[str, list[str]] = {}
        self.limits_checked = 0
        self.misses: list[str] = []

    @property
    def folder(self) -> Path:
        """The folder for the benchmark's files. It is kept between runs, until `make clean`."""
        (OUTPUT / self._name).mkdir(parents=True, exist_ok=True)
        return OUTPUT / self._name

    def table(
        self, name: str, frame: pd.DataFrame, digits: int = 3, column_digits: Mapping[str, int] | None = None
    ) -> None:
        """Print a table, and keep it for the docs. `markdown_table` explains the digits."""
        text = self.tables[f"{self._name}/{name}"] = markdown_table(frame, digits, column_digits or {})
        print(f"\n{name}\n\n{text}", flush=True)

    def print_table(self, title: str, frame: pd.DataFrame, digits: int = 3) -> None:
        """Print a table of details that the docs leave out."""
        print(f"\n{title}\n\n{markdown_table(frame, digits, {})}", flush=True)

    def compare(self, name: str, ours: Any, theirs: Any = None) -> None:
        """Give the two figures of a comparison that the benchmark has declared."""
        their_figure = None if theirs is None else float(theirs)
        self.rows[f"{self._name}/{name}"] = self._comparisons[name].cells(float(ours), their_figure)

    def at_least(self, what: str, measured: Any, limit: float | Mapping[Any, float]) -> None:
        """Hold a number, or each number of a Series, to a lower limit. NaN misses, as does an empty Series.

        With a mapping as the limit, each of its keys names an entry of the Series and gives that one's limit.
        """
        self._check(what, measured, limit, operator.ge, "at least")

    def at_most(self, what: str, measured: Any, limit: float | Mapping[Any, float]) -> None:
        """Hold a number, or each number of a Series, to an upper limit, in the manner of `at_least`."""
        self._check(what, measured, limit, operator.le, "at most")

    def _check(
        self,
        what: str,
        measured: Any,
        limit: float | Mapping[Any, float],
        is_within: Callable[[float, float], bool],
        wording: str,
    ) -> None:
        entries = list(measured.items()) if isinstance(measured, pd.Series) else [(None, measured)]
        if isinstance(limit, Mapping):
            by_key = dict(entries)
            checks = [(key, by_key.get(key), bound) for key, bound in limit.items()]
        else:
            checks = [(key, value, limit) for key, value in entries or [(None, None)]]
        for key, value, bound in checks:
            self.limits_checked += 1
            number = float("nan") if value is None or pd.isna(value) else float(value)
            if not is_within(number, bound):  # Every comparison with NaN is false.
                subject = what if key is None else f"{what} [{key}]"
                self.misses.append(f"{subject} is {number:.5g}, and must be {wording} {bound:g}")


@dataclass(frozen=True)
class Benchmark:
    name: str  # Its module, without `benchmarks.` in front.
    measure: Callable[[Results], None]
    tables: Sequence[str]
    comparisons: Mapping[str, Comparison]

    def markers(self) -> list[tuple[str, str]]:
        """Return the kind and the label of each marker that the docs must have for this benchmark."""
        tables = [("table", f"{self.name}/{table}") for table in self.tables]
        return tables + [("row", f"{self.name}/{row}") for row in self.comparisons]

    def run(self) -> Outcome:
        """Measure, rewrite the docs, and say which limits were missed.

        The docs are written only once all is measured, so a skip or a crash leaves them alone. A missed limit
        does not keep them from being written, as they are to show the present figures.
        """
        labels = {label for _, label in self.markers()}
        if unmarked := labels - writable_labels():
            raise LookupError(f"the docs lack whole markers for {sorted(unmarked)}")
        results = Results(self.name, self.comparisons)
        try:
            self.measure(results)
        except Unavailable as reason:
            print(f"{self.name} is skipped: {reason}")
            return Outcome.SKIPPED
        if mismatched := labels ^ {*results.tables, *results.rows}:
            raise LookupError(f"{self.name} must measure just what it declares, but see {sorted(mismatched)}")
        if not results.limits_checked:
            raise ValueError(f"{self.name} checked no limit, and so could never fail")

        print()
        for page in write_into_docs(results.tables, results.rows):
            print(f"Rewrote {page}")
        for miss in results.misses:
            print(f"MISSED: {miss}")
        met = results.limits_checked - len(results.misses)
        print(f"{self.name} met {met} of its {results.limits_checked} limits.")
        return Outcome.MISSED if results.misses else Outcome.PASSED

    def __call__(self) -> NoReturn:
        """Run as a command, for which a skip is no failure."""
        outcome = self.run()
        sys.exit(0 if outcome is Outcome.SKIPPED else int(outcome))


def benchmark(
    *, tables: Sequence[str], comparisons: Mapping[str, Comparison] | None = None
) -> Callable[[Callable[[Results], None]], Benchmark]:
    """Declare a benchmark, with the names of its tables and its rows in the table of peers."""

    def declare(measure: Callable[[Results], None]) -> Benchmark:
        def measure_quietly(results: Results) -> None:
            logger = logging.getLogger("clonesift")
            level = logger.level
            logger.setLevel(logging.ERROR)
            try:
                measure(results)
            finally:
                logger.setLevel(level)

        # Under `python -m`, a module's `__name__` is `__main__`, but its spec keeps the real name.
        module = measure.__globals__["__spec__"].name
        return Benchmark(module.removeprefix("benchmarks."), measure_quietly, tables, comparisons or {})

    return declare
