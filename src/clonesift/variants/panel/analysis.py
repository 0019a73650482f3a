"""The panel of normals in the pipeline: the user's, or else one that is fitted from the sheet's normals."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from clonesift.core.analysis import Analysis, InputFile, OptionGroup, ResultFile
from clonesift.core.cohort import Sample
from clonesift.core.jobs import Job, pooled_id
from clonesift.core.run import Run
from clonesift.counting.inputs import Inputs
from clonesift.io.stored import stored_kind
from clonesift.variants.amplisolve.options import PanelOptions
from clonesift.variants.files.panel import open_panel
from clonesift.variants.panel.result import PanelNoise, summarise_noise


def _jobs(run: Run) -> list[Job]:
    normals = _normals_to_fit(run)
    if not normals:
        return []
    run.notes.append(
        "The panel of normals is fitted from this sheet. Adding or removing a normal fits it again, "
        "which can change the calls of patients who are finished. To keep their calls, give later runs this "
        "run's panel/panel.parquet as --panel"
    )
    return [{"id": "panel", "needs": list(map(pooled_id, normals))}]


def _settings(run: Run) -> dict[str, Any]:
    """`serves` lists the samples that can take the panel: any if it is the user's, or those of its kind."""
    is_stored = run.given.get("panel", "none") != "none"
    kinds = {normal.name in run.unstranded for normal in _normals_to_fit(run)}
    served = [name for name in run.cohort.samples if is_stored or (name in run.unstranded) in kinds]
    return {"flags": run.bed_flags + run.options(PanelOptions).as_flags(), "serves": served}


def _normals_to_fit(run: Run) -> list[Sample]:
    """Choose the normals that have strands, unless no tumour that wants a panel has any.

    Reads and molecule counts, which have no strands, have errors too unlike to share a panel.
    """
    tumours = [job["names"][0] for job in run.all_jobs if job.get("wants_panel")]
    if not tumours or run.given.get("panel"):
        return []
    is_unstranded = run.unstranded.issuperset(tumours)
    normals = [sample for sample in run.cohort.countable if not sample.is_tumour]
    return [normal for normal in normals if (normal.name in run.unstranded) == is_unstranded]


def _inspect_panel(path: Path, inputs: Inputs) -> Mapping[str, Any]:
    return inputs.with_common_names(open_panel(path)).about


def _find_results(path: Path) -> Iterator[ResultFile]:
    if path.suffix.lower() == ".parquet" and stored_kind(path) == "panel":
        yield ResultFile("", "panel", path)


def _read_result(files: Mapping[str, Path]) -> PanelNoise | None:
    return summarise_noise(open_panel(files["panel"]))


PANEL = Analysis(
    name="panel",
    title="Panel of normals",
    options=[OptionGroup(PanelOptions, "panel_", "amplisolve fit")],
    files=[
        InputFile(
            "panel",
            "A stored panel of normals, the original AmpliSolve's error table, or 'none'.  "
            "[default: fitted from the sheet's normals; on a genome, only if AmpliSolve runs]",
            _inspect_panel,
        )
    ],
    jobs=_jobs,
    settings=_settings,
    find_results=_find_results,
    read_result=_read_result,
)
