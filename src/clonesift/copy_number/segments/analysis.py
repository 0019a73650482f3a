"""Gains and losses in the pipeline: which tumours' bins of depth are cut into segments, and against what."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from clonesift.copy_number.segments.files.log_ratios import has_log_ratios, read_log_ratios
from clonesift.copy_number.segments.options import CutOptions, SegmentOptions
from clonesift.core.analysis import Analysis, InputFile, ResultFile
from clonesift.core.cohort import Sample
from clonesift.core.jobs import Job, job_for, pooled_id
from clonesift.core.run import Run
from clonesift.io.population import read_population

# All of these are chosen by us.
# A gain or a loss is told against the median of the targets and their scatter, which needs some of them.
_FEWEST_TARGETS, _FEWEST_BASES = 20, 5_000
# People have a heterozygous SNP in about 1,500 bases, so this many bases have some 70.
_FEWEST_BASES_FOR_PURITY = 100_000
_LEAST_GENOME_FOR_PURITY = 0.5  # The share of the genome whose chromosomes must have targets.
_SUFFIXES = (".segments.tsv", ".segments.tsv.gz")


def obstacle_to_purity(run: Run) -> str | None:
    """Say why the targets cannot give a purity and a ploidy, or return None if they can."""
    if run.targets is None:
        return None if run.assay == "genome" else "there are no --targets"
    if run.targets.size < _FEWEST_BASES_FOR_PURITY:
        return f"the targets have {run.targets.size:,} bases, and purity needs {_FEWEST_BASES_FOR_PURITY:,}"
    lengths = {contig: length or 0 for contig, length in run.contigs.items()}
    targeted, whole = sum(lengths.get(contig, 0) for contig in run.targets.rows), sum(lengths.values())
    if targeted < _LEAST_GENOME_FOR_PURITY * whole:
        return f"the targets' chromosomes are {targeted / whole:.0%} of the genome, and ploidy needs half"
    return None


def _jobs(run: Run) -> list[Job]:
    tumours = [sample for sample in run.cohort.countable if sample.is_tumour and not sample.segments]
    if tumours and (obstacle := _obstacle_to_segments(run)):
        run.notes.append(f"segments does not run: {obstacle}")
        return []
    normals = [sample for sample in run.cohort.countable if not sample.is_tumour and _has_bins(sample, run)]
    return list(filter(None, (_job(tumour, normals, run) for tumour in tumours)))


def _obstacle_to_segments(run: Run) -> str | None:
    if run.targets is None:
        return None if run.assay == "genome" else "there are no --targets"
    count = sum(map(len, run.targets.rows.values()))
    if count < _FEWEST_TARGETS and run.targets.size < _FEWEST_BASES:
        return f"gains and losses need {_FEWEST_TARGETS} targets or {_FEWEST_BASES:,} bases of them"
    return None


def _job(tumour: Sample, normals: list[Sample], run: Run) -> Job | None:
    """The patient's own normal gives the SNPs. It, the panel and any other control give the depth."""
    if not _has_bins(tumour, run):
        run.notes.append(f"segments does not run on '{tumour.name}': its counts have no bins. Give its reads")
        return None
    control = run.cohort.control_of(tumour)
    is_own = bool(control and control.patient == tumour.patient and not control.is_tumour)
    controls = [control] if control and not control.is_tumour and _has_bins(control, run) else []
    if run.given.get("panel"):
        wants_panel = bool(run.inspected.get("panel", {}).get("normals_with_bins"))
    else:
        wants_panel = run.assay != "genome" and any(normal not in controls for normal in normals)
    if not (controls or wants_panel) and (run.assay == "amplicon" or obstacle_to_purity(run)):
        run.notes.append(
            f"segments does not run on '{tumour.name}': these targets need a normal's reads, or a --panel "
            "that was made from reads"
        )
        return None
    return job_for([tumour, *controls]) | {
        "needs": [pooled_id(sample) for sample in (tumour, *controls)],
        "has_own_normal": is_own and bool(controls),
        "wants_panel": wants_panel,
        "breakpoints": tumour.value("breakpoints"),
        "sex": run.cohort.of_patient(tumour, "sex"),
    }


def _has_bins(sample: Sample, run: Run) -> bool:
    """A count table that the check could not open is judged by its name."""
    return sample.name not in run.without_bins and all(
        lane.kind != "counts" or lane.path in run.staged or lane.path.lower().endswith(".parquet")
        for lane in sample.lanes
    )


def _settings(run: Run) -> dict[str, Any]:
    """The genome graph declares the options, which `graph count` has too."""
    return {"flags": run.options(SegmentOptions).as_flags(only=CutOptions)}


def _check_population(path: Path, _inputs: object) -> None:
    next(read_population(path, lambda _contig, _position: True), None)


def _find_results(path: Path) -> Iterator[ResultFile]:
    for suffix in _SUFFIXES:
        if path.name.lower().endswith(suffix) and has_log_ratios(path):
            read_log_ratios(path)  # A damaged table is left out now, and does not cost the report.
            yield ResultFile(unquote(path.name[: -len(suffix)]), "segments", path)


def _read_result(files: Mapping[str, Path]) -> object:
    return read_log_ratios(files["segments"])


SEGMENTS = Analysis(
    name="segments",
    title="Gains and losses",
    files=[
        InputFile(
            "population_vcf",
            "A VCF of common alleles' frequencies in the population, for tumours that have no normal.",
            _check_population,
        )
    ],
    needs="a tumour's reads on enough targets",
    is_default_on_genomes=False,
    jobs=_jobs,
    settings=_settings,
    find_results=_find_results,
    read_result=_read_result,
)
