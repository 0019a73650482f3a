"""Which methods run on which samples, as the lists of jobs that the workflow turns into tasks.

A job's `id` names its result, and `needs` lists the results that it takes. Neither depends on other samples'
rows, so adding a sample to a sheet repeats none of their work under -resume.
"""

import hashlib
import math
import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import quote

from clonesift.cohort.parameters import TOOLS, Parameters, as_flags
from clonesift.cohort.samples import Cohort, Sample
from clonesift.sheet import SheetRow

Job = dict[str, Any]

# Each about two minutes of the exact engine. The sampler is a hundred times slower.
_SITES_PER_REGION = {"amplicon": 1e6, "capture": 1e6, "genome": 5e7}
_MAX_DEFAULT_REGIONS = 1000


@dataclass
class Planner:
    cohort: Cohort
    parameters: Parameters
    unstranded: Collection[str]  # Names of samples.
    baseless: Collection[str]  # Those whose reference bases only the panel has.
    sites: int | None  # In the targets or the reference.
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def plan(self) -> Job:
        samples = [sample for sample in self.cohort.samples.values() if sample.libraries]
        for name in self.cohort.samples.keys() - {sample.name for sample in samples}:
            self.notes.append(f"No SNV caller runs on '{name}': it has neither reads nor counts")
        tools = self.parameters.tools
        if tools is None:
            tools = () if self.parameters.assay == "genome" else TOOLS
        why = (
            "--tools leaves it out"
            if self.parameters.tools is not None
            else "it is no default without --targets. Name it in --tools"
        )
        self.notes += [f"{tool} does not run: {why}" for tool in TOOLS if tool not in tools]

        comparisons = list(self._comparisons(samples)) if "rvd2" in tools else []
        tumours = list(self._amplisolve_groups(samples)) if "amplisolve" in tools else []
        for tool, jobs in (("rvd2", comparisons), ("amplisolve", tumours)):
            if tool in tools and not jobs:
                needs = (
                    "a tumour with a control, and reference bases"
                    if tool == "rvd2"
                    else "a tumour with stranded counts or reads"
                )
                (self.problems if self.parameters.tools else self.notes).append(
                    f"{tool} cannot run: it needs {needs}"
                )
        normals = self._panel_normals(samples) if tumours else []
        pooled = {sample.name for sample in [*normals, *(sample for group in tumours for sample in group)]}
        return {
            "files": [
                _file_job(sample, row)
                for sample in samples
                for lanes in sample.libraries.values()
                for row in lanes
            ],
            "sums": [job for sample in samples for job in _sum_jobs(sample, sample.name in pooled)],
            "rvd2": self._rvd2(comparisons),
            "normals": [_pooled_id(sample) for sample in normals],
            "amplisolve": [_job(group) | {"needs": list(map(_pooled_id, group))} for group in tumours],
            "flags": self._flags(),
        }

    def _comparisons(self, samples: Sequence[Sample]) -> Iterator[list[Sample]]:
        if self.baseless:
            self.notes.append(
                f"rvd2 does not run: '{min(self.baseless)}' has no reference bases, and there is no --fasta"
            )
            return
        if self.parameters.rvd2.test == "germline":
            yield from ([sample] for sample in samples if not sample.is_tumour)
            return
        for tumour in (sample for sample in samples if sample.is_tumour):
            if control := self.cohort.control_of(tumour):
                yield [tumour, control]
            else:
                self.notes.append(
                    f"rvd2 does not run on '{tumour.name}': it has no normal, and names no control"
                )

    def _amplisolve_groups(self, samples: Sequence[Sample]) -> Iterator[list[Sample]]:
        for tumour in (sample for sample in samples if sample.is_tumour):
            group = [tumour, *filter(None, [self.cohort.control_of(tumour)])]
            if lacking := [sample.name for sample in group if sample.name in self.unstranded]:
                self.notes.append(
                    f"amplisolve does not run on '{tumour.name}': '{lacking[0]}' has no strands"
                )
            else:
                yield group

    def _panel_normals(self, samples: Sequence[Sample]) -> list[Sample]:
        panel = self.parameters.given.get("panel")
        normals = [
            sample for sample in samples if not sample.is_tumour and sample.name not in self.unstranded
        ]
        if panel == "none" or not (panel or normals):
            error = self.parameters.amplisolve.default_error
            self.notes.append(
                f"amplisolve has no panel and no normals to fit one, and takes the error to be {error:g}"
            )
        return [] if panel else normals

    def _rvd2(self, comparisons: list[list[Sample]]) -> Job:
        samples = {sample.name: sample for group in comparisons for sample in group}.values()
        calls = [
            _job(group)
            | {
                "samples": [
                    {"prior": _safe_id(sample.name), "libraries": _library_ids(sample)} for sample in group
                ]
            }
            for group in comparisons
        ]
        priors = [_job([sample]) | {"needs": _library_ids(sample)} for sample in samples]
        return {"priors": priors, "calls": calls, "regions": self._regions()}

    def _regions(self) -> int:
        asked = self.parameters.run.regions
        if self.sites is None:
            if asked and asked > 1:
                self.notes.append("rvd2 runs as one region: there is neither --targets nor --fasta to divide")
            return 1
        size = _SITES_PER_REGION[self.parameters.assay] / (
            100 if self.parameters.rvd2.inference == "gibbs" else 1
        )
        return asked or min(max(1, math.ceil(self.sites / size)), _MAX_DEFAULT_REGIONS)

    def _flags(self) -> dict[str, list[str]]:
        parameters = self.parameters
        run, counting = parameters.run, parameters.count
        if "keep_duplicates" not in parameters.given:
            counting = replace(counting, keep_duplicates=parameters.assay == "amplicon")
        bed = ["--one-based"] if run.one_based else []
        return {
            "bed": bed,
            "count": bed + as_flags(counting),
            "rvd2_prior": as_flags(parameters.rvd2),
            "rvd2": as_flags(parameters.rvd2) + as_flags(parameters.gibbs),
            "panel": bed + as_flags(parameters.panel),
            "amplisolve": bed + as_flags(parameters.amplisolve),
            "recurrent": [
                f"--max-fraction={run.recurrent_fraction}",
                f"--min-patients={run.recurrent_patients}",
            ],
        }


def file_name(name: str) -> str:
    """A name as it stands in the results' paths: itself, but for what would lead out of its folder."""
    return re.sub(r"[/\\%]|^\.", lambda found: quote(found[0], safe="").replace(".", "%2E"), name)


def _safe_id(name: str, *parts: str) -> str:
    """Distinct for distinct arguments, and harmless in a shell or a scheduler's job name."""
    plain = re.sub(r"[^A-Za-z0-9_-]", "_", name)[:40]
    if plain == name and not parts:
        return name
    return f"{plain}.{hashlib.sha256(repr((name, *parts)).encode()).hexdigest()[:8]}"


def _job(samples: Sequence[Sample]) -> Job:
    """A job whose result belongs to the first of `samples`."""
    first = samples[0]
    names = [sample.name for sample in samples]
    return {
        "id": _safe_id(first.name),
        "patient": first.patient,
        "names": names,
        "folder": file_name(first.name),
    }


def _lanes_id(sample: Sample, lanes: Sequence[SheetRow]) -> str:
    return _safe_id(sample.name, *sorted(row.path for row in lanes))


def _library_ids(sample: Sample) -> list[str]:
    return [_lanes_id(sample, lanes) for _, lanes in sorted(sample.libraries.items())]


def _all_lanes(sample: Sample) -> list[SheetRow]:
    return [row for lanes in sample.libraries.values() for row in lanes]


def _pooled_id(sample: Sample) -> str:
    return _lanes_id(sample, _all_lanes(sample))


def _count_job(sample: Sample, lanes: Sequence[SheetRow]) -> Job:
    """Counts are published where they are those of one whole replicate."""
    replicate = lanes[0].replicate
    stem = file_name(sample.name) + (
        f".{file_name(replicate)}" if len(sample.libraries) > 1 and replicate else ""
    )
    published = stem if list(lanes) == sample.libraries[replicate] else None
    return _job([sample]) | {"id": _lanes_id(sample, lanes), "stem": published}


def _file_job(sample: Sample, row: SheetRow) -> Job:
    return _count_job(sample, [row]) | {"kind": row.kind, "path": row.path, "index": row.index}


def _sum_jobs(sample: Sample, pooled: bool) -> Iterator[Job]:
    groups = list(sample.libraries.values())
    if pooled and len(groups) > 1:
        groups.append(_all_lanes(sample))
    for lanes in groups:
        if len(lanes) > 1:
            yield _count_job(sample, lanes) | {"needs": sorted(_lanes_id(sample, [row]) for row in lanes)}
