"""Counting in the pipeline: a job for each file, and one for each sum of files that a caller needs."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from clonesift.core.analysis import Analysis, InputFile, OptionGroup
from clonesift.core.cohort import Sample
from clonesift.core.jobs import Job, counts_id, file_name, job_for, pooled_id
from clonesift.core.run import Run
from clonesift.core.sheet import SheetRow
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions


def _jobs(run: Run) -> list[Job]:
    for sample in run.cohort.samples.values():
        if not sample.libraries:
            run.notes.append(f"No SNV caller runs on '{sample.name}': it has neither reads nor counts")
    return [
        _job(sample, [row]) | {"kind": row.kind, "path": row.path, "index": row.index, "choice": row.choice}
        for sample in _counted_samples(run)
        for row in sample.lanes
    ]


def counting_options(run: Run) -> CountOptions:
    options = run.options(CountOptions)
    return (
        options
        if "keep_duplicates" in run.given
        else replace(options, keep_duplicates=run.assay == "amplicon")
    )


def _settings(run: Run) -> dict[str, Any]:
    return {
        "flags": run.bed_flags + counting_options(run).as_flags(),
        "bin_flags": ["--no-off-target"] if run.assay == "amplicon" else [],
        "sums": list(_sum_jobs(run)),
    }


def _counted_samples(run: Run) -> list[Sample]:
    """Count every sample if a caller is chosen or any job needs counts, and otherwise none."""
    is_needed = run.has_caller or any(job.get("needs") for job in run.all_jobs)
    return run.cohort.countable if is_needed else []


def _sum_jobs(run: Run) -> Iterator[Job]:
    """Add up each replicate's lanes, and a sample's replicates if some job takes them pooled."""
    needed = {name for job in run.all_jobs for name in job.get("needs", ())}
    for sample in _counted_samples(run):
        groups = list(sample.libraries.values())
        if len(groups) > 1 and pooled_id(sample) in needed:
            groups.append(sample.lanes)
        for lanes in groups:
            if len(lanes) > 1:
                yield _job(sample, lanes) | {"needs": sorted(counts_id(sample, [row]) for row in lanes)}


def _job(sample: Sample, lanes: Sequence[SheetRow]) -> Job:
    """Counts get a `stem`, and so are published, only where they are those of one whole replicate."""
    replicate = lanes[0].replicate
    stem = file_name(sample.name)
    if len(sample.libraries) > 1 and replicate:
        stem += f".{file_name(replicate)}"
    is_whole_replicate = list(lanes) == sample.libraries[replicate]
    return job_for([sample]) | {"id": counts_id(sample, lanes), "stem": stem if is_whole_replicate else None}


def _check_primers(path: Path, inputs: Inputs) -> None:
    if inputs.reference:
        inputs.read_primers(path)


COUNTING = Analysis(
    name="counting",
    title="Counting",
    options=[
        OptionGroup(CountOptions, "", "count", planned_defaults={"keep_duplicates": "with --assay amplicon"})
    ],
    files=[
        InputFile("primers", "A BED of the PCR primers, whose bases are masked in the reads.", _check_primers)
    ],
    jobs=_jobs,
    settings=_settings,
)
