"""The patients' pages and the cohort's index."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import jinja2

from clonesift.core.version import __version__
from clonesift.report import array_plots, clone_plots, genome_plot, snv_plots, words
from clonesift.report.cautions import array_cautions, cautions
from clonesift.report.findings import array_finding, findings
from clonesift.report.results import SampleResults, SharedResults
from clonesift.report.tables import MOST_ROWS, variant_table
from clonesift.report.variants import ReportedVariant

Sample = tuple[SampleResults, Sequence[ReportedVariant]]


def patient_page(
    patient: str, names: Sequence[str], samples: Sequence[Sample], shared: SharedResults, index: str | None
) -> str:
    """`names` are all the patient's samples, by which their arrays are found. `index` is a relative URL."""
    marked = [row for row, array in enumerate(shared.arrays) if array.sample in names]
    said = {own.name: list(findings(own, variants)) for own, variants in samples}
    warned = [(own.name, caution) for own, _ in samples for caution in cautions(own)]
    for array in (shared.arrays[row] for row in marked):
        said.setdefault(array.sample, []).append(array_finding(array))
        warned += [(array.sample, caution) for caution in array_cautions(array)]
    share = min(MOST_ROWS / max(sum(len(variants) for _, variants in samples), 1), 1)
    has_panel = any(
        "panel" in calls.provenance.settings for own, _ in samples for calls in own.call_sets.values()
    )
    return _template("patient.html").render(
        title=patient,
        index=index,
        findings=said,
        cautions=warned,
        samples=[_section(own, variants, round(share * len(variants))) for own, variants in samples],
        panel=_panel(shared) if has_panel else None,
        arrays=_arrays(shared, marked) if marked else None,
        methods=_methods([own for own, _ in samples], shared.array_options if marked else None),
        versions=shared.versions,
    )


def cohort_page(samples: Sequence[Mapping[str, Any]], shared: SharedResults, calls: str | None) -> str:
    """`samples` are overviews, with their `patient` and its `page`. `calls` is a relative URL."""
    used = {method for own in samples for method in own["methods"]}
    methods: dict[str, Any] = {method: {} for method in words.METHODS if method in used}
    return _template("cohort.html").render(
        title="Cohort",
        samples=samples,
        calls=calls,
        warned=Counter(title for own in samples for title in own["cautions"]),
        cautions=[(array.sample, caution) for array in shared.arrays for caution in array_cautions(array)],
        panel=_panel(shared),
        arrays=_arrays(shared, []) if shared.arrays else None,
        methods=methods | _methods([], shared.array_options if shared.arrays else None),
        versions=shared.versions,
    )


def _section(sample: SampleResults, variants: Sequence[ReportedVariant], rows: int) -> dict[str, Any]:
    section: dict[str, Any] = {"name": sample.name, "callers": sample.callers}
    if variants:
        section["table"] = variant_table(sample, variants, rows)
    if any(own.evidence.reads for own in variants):
        section["fractions"] = snv_plots.fractions(variants, sample.callers[0])
    if any(own.limits.shares[-1] for own in sample.coverage.values()):
        section["limits"] = snv_plots.limits(sample.coverage)
    if fit := sample.fit:
        section["genome"] = genome_plot.genome(fit, sample.junctions)
        if fit.summary["fractions"]:
            section |= {"proportions": clone_plots.proportions(fit), "mixtures": list(_mixtures(sample))}
    if placements := [own.placement for own in variants if own.placement]:
        section["cell_fractions"] = clone_plots.cell_fractions(placements, sample.agreement[0]["fractions"])
    return section


def _mixtures(sample: SampleResults) -> Iterator[dict[str, Any]]:
    summary = sample.fit.summary if sample.fit else {}
    for mixture in [summary, *(summary.get("alternatives") or ())]:
        key = [words.rounded(share, 6) for share in mixture["fractions"]]
        snvs = next((own for own in sample.agreement if own["fractions"] == key), None)
        yield {"score": 0, "ploidy": None, **mixture, "snvs": snvs}


def _panel(shared: SharedResults) -> dict[str, Any] | None:
    return (
        {"normals": shared.panel.normals, "plot": snv_plots.panel_noise(shared.panel)}
        if shared.panel
        else None
    )


def _arrays(shared: SharedResults, marked: Sequence[int]) -> dict[str, Any]:
    limit = shared.array_options.get("max_loss_heterozygosity", 0.01)
    return {
        "rows": [shared.arrays[row] for row in marked] or shared.arrays,
        "is_marked": bool(marked),
        "checks": array_plots.checks(shared.arrays, marked, limit),
        "clusters": array_plots.clusters(shared.clusters, marked) if shared.clusters else None,
    }


def _methods(samples: Sequence[SampleResults], array_options: Mapping[str, Any] | None) -> dict[str, Any]:
    """Each method's settings, in groups that have a title."""
    found: dict[str, dict[str, Mapping[str, Any]]] = {}
    for sample in samples:
        for method, (about, *_) in sample.call_sets.items():
            groups = {
                name: own for name, own in about.settings.items() if method != "clones" or name == method
            }
            groups[method] = {"version": about.version, **groups[method]}
            found.setdefault(method, {}).update(
                {f"{sample.name}: {name}": own for name, own in groups.items()}
            )
        if sample.fit:
            summary = sample.fit.summary
            own = {"version": summary.get("clonesift_version"), **summary.get("options", {})}
            found.setdefault("graph", {})[sample.name] = own
    if array_options is not None:
        found["bcrgt"] = {"all arrays": array_options} if array_options else {}
    return {method: found[method] for method in words.METHODS if method in found}


@cache
def _template(name: str) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {"percent": words.percent, "counted": words.counted, "caller": words.caller}
    environment.globals |= {"version": __version__, "method_names": words.METHODS}
    return environment.get_template(name)
