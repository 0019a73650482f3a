"""Jobs, which the workflow turns into tasks, and the names of their results.

A job's `id` names its result, and `needs` lists the results that it takes. Neither depends on other samples'
rows, so adding a sample to a sheet repeats none of their work under -resume.
"""

import hashlib
import re
from collections.abc import Iterator, Sequence
from typing import Any
from urllib.parse import quote

from clonesift.core.cohort import Sample
from clonesift.core.sheet import SheetRow

Job = dict[str, Any]


def file_name(name: str) -> str:
    """A name as it stands in the results' paths: itself, but for what would lead out of its folder."""
    return re.sub(r"[/\\%]|^\.", lambda found: quote(found[0], safe="").replace(".", "%2E"), name)


def safe_id(name: str, *parts: str) -> str:
    """Distinct for distinct arguments, and harmless in a shell or a scheduler's job name."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:40]
    if plain == name and not parts:
        return name
    return f"{plain}.{hashlib.sha256(repr((name, *parts)).encode()).hexdigest()[:8]}"


def job_for(samples: Sequence[Sample]) -> Job:
    """A job whose result belongs to the first of `samples`."""
    first = samples[0]
    names = [sample.name for sample in samples]
    return {
        "id": safe_id(first.name),
        "patient": first.patient,
        "names": names,
        "folder": file_name(first.name),
    }


def _lanes_id(sample: Sample, lanes: Sequence[SheetRow]) -> str:
    return safe_id(sample.name, *sorted(row.path for row in lanes))


def library_ids(sample: Sample) -> list[str]:
    return [_lanes_id(sample, lanes) for _, lanes in sorted(sample.libraries.items())]


def _all_lanes(sample: Sample) -> list[SheetRow]:
    return [row for lanes in sample.libraries.values() for row in lanes]


def pooled_id(sample: Sample) -> str:
    return _lanes_id(sample, _all_lanes(sample))


def _count_job(sample: Sample, lanes: Sequence[SheetRow]) -> Job:
    """Counts are published where they are those of one whole replicate."""
    replicate = lanes[0].replicate
    stem = file_name(sample.name) + (
        f".{file_name(replicate)}" if len(sample.libraries) > 1 and replicate else ""
    )
    published = stem if list(lanes) == sample.libraries[replicate] else None
    return job_for([sample]) | {"id": _lanes_id(sample, lanes), "stem": published}


def file_job(sample: Sample, row: SheetRow) -> Job:
    return _count_job(sample, [row]) | {"kind": row.kind, "path": row.path, "index": row.index}


def sum_jobs(sample: Sample, pooled: bool) -> Iterator[Job]:
    groups = list(sample.libraries.values())
    if pooled and len(groups) > 1:
        groups.append(_all_lanes(sample))
    for lanes in groups:
        if len(lanes) > 1:
            yield _count_job(sample, lanes) | {"needs": sorted(_lanes_id(sample, [row]) for row in lanes)}
