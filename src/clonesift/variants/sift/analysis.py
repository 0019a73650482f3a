"""sift in the pipeline: a job for each tumour, with its replicates and its control."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from clonesift.core.analysis import Analysis, InputFile, OptionGroup
from clonesift.core.cohort import Sample
from clonesift.core.jobs import Job, job_for, library_ids
from clonesift.core.options import Options, option
from clonesift.core.run import Run
from clonesift.counting.analysis import counting_options
from clonesift.counting.inputs import Inputs
from clonesift.variants.sift.options import SiftOptions

_MOST_SITES_BY_DEFAULT = 5_000_000  # Their limits of detection take about five minutes.


@dataclass(frozen=True, kw_only=True)
class SiftPipelineOptions(Options):
    sites: bool | None = option(
        None, "Write sift's limit of detection at each site.  [default: for up to 5 Mb of targets]"
    )


def _jobs(run: Run) -> list[Job]:
    comparisons = list(run.cohort.tumours_with_controls())
    writes_sites = run.options(SiftPipelineOptions).sites
    if writes_sites is None:
        writes_sites = run.assay != "genome" and (run.sites or 0) <= _MOST_SITES_BY_DEFAULT
        if comparisons and not writes_sites:
            run.notes.append("sift writes no limits of detection for so many sites. Ask with --sift_sites")
    return [_job(run, samples) | {"sites": writes_sites} for samples in comparisons]


def _job(run: Run, samples: Sequence[Sample]) -> Job:
    """A control that has reads is given as those, so that it is judged on the tumour's own indels."""
    tumour, *control = samples
    lanes = [lane for sample in control for lane in sample.lanes]
    may_have_indels = all(
        lane.kind != "counts" or lane.path.lower().endswith(".parquet") for lane in tumour.lanes
    )
    if (
        not may_have_indels
        or run.options(SiftOptions).snvs_only
        or any(lane.kind == "counts" for lane in lanes)
    ):
        lanes = []
    return job_for(samples) | {
        "needs": [library for sample in ([tumour] if lanes else samples) for library in library_ids(sample)],
        "replicates": len(tumour.libraries),
        "control_reads": [{"path": lane.path, "index": lane.index, "choice": lane.choice} for lane in lanes],
        "counting_flags": counting_options(run).as_flags() if lanes else [],
        "wants_panel": run.assay != "genome",  # A genome's panel is huge, and sift does well without it.
    }


def _check_hotspots(path: Path, inputs: Inputs) -> None:
    # This loads sift's model and SciPy, which most runs of the check and the report can spare.
    from clonesift.variants.sift.hotspot_list import HotspotList

    HotspotList(path, inputs)


SIFT = Analysis(
    name="sift",
    title="sift",
    options=[OptionGroup(SiftOptions, "sift_", "sift"), OptionGroup(SiftPipelineOptions, "sift_")],
    files=[
        InputFile(
            "hotspots", "A VCF of alleles that sift reports whether or not it finds them.", _check_hotspots
        )
    ],
    needs="a tumour with reads or counts",
    is_caller=True,
    jobs=_jobs,
    settings=lambda run: {"flags": run.bed_flags + run.options(SiftOptions).as_flags()},
)
