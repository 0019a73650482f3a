"""Jobs, which the workflow turns into tasks, and the names of their results.

A job's `id` names its result, and `needs` lists the results that it takes. Neither depends on other samples'
rows, so adding a sample to a sheet repeats none of their work under -resume.
"""

import hashlib
import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from clonesift.core.cohort import Sample
from clonesift.core.sheet import SheetRow

Job = dict[str, Any]  # It goes to Nextflow as JSON, and is the `meta` map of its tasks.


def file_name(name: str) -> str:
    """Return a name as it stands in the results' paths. Only what could lead out of a folder is escaped."""
    return re.sub(r"[/\\%]|^\.", lambda found: quote(found[0], safe="").replace(".", "%2E"), name)


def safe_id(name: str, *parts: str) -> str:
    """Return an id that differs for different arguments, and is harmless in a shell or a Slurm job's name."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:40]
    if plain == name and not parts:
        return name
    return f"{plain}.{hashlib.sha256(repr((name, *parts)).encode()).hexdigest()[:8]}"


def job_for(samples: Sequence[Sample]) -> Job:
    """Start a job that takes `samples`, and whose result belongs to the first of them."""
    first = samples[0]
    names = [sample.name for sample in samples]
    return {
        "id": safe_id(first.name),
        "patient": first.patient,
        "names": names,
        "folder": file_name(first.name),
    }


def counts_id(sample: Sample, lanes: Sequence[SheetRow]) -> str:
    """Return the id of the base counts of some of a sample's files, added up."""
    return safe_id(sample.name, *sorted(row.path + row.choice for row in lanes))


def library_ids(sample: Sample) -> list[str]:
    """Return the id of each replicate's counts."""
    return [counts_id(sample, lanes) for _, lanes in sorted(sample.libraries.items())]


def pooled_id(sample: Sample) -> str:
    """Return the id of the counts of all replicates, added up."""
    return counts_id(sample, sample.lanes)
