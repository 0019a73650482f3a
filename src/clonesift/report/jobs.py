"""The report's jobs: a page for each patient on whom some method runs."""

from collections import defaultdict

from clonesift.core.cohort import Cohort
from clonesift.core.jobs import Job, file_name, safe_id


def report_jobs(cohort: Cohort, plan: Job) -> list[Job]:
    """`planned` lists each sample and method, so that the page can tell which results are missing."""
    planned, samples = defaultdict(list), defaultdict(list)
    for method in ("sift", "rvd2", "amplisolve", "graph", "clones"):
        for job in plan["rvd2"]["calls"] if method == "rvd2" else plan[method]:
            planned[job["patient"]].append((job["names"][0], method))
    for sample in cohort.samples.values():
        samples[sample.patient].append(sample.name)
    return [
        {
            "id": safe_id(name),
            "patient": name,
            "folder": file_name(name),
            "samples": samples[name],
            "planned": own,
        }
        for name, own in planned.items()
    ]
