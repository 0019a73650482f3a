"""One run of the pipeline, as the analyses see it while they plan their jobs."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, cast

from clonesift.core.cohort import Cohort
from clonesift.core.contigs import Contigs
from clonesift.core.intervals import Targets
from clonesift.core.jobs import Job
from clonesift.core.options import Options, option

T = TypeVar("T", bound=Options)


@dataclass(frozen=True, kw_only=True)
class AssayOptions(Options):
    assay: str | None = option(
        None,
        "The kind of sequencing. It sets the default tools, the size of RVD2's regions, and whether reads "
        "that are marked as duplicates count.  [default: capture with --targets, else genome]",
        choices=("amplicon", "capture", "genome"),
    )
    one_based: bool = option(False, "Read the BED files as 1-based and inclusive.")


@dataclass
class Run:
    # From the parameters.
    given: Mapping[str, Any]  # Those that are set, by name.
    option_sets: Mapping[type[Options], Options]
    named_tools: tuple[str, ...] | None  # None without --tools.

    # From the check of the inputs.
    cohort: Cohort = field(default_factory=lambda: Cohort([]))
    staged: dict[str, Path] = field(
        default_factory=dict
    )  # Where the check can open each of the user's files.
    inspected: dict[str, Any] = field(default_factory=dict)  # What each `InputFile.check` returned, by name.
    unstranded: set[str] = field(default_factory=set)  # Samples whose counts have no strands.
    without_ref_bases: set[str] = field(default_factory=set)  # Samples that rely on the panel's bases.
    without_bins: set[str] = field(default_factory=set)  # Samples whose counts have no bins of depth.
    sites: int | None = None  # In the targets, or else in the reference.
    targets: Targets | None = None
    contigs: Contigs = field(default_factory=dict)  # The reference's.

    # From the plan so far.
    has_caller: bool = False  # Some chosen tool calls variants from base counts.
    jobs: dict[str, list[Job]] = field(default_factory=dict)  # By analysis.
    notes: list[str] = field(default_factory=list)  # For the log: what does not run, and why.

    def options(self, kind: type[T]) -> T:
        return cast(T, self.option_sets[kind])

    @property
    def assay(self) -> str:
        return self.options(AssayOptions).assay or ("capture" if "targets" in self.given else "genome")

    @property
    def bed_flags(self) -> list[str]:
        """The flags for a command that reads one of the user's BED files."""
        return ["--one-based"] if self.options(AssayOptions).one_based else []

    @property
    def all_jobs(self) -> list[Job]:
        return [job for jobs in self.jobs.values() for job in jobs]
