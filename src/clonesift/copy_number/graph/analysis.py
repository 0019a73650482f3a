"""The genome graph in the pipeline: which tumours it can take, and where each one's inputs come from."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from clonesift.copy_number.graph.files.reading import read_fit_files, read_junctions, read_summary
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import GraphResult
from clonesift.copy_number.segments.analysis import obstacle_to_purity
from clonesift.copy_number.segments.external.programs import find_program, not_installed
from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.phasing import check_panel, map_table
from clonesift.copy_number.segments.files.segments import read_segments
from clonesift.copy_number.segments.files.snps import sample_of
from clonesift.copy_number.segments.inputs import open_exclusions
from clonesift.copy_number.segments.options import ReadOptions, SegmentOptions
from clonesift.core.analysis import Analysis, InputFile, OptionGroup, ResultFile
from clonesift.core.cohort import Sample
from clonesift.core.jobs import Job, job_for
from clonesift.core.options import Options, option
from clonesift.core.run import Run
from clonesift.counting.inputs import Inputs
from clonesift.io.alignments import AlignmentFile


@dataclass(frozen=True, kw_only=True)
class DellyOptions(Options):
    delly: bool | None = option(
        None, "Call breakpoints with Delly where the sheet gives none.  [default: if it is installed]"
    )


def _jobs(run: Run) -> list[Job]:
    jobs = (_job(sample, run) for sample in run.cohort.samples.values() if sample.is_tumour)
    somatic = {job["names"][0] for job in run.jobs["sift"] if _has_own_control(job, run)}
    return [job | {"takes_calls": job["names"][0] in somatic} for job in jobs if job]


def _has_own_control(job: Job, run: Run) -> bool:
    """Without one, inherited variants are among sift's calls, and would mislead the fit."""
    return any(run.cohort.samples[name].patient == job["patient"] for name in job["names"][1:])


def _settings(run: Run) -> dict[str, Any]:
    counting = run.options(SegmentOptions)
    return {
        "breakpoint_flags": run.bed_flags,
        "genotype_flags": counting.as_flags(only=ReadOptions),
        "count_flags": run.bed_flags + counting.as_flags(),
        "flags": run.options(GraphOptions).as_flags(),
    }


def _job(tumour: Sample, run: Run) -> Job | None:
    """Fit the sheet's segment counts, or else those of a genome's reads, or else the segments of its bins."""
    from_sheet = {"breakpoints": tumour.value("breakpoints"), "sex": run.cohort.of_patient(tumour, "sex")}
    if tumour.segments:
        return job_for([tumour]) | from_sheet | {"segments": tumour.segments[0].path}
    obstacle = obstacle_to_purity(run)
    from_bins = not obstacle and any(job["names"][0] == tumour.name for job in run.jobs["segments"])
    if obstacle and tumour.reads:
        _note_obstacle(obstacle, run)
    # --tools graph has the reads counted by segment on any assay, and their breakpoints called.
    counts_reads = bool(tumour.reads) and (run.assay == "genome" or run.named_tools is not None)
    normal = _matched_normal(tumour, run) if counts_reads else None
    if not normal:
        if counts_reads and not from_bins:
            remedy = "" if obstacle else ". Without them, name segments in --tools"
            run.notes.append(
                f"graph does not run on '{tumour.name}': it needs reads of the patient's own normal{remedy}"
            )
        return job_for([tumour]) | from_sheet | {"from_bins": True} if from_bins else None
    phased_vcf = run.cohort.of_patient(tumour, "phased_vcf")
    needs_phasing = "phasing_panel" in run.given and not phased_vcf
    from_reads = {
        "tumour": _lanes(tumour),
        "normal": _lanes(normal),
        "phased_vcf": phased_vcf,
        "phasing": job_for([normal]) | {"reads": _lanes(normal)} if needs_phasing else None,
        "delly": not from_sheet["breakpoints"] and _calls_breakpoints(tumour, run),
        "from_bins": from_bins and run.assay != "genome",
    }
    return job_for([tumour, normal]) | from_sheet | from_reads


def _note_obstacle(obstacle: str, run: Run) -> None:
    doubt = f"{run.assay} data cannot support its model when {obstacle}"
    if run.named_tools is None:
        run.notes.append(f"graph does not run on the reads: {doubt}")
    else:
        run.notes.append(f"graph runs on the reads as --tools asks, but {doubt}")


def _matched_normal(tumour: Sample, run: Run) -> Sample | None:
    """Another patient's control will not do, as the haplotypes come from the normal."""
    normal = run.cohort.control_of(tumour)
    is_own = normal and normal.reads and normal.patient == tumour.patient and not normal.is_tumour
    return normal if is_own else None


def _calls_breakpoints(tumour: Sample, run: Run) -> bool:
    asked = run.options(DellyOptions).delly
    if asked or (asked is None and find_program("Delly")):
        return True
    why = "Delly is not installed" if asked is None else "--delly is off"
    run.notes.append(
        f"graph has only reference adjacencies for '{tumour.name}': the sheet has no breakpoints; {why}"
    )
    return False


def _lanes(sample: Sample) -> list[Job]:
    return [{"path": row.path, "index": row.index, "choice": row.choice} for row in sample.reads]


def _parameter_problems(run: Run) -> Iterator[str]:
    phases = bool(run.given.get("phasing_panel"))
    if phases != bool(run.given.get("genetic_map")):
        yield "--phasing_panel and --genetic_map need each other. Give both"
    for program, is_needed in (("Eagle", phases), ("Delly", run.options(DellyOptions).delly)):
        if is_needed and not find_program(program):
            yield not_installed(program)


def _check_exclusions(path: Path, inputs: Inputs) -> None:
    if inputs.reference:
        with Inputs(inputs.fasta) as without_targets:
            open_exclusions(path, without_targets, inputs.one_based)


def _check_phased_sample(job: Job, run: Run) -> None:
    """Check that the phased VCF has the normal, by its name in the sheet or in its read groups."""
    paths = [job.get("phased_vcf", ""), *(lane["path"] for lane in job.get("normal", ()))]
    if all(path in run.staged for path in paths):
        phased_vcf, *lanes = (run.staged[path] for path in paths)
        chosen = [Path(f"{path}{lane['choice']}") for path, lane in zip(lanes, job["normal"], strict=True)]
        in_read_groups = [name for lane in chosen for name in AlignmentFile(lane).samples]
        sample_of(phased_vcf, [job["names"][1], *in_read_groups])


def _find_results(path: Path) -> Iterator[ResultFile]:
    if path.name.lower() == "mixture.json":
        sample = str(read_summary(path).get("name") or path.absolute().parent.name)
        yield ResultFile(sample, "graph", path)
        yield ResultFile(sample, "graph_segments", path.with_name("segments.tsv"))
        if (breakpoints := path.with_name("breakpoints.tsv")).exists():
            yield ResultFile(sample, "graph_breakpoints", breakpoints)


def _read_result(files: Mapping[str, Path]) -> GraphResult:
    fit = read_fit_files(files["graph"], files["graph_segments"])
    clones, breakpoints = fit.copies.shape[2], files.get("graph_breakpoints")
    return GraphResult(fit, read_junctions(breakpoints, clones) if breakpoints and clones else ())


GRAPH = Analysis(
    name="graph",
    title="Genome graph",
    options=[
        OptionGroup(DellyOptions),
        OptionGroup(SegmentOptions, "graph_", "graph count"),
        OptionGroup(GraphOptions, "graph_", "graph fit"),
    ],
    files=[
        InputFile(
            "exclude", "A BED of the regions that the genome graph and Delly leave out.", _check_exclusions
        ),
        InputFile(
            "phasing_panel",
            "Reference haplotypes with which Eagle phases each normal: a BCF or bgzipped VCF, or a quoted "
            "glob of one for each chromosome.",
            lambda path, _inputs: check_panel(path),
            is_glob=True,
        ),
        InputFile(
            "genetic_map",
            "The genetic map for --phasing_panel, in Eagle's or SHAPEIT4's form: a file, or a quoted glob.",
            lambda path, _inputs: map_table(path),
            is_glob=True,
        ),
    ],
    needs="a tumour with segments, with whole-genome reads and a normal, or with reads on enough targets",
    needs_on_targets=("segments",),
    sheet_checks={"segments": read_segments, "breakpoints": read_breakpoints},
    parameter_problems=_parameter_problems,
    check_job=_check_phased_sample,
    jobs=_jobs,
    settings=_settings,
    find_results=_find_results,
    read_result=_read_result,
)
