"""Which methods run on which samples, and why the others do not."""

import math
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field, replace

from clonesift.cohort.parameters import MAX_DEFAULT_REPORT, TOOLS, Parameters, as_flags
from clonesift.copy_number.graph.analysis import GenomePlanner
from clonesift.copy_number.segments.options import ReadOptions
from clonesift.core.cohort import Cohort, Sample
from clonesift.core.jobs import Job, file_job, job_for, library_ids, pooled_id, safe_id, sum_jobs
from clonesift.report.jobs import report_jobs

_ON_A_GENOME = ("sift", "graph", "clones", "bcrgt")
_NEEDS = {
    "sift": "a tumour with reads or counts",
    "rvd2": "a tumour with a control, and reference bases",
    "amplisolve": "a tumour with stranded counts or reads",
    "graph": "a tumour with segments, or with whole-genome reads and a normal",
    "clones": "a tumour on which both sift and the graph run",
    "bcrgt": "--arrays",
}
# Each about two minutes of the exact engine. The sampler is a hundred times slower.
_SITES_PER_REGION = {"amplicon": 1e6, "capture": 1e6, "genome": 5e7}
_MAX_DEFAULT_REGIONS = 1000


@dataclass
class Planner:
    cohort: Cohort
    parameters: Parameters
    unstranded: Collection[str]  # Names of samples.
    baseless: Collection[str]  # Those whose reference bases only the panel has.
    panel_is_unstranded: bool
    sites: int | None  # In the targets or the reference.
    has_delly: bool
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)

    def plan(self) -> Job:
        samples = [sample for sample in self.cohort.samples.values() if sample.libraries]
        for name in self.cohort.samples.keys() - {sample.name for sample in samples}:
            self.notes.append(f"No SNV caller runs on '{name}': it has neither reads nor counts")
        tools = self._tools()
        sifted = list(self._with_controls(samples)) if "sift" in tools else []
        comparisons = list(self._comparisons(samples)) if "rvd2" in tools else []
        tumours = list(self._amplisolve_groups(samples)) if "amplisolve" in tools else []
        fits = (
            GenomePlanner(self.cohort, self.parameters, self.has_delly, self.notes).jobs()
            if "graph" in tools
            else []
        )
        batches = [{"id": "arrays"}] if "bcrgt" in tools and "arrays" in self.parameters.given else []
        fitted = {job["names"][0] for job in fits}
        placed = [job_for(group[:1]) for group in sifted if group[0].name in fitted]
        for tool, jobs in zip(TOOLS, (sifted, comparisons, tumours, fits, placed, batches), strict=True):
            if tool in tools and not jobs:
                said = self.problems if tool in (self.parameters.tools or ()) else self.notes
                said.append(f"{tool} cannot run: it needs {_NEEDS[tool]}")
        normals = self._panel_normals(samples, sifted, tumours)
        if set(tools) <= {"graph", "bcrgt"}:
            samples = []  # No caller needs their bases.
        pooled = {sample.name for sample in [*normals, *(sample for group in tumours for sample in group)]}
        plan = {
            "files": [
                file_job(sample, row)
                for sample in samples
                for lanes in sample.libraries.values()
                for row in lanes
            ],
            "sums": [job for sample in samples for job in sum_jobs(sample, sample.name in pooled)],
            "sift": self._sift(sifted, normals),
            "rvd2": self._rvd2(comparisons),
            "normals": [pooled_id(sample) for sample in normals],
            "amplisolve": [job_for(group) | {"needs": list(map(pooled_id, group))} for group in tumours],
            "graph": fits,
            "clones": placed,
            "bcrgt": batches,
            "flags": self._flags(),
        }
        return plan | {"report": report_jobs(self.cohort, plan)}

    def _tools(self) -> Sequence[str]:
        tools, why = self.parameters.tools, "--tools leaves it out"
        if tools is None and not self.cohort.samples:
            tools, why = ("bcrgt",), "there is no --input"
        elif tools is None:
            tools = _ON_A_GENOME if self.parameters.assay == "genome" else TOOLS
            why = "it is no default on a genome. Give --targets, or name it in --tools"
        if {"sift", "graph"} <= {*tools}:
            tools = (*tools, "clones")
        self.notes += [f"{tool} does not run: {why}" for tool in TOOLS if tool not in tools]
        return tools

    def _with_controls(self, samples: Sequence[Sample]) -> Iterator[list[Sample]]:
        for tumour in (sample for sample in samples if sample.is_tumour):
            yield [tumour, *filter(None, [self.cohort.control_of(tumour)])]

    def _comparisons(self, samples: Sequence[Sample]) -> Iterator[list[Sample]]:
        if self.baseless:
            self.notes.append(
                f"rvd2 does not run: '{min(self.baseless)}' has no reference bases, and there is no --fasta"
            )
            return
        if self.parameters.rvd2.test == "germline":
            yield from ([sample] for sample in samples if not sample.is_tumour)
            return
        for tumour, *control in self._with_controls(samples):
            if control:
                yield [tumour, *control]
            else:
                self.notes.append(
                    f"rvd2 does not run on '{tumour.name}': it has no normal, and names no control"
                )

    def _amplisolve_groups(self, samples: Sequence[Sample]) -> Iterator[list[Sample]]:
        if self.panel_is_unstranded:
            self.notes.append("amplisolve does not run: the panel has no strands")
            return
        for group in self._with_controls(samples):
            if lacking := [sample.name for sample in group if sample.name in self.unstranded]:
                self.notes.append(
                    f"amplisolve does not run on '{group[0].name}': '{lacking[0]}' has no strands"
                )
            else:
                yield group

    def _panel_normals(
        self, samples: Sequence[Sample], sifted: list[list[Sample]], tumours: list[list[Sample]]
    ) -> list[Sample]:
        """Those with strands, unless no tumour has any."""
        # A genome's panel is huge, and sift does well without it.
        users = tumours or (sifted if self.parameters.assay != "genome" else [])
        kind = all(group[0].name in self.unstranded for group in users)
        normals = [
            sample for sample in samples if not sample.is_tumour and (sample.name in self.unstranded) == kind
        ]
        panel = self.parameters.given.get("panel")
        if tumours and (panel == "none" or not (panel or normals)):
            error = self.parameters.amplisolve.default_error
            self.notes.append(
                f"amplisolve has no panel and no normals to fit one, and takes the error to be {error:g}"
            )
        return normals if users and not panel else []

    def _sift(self, groups: list[list[Sample]], normals: list[Sample]) -> list[Job]:
        sites = self.parameters.run.sift_sites
        if sites is None:
            sites = self.parameters.assay != "genome" and (self.sites or 0) <= MAX_DEFAULT_REPORT
            if groups and not sites:
                self.notes.append(
                    "sift writes no limits of detection for so many sites. Ask with --sift_sites"
                )
        stored = self.parameters.given.get("panel", "none") != "none"
        kinds = {sample.name in self.unstranded for sample in normals}
        return [
            job_for(group)
            | {
                "needs": [library for sample in group for library in library_ids(sample)],
                "replicates": len(group[0].libraries),
                "panel": stored or (group[0].name in self.unstranded) in kinds,
                "sites": sites,
            }
            for group in groups
        ]

    def _rvd2(self, comparisons: list[list[Sample]]) -> Job:
        samples = {sample.name: sample for group in comparisons for sample in group}.values()
        calls = [
            job_for(group)
            | {
                "samples": [
                    {"prior": safe_id(sample.name), "libraries": library_ids(sample)} for sample in group
                ]
            }
            for group in comparisons
        ]
        priors = [job_for([sample]) | {"needs": library_ids(sample)} for sample in samples]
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
            "sift": bed + as_flags(parameters.sift),
            "rvd2_prior": as_flags(parameters.rvd2),
            "rvd2": as_flags(parameters.rvd2) + as_flags(parameters.gibbs),
            "panel": bed + as_flags(parameters.panel),
            "amplisolve": bed + as_flags(parameters.amplisolve),
            "genotype": as_flags(parameters.segments, ReadOptions),
            "segments": bed + as_flags(parameters.segments),
            "graph": as_flags(parameters.graph),
            "bcrgt": as_flags(parameters.bcrgt),
            "recurrent": [
                f"--max-fraction={run.recurrent_fraction}",
                f"--min-patients={run.recurrent_patients}",
            ],
        }
