"""The patients' pages and the cohort's index."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from typing import Any

import jinja2
import numpy as np

from clonesift.copy_number.segments.files.log_ratios import LogRatios
from clonesift.core.version import __version__
from clonesift.core.warnings import stage_warnings
from clonesift.report import array_plots, clone_plots, genome_plot, snv_plots, words
from clonesift.report.cautions import Caution, array_cautions, cautions, stored_cautions
from clonesift.report.findings import array_finding, findings
from clonesift.report.results import SampleResults, SharedResults
from clonesift.report.tables import MOST_ROWS, variant_table
from clonesift.report.variants import ReportedVariant

Sample = tuple[SampleResults, Sequence[ReportedVariant]]

_MOST_CHANGES = 500
_MOST_NAMED = 4  # A warning of more samples gives only their number.


def patient_page(
    patient: str, names: Sequence[str], samples: Sequence[Sample], shared: SharedResults, index: str | None
) -> str:
    """Render one patient's page.

    `names` are all the patient's samples, by which their arrays are found. `index` is the relative URL of the
    cohort's index, if there is one.
    """
    marked = [row for row, array in enumerate(shared.arrays) if array.sample in names]
    lines_by_sample = {sample.name: list(findings(sample, variants)) for sample, variants in samples}
    warned = [(sample.name, caution) for sample, _ in samples for caution in cautions(sample)]
    for array in (shared.arrays[row] for row in marked):
        lines_by_sample.setdefault(array.sample, []).append(array_finding(array))
        warned += [(array.sample, caution) for caution in array_cautions(array)]
    checks = shared.identity_of(names)
    warned += [(check.sample, caution) for check in checks for caution in stored_cautions(check.warnings)]
    # Each sample's table keeps this share of its rows.
    share = min(MOST_ROWS / max(sum(len(variants) for _, variants in samples), 1), 1)
    has_panel = any(
        "panel" in calls.provenance.settings for sample, _ in samples for calls in sample.call_sets.values()
    )
    return _template("patient.html").render(
        title=patient,
        index=index,
        findings=lines_by_sample,
        cautions=_each_once(warned),
        identity=checks,
        samples=[_section(sample, variants, round(share * len(variants))) for sample, variants in samples],
        panel=_panel(shared) if has_panel else None,
        arrays=_arrays(shared, marked) if marked else None,
        methods=_methods([sample for sample, _ in samples], shared.batch.options if marked else None),
        versions=shared.versions,
    )


def cohort_page(samples: Sequence[Mapping[str, Any]], shared: SharedResults, calls: str | None) -> str:
    """Render the index. `samples` are overviews with their `patient` and `page`, and `calls` is a URL."""
    used = {method for sample in samples for method in sample["methods"]}
    methods: dict[str, Any] = {method: {} for method in words.METHODS if method in used}
    warned = [
        (check.sample, caution)
        for check in shared.identity.values()
        for caution in stored_cautions(check.warnings)
    ]
    # The samples that have a page show the warnings of their files there.
    with_page = {check.sample for check in shared.identity_of(sample["sample"] for sample in samples)}
    warned = [(name, caution) for name, caution in warned if caution.title or name not in with_page]
    warned += [(array.sample, caution) for array in shared.arrays for caution in array_cautions(array)]
    warned += [
        ("panel of normals", Caution("", text)) for text in (shared.panel.warnings if shared.panel else ())
    ]
    return _template("cohort.html").render(
        title="Cohort",
        samples=samples,
        calls=calls,
        warned=Counter(title for sample in samples for title in sample["cautions"]),
        cautions=_each_once(warned),
        identity=list(shared.identity.values()),
        panel=_panel(shared),
        arrays=_arrays(shared, []) if shared.arrays else None,
        methods=methods | _methods([], shared.batch.options if shared.arrays else None),
        versions=shared.versions,
    )


def _each_once(warned: Sequence[tuple[str, Caution]]) -> list[tuple[str, Caution]]:
    """Add the report's own warnings. Give one that several samples share once, with all their names."""
    owners: dict[Caution, dict[str, None]] = defaultdict(dict)
    for name, caution in [*warned, *(("", Caution("", text)) for text in stage_warnings())]:
        owners[caution][name] = None
    return [(_owners(list(names)), caution) for caution, names in owners.items()]


def _owners(names: Sequence[str]) -> str:
    return ", ".join(names) if len(names) <= _MOST_NAMED else words.counted(len(names), "sample")


def _section(sample: SampleResults, variants: Sequence[ReportedVariant], rows: int) -> dict[str, Any]:
    section: dict[str, Any] = {"name": sample.name, "callers": sample.callers}
    if variants:
        section["table"] = variant_table(sample, variants, rows)
    if any(variant.record.reads for variant in variants):
        section["fractions"] = snv_plots.fractions(variants, sample.callers[0])
    if any(coverage.limits.shares[-1] for coverage in sample.coverage.values()):
        section["limits"] = snv_plots.limits(sample.coverage)
    # A mixture's copies say more than log ratios do.
    if (ratios := sample.log_ratios) and not sample.has_mixture:
        section["changes"] = _changes(ratios)
    elif fit := sample.fit:
        section["genome"] = genome_plot.genome(fit, sample.junctions)
        if fit.summary["fractions"]:
            section |= {"proportions": clone_plots.proportions(fit), "mixtures": list(_mixtures(sample))}
    if placements := [variant.placement for variant in variants if variant.placement]:
        section["cell_fractions"] = clone_plots.cell_fractions(placements, sample.agreement[0]["fractions"])
    return section


def _changes(ratios: LogRatios) -> dict[str, Any]:
    """Describe the gains and losses. If they are many, the table keeps the most certain."""
    changed = ratios.changed
    rows = np.sort(changed[np.argsort(-abs(ratios.log2 / ratios.log2_se)[changed])[:_MOST_CHANGES]])
    columns = (ratios.contig, ratios.start + 1, ratios.end, ratios.call, ratios.log2, *ratios.interval)
    return {
        "plot": genome_plot.gains_and_losses(ratios) if np.isfinite(ratios.log2).any() else None,
        "rows": list(zip(*(column[rows].tolist() for column in columns), strict=True)),
        "left_out": len(changed) - len(rows),
    }


def _mixtures(sample: SampleResults) -> Iterator[dict[str, Any]]:
    """Yield the chosen mixture and then its alternatives, each with the mutations' agreement if known."""
    summary = sample.fit.summary if sample.fit else {}
    for mixture in [summary, *(summary.get("alternatives") or ())]:
        key = [words.rounded(share, 6) for share in mixture["fractions"]]
        agreement = next((scores for scores in sample.agreement if scores["fractions"] == key), None)
        yield {"score": 0, "ploidy": None, **mixture, "agreement": agreement}


def _panel(shared: SharedResults) -> dict[str, Any] | None:
    return (
        {"normals": shared.panel.normals, "plot": snv_plots.panel_noise(shared.panel)}
        if shared.panel
        else None
    )


def _arrays(shared: SharedResults, marked: Sequence[int]) -> dict[str, Any]:
    limit = shared.batch.options.get("max_loss_heterozygosity", 0.01)
    return {
        "rows": [shared.arrays[row] for row in marked] or shared.arrays,
        "is_marked": bool(marked),
        "checks": array_plots.checks(shared.arrays, marked, limit),
        "clusters": array_plots.clusters(shared.batch.clusters, marked) if shared.batch.clusters else None,
    }


def _methods(samples: Sequence[SampleResults], array_options: Mapping[str, Any] | None) -> dict[str, Any]:
    """Collect each method's settings for the page's last section, in groups that have a title."""
    found: dict[str, dict[str, Mapping[str, Any]]] = {}
    for sample in samples:
        for method, (about, *_) in sample.call_sets.items():
            groups = {
                name: settings
                for name, settings in about.settings.items()
                if method != "clones" or name == method
            }
            groups[method] = {"version": about.version, **groups[method]}
            found.setdefault(method, {}).update(
                {f"{sample.name}: {name}": settings for name, settings in groups.items()}
            )
        if sample.log_ratios:
            found["segments"] = {}
        if sample.fit:
            summary = sample.fit.summary
            settings = {"version": summary.get("clonesift_version"), **summary.get("options", {})}
            found.setdefault("graph", {})[sample.name] = settings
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
