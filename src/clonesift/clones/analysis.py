"""Placing mutations in the pipeline: a job for each tumour that has both sift's calls and a genome graph."""

from clonesift.core.analysis import Analysis
from clonesift.core.jobs import Job, job_for
from clonesift.core.run import Run


def _jobs(run: Run) -> list[Job]:
    """The graph takes a tumour's calls only if they are somatic. The others have inherited alleles too."""
    is_somatic = {job["names"][0]: job["takes_calls"] for job in run.jobs["graph"]}
    names = [job["names"][0] for job in run.jobs["sift"] if job["names"][0] in is_somatic]
    if "population_vcf" not in run.given:
        run.notes.extend(
            f"clones places the inherited variants of '{name}' too, as it has no normal: see --population_vcf"
            for name in names
            if not is_somatic[name]
        )
    return [job_for([run.cohort.samples[name]]) | {"is_somatic": is_somatic[name]} for name in names]


CLONES = Analysis(
    name="clones",
    title="Clones",
    needs="a tumour on which both sift and the graph run",
    combines=("sift", "graph"),
    jobs=_jobs,
)
