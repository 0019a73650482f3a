"""AmpliSolve in the pipeline: a job for each tumour, and then the marks that need the whole cohort."""

from dataclasses import dataclass
from typing import Any

from clonesift.core.analysis import Analysis, OptionGroup
from clonesift.core.jobs import Job, job_for, pooled_id
from clonesift.core.options import Options, option
from clonesift.core.run import Run
from clonesift.variants.amplisolve.options import AmpliSolveOptions


@dataclass(frozen=True, kw_only=True)
class RecurrenceOptions(Options):
    fraction: float = option(
        0.05, "AmpliSolve's calls below this allele fraction can be marked RECURRENT.", high=1
    )
    patients: int = option(
        2, "A low-fraction allele is marked RECURRENT if this many patients have it.", low=2
    )


def _jobs(run: Run) -> list[Job]:
    if "panel" in run.inspected and not run.inspected["panel"]["stranded"]:
        run.notes.append("amplisolve does not run: the panel has no strands")
        return []
    jobs = []
    for samples in run.cohort.tumours_with_controls():
        if unstranded := [sample.name for sample in samples if sample.name in run.unstranded]:
            run.notes.append(
                f"amplisolve does not run on '{samples[0].name}': '{unstranded[0]}' has no strands"
            )
        else:
            jobs.append(job_for(samples) | {"needs": list(map(pooled_id, samples)), "wants_panel": True})
    return jobs


def _settings(run: Run) -> dict[str, Any]:
    options, recurrence = run.options(AmpliSolveOptions), run.options(RecurrenceOptions)
    has_panel = run.given.get("panel", "none") != "none" or run.jobs["panel"]
    if run.jobs["amplisolve"] and not has_panel:
        run.notes.append(
            "amplisolve has no panel and no normals to fit one, "
            f"and takes the error to be {options.default_error:g}"
        )
    return {
        "flags": run.bed_flags + options.as_flags(),
        "recurrence_flags": [
            f"--max-fraction={recurrence.fraction}",
            f"--min-patients={recurrence.patients}",
        ],
    }


AMPLISOLVE = Analysis(
    name="amplisolve",
    title="AmpliSolve",
    options=[
        OptionGroup(AmpliSolveOptions, "amplisolve_", "amplisolve call"),
        OptionGroup(RecurrenceOptions, "recurrent_"),
    ],
    needs="a tumour with stranded counts or reads",
    is_default_on_genomes=False,
    is_caller=True,
    jobs=_jobs,
    settings=_settings,
)
