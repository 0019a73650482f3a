"""The identity check in the pipeline: a job for each patient who has reads or counts."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from clonesift.core.analysis import Analysis, OptionGroup, ResultFile
from clonesift.core.cohort import Sample
from clonesift.core.jobs import Job, library_ids, safe_id
from clonesift.core.options import Options, option
from clonesift.core.run import Run
from clonesift.io.text import leading_bytes
from clonesift.variants.identity.files.tables import SAMPLES_START


@dataclass(frozen=True, kw_only=True)
class IdentityPipelineOptions(Options):
    skip_identity: bool = option(
        False,
        "Do not check whose DNA each sample holds. If only the graph runs, that saves counting the bases.",
    )


def _jobs(run: Run) -> list[Job]:
    if run.options(IdentityPipelineOptions).skip_identity or not any(
        "patient" in job for job in run.all_jobs
    ):
        return []
    patients: dict[str, list[Sample]] = defaultdict(list)
    for sample in run.cohort.countable:
        if sample.name in run.without_ref_bases:
            run.notes.append(f"The identity of '{sample.name}' is not checked: its counts need --fasta")
        else:
            patients[sample.patient].append(sample)
    return [
        {
            "id": safe_id(patient),
            "needs": [library for sample in samples for library in library_ids(sample)],
            "owners": [sample.name for sample in samples for _ in sample.libraries],  # Of each of `needs`.
            "normal": next((sample.name for sample in samples if not sample.is_tumour), None),
            "sex": run.cohort.of_patient(samples[0], "sex"),
        }
        for patient, samples in patients.items()
    ]


def _find_results(path: Path) -> Iterator[ResultFile]:
    if path.name.lower().endswith(".tsv") and leading_bytes(path).startswith(SAMPLES_START):
        yield ResultFile("", "identity", path)


IDENTITY = Analysis(
    name="identity",
    title="Identity",
    options=[OptionGroup(IdentityPipelineOptions)],
    jobs=_jobs,
    find_results=_find_results,
)
