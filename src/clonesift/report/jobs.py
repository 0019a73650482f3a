"""The report's jobs: a page for each patient on whom some method runs."""

from collections import defaultdict

from clonesift.analyses import TOOLS
from clonesift.core.jobs import Job, file_name, safe_id
from clonesift.core.run import Run


def report_jobs(run: Run) -> list[Job]:
    """A job's `planned` lists each sample and method, so that the page can tell which results are missing."""
    planned, samples = defaultdict(list), defaultdict(list)
    for method in TOOLS:
        for job in run.jobs[method]:
            if "patient" in job:
                planned[job["patient"]].append((job["names"][0], method))
    for sample in run.cohort.samples.values():
        samples[sample.patient].append(sample.name)
    return [
        {
            "id": safe_id(patient),
            "patient": patient,
            "folder": file_name(patient),
            "samples": samples[patient],
            "planned": methods,
        }
        for patient, methods in planned.items()
    ]
