"""RVD2 in the pipeline: a prior for each sample, and a job for each case that is scattered over regions."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from clonesift.core.analysis import Analysis, OptionGroup
from clonesift.core.cohort import Sample
from clonesift.core.jobs import Job, job_for, library_ids, safe_id
from clonesift.core.options import Options, option
from clonesift.core.run import Run
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

# Each is about two minutes of the exact engine. At a genome's low depth, most sites share their counts.
_SITES_PER_REGION = {"amplicon": 1e6, "capture": 1e6, "genome": 5e7}
_SAMPLER_SLOWDOWN = 100
_MOST_REGIONS_BY_DEFAULT = 1000


@dataclass(frozen=True, kw_only=True)
class ScatterOptions(Options):
    regions: int | None = option(
        None,
        "How many tasks RVD2 takes for each tumour. It changes no record.  [default: by the number of sites]",
        low=1,
        high=10_000,
    )


def _jobs(run: Run) -> list[Job]:
    return [
        job_for(samples)
        | {
            "samples": [
                {"prior": safe_id(sample.name), "libraries": library_ids(sample)} for sample in samples
            ]
        }
        for samples in _comparisons(run)
    ]


def _settings(run: Run) -> dict[str, Any]:
    names = dict.fromkeys(name for job in run.jobs["rvd2"] for name in job["names"])
    samples = [run.cohort.samples[name] for name in names]
    flags = run.options(Rvd2Options).as_flags()
    return {
        "priors": [job_for([sample]) | {"needs": library_ids(sample)} for sample in samples],
        "regions": _regions(run),
        "prior_flags": flags,
        "split_flags": run.bed_flags,
        "flags": flags + run.options(GibbsOptions).as_flags(),
    }


def _comparisons(run: Run) -> Iterator[list[Sample]]:
    """Yield each tumour with its control or, for the germline test, each normal alone."""
    if run.without_ref_bases:
        name = min(run.without_ref_bases)
        run.notes.append(f"rvd2 does not run: '{name}' has no reference bases, and there is no --fasta")
    elif run.options(Rvd2Options).test == "germline":
        yield from ([sample] for sample in run.cohort.countable if not sample.is_tumour)
    else:
        for tumour, *control in run.cohort.tumours_with_controls():
            if control:
                yield [tumour, *control]
            else:
                run.notes.append(
                    f"rvd2 does not run on '{tumour.name}': it has no normal, and names no control"
                )


def _regions(run: Run) -> int:
    asked = run.options(ScatterOptions).regions
    if run.sites is None:
        if asked and asked > 1:
            run.notes.append("rvd2 runs as one region: there is neither --targets nor --fasta to divide")
        return 1
    size = _SITES_PER_REGION[run.assay]
    if run.options(Rvd2Options).inference == "gibbs":
        size /= _SAMPLER_SLOWDOWN
    return asked or min(max(1, math.ceil(run.sites / size)), _MOST_REGIONS_BY_DEFAULT)


RVD2 = Analysis(
    name="rvd2",
    title="RVD2",
    options=[
        OptionGroup(ScatterOptions),
        OptionGroup(Rvd2Options, "rvd2_", "rvd2"),
        OptionGroup(GibbsOptions, "gibbs_", "rvd2"),
    ],
    needs="a tumour with a control, and reference bases",
    is_default_on_genomes=False,
    is_caller=True,
    jobs=_jobs,
    settings=_settings,
)
