"""The genome graph's jobs: which tumours it can take, and where each one's inputs come from."""

from dataclasses import dataclass

from clonesift.cohort.parameters import Parameters
from clonesift.core.cohort import Cohort, Sample
from clonesift.core.jobs import Job, job_for


@dataclass
class GenomePlanner:
    cohort: Cohort
    parameters: Parameters
    has_delly: bool
    notes: list[str]

    def jobs(self) -> list[Job]:
        found = (self._job(sample) for sample in self.cohort.samples.values() if sample.is_tumour)
        return list(filter(None, found))

    def _job(self, tumour: Sample) -> Job | None:
        given = {"breakpoints": tumour.value("breakpoints"), "sex": self.cohort.of_patient(tumour, "sex")}
        if tumour.segments:
            return job_for([tumour]) | given | {"segments": tumour.segments[0].path}
        if not (normal := self._normal_for(tumour)):
            return None
        phased_vcf = self.cohort.of_patient(tumour, "phased_vcf")
        phasing = job_for([normal]) | {"reads": _reads(normal)}
        return (
            job_for([tumour, normal])
            | given
            | {
                "tumour": _reads(tumour),
                "normal": _reads(normal),
                "phased_vcf": phased_vcf,
                "phasing": phasing if "phasing_panel" in self.parameters.given and not phased_vcf else None,
                "delly": not given["breakpoints"] and self._calls_breakpoints(tumour),
            }
        )

    def _normal_for(self, tumour: Sample) -> Sample | None:
        """The sample to count a tumour's reads against, if they can be counted."""
        normal = self.cohort.control_of(tumour)
        if not tumour.reads:
            return None
        if self.parameters.assay != "genome":
            said = f"{self.parameters.assay} data cannot support its model"
            is_asked = self.parameters.tools is not None
            self.notes.append(
                f"graph runs on the reads as --tools asks, but {said}"
                if is_asked
                else f"graph does not run on the reads: {said}. To try all the same, name it in --tools"
            )
            if not is_asked:
                return None
        if normal and normal.reads and normal.patient == tumour.patient and not normal.is_tumour:
            return normal
        self.notes.append(
            f"graph does not run on '{tumour.name}': it needs reads of the patient's own normal"
        )
        return None

    def _calls_breakpoints(self, tumour: Sample) -> bool:
        asked = self.parameters.run.delly
        if asked or (asked is None and self.has_delly):
            return True
        why = "Delly is not installed" if asked is None else "--delly is off"
        self.notes.append(
            f"graph has only reference adjacencies for '{tumour.name}': the sheet has no breakpoints; {why}"
        )
        return False


def _reads(sample: Sample) -> list[Job]:
    return [{"path": row.path, "index": row.index} for row in sample.reads]
