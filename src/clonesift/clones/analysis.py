"""Placing mutations in the pipeline: a job for each tumour that has both sift's calls and a genome graph."""

from clonesift.core.analysis import Analysis
from clonesift.core.jobs import Job, job_for
from clonesift.core.run import Run


def _jobs(run: Run) -> list[Job]:
    fitted = {job["names"][0] for job in run.jobs["graph"]}
    called = [job["names"][0] for job in run.jobs["sift"]]
    return [job_for([run.cohort.samples[name]]) for name in called if name in fitted]


CLONES = Analysis(
    name="clones",
    title="Clones",
    needs="a tumour on which both sift and the graph run",
    combines=("sift", "graph"),
    jobs=_jobs,
)
