"""What the cohort's index and MultiQC show of each sample."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

from clonesift.bcrgt.result import ArrayCheck
from clonesift.report.calls import SNV_CALLERS
from clonesift.report.cautions import cautions
from clonesift.report.findings import median_depth
from clonesift.report.results import SampleResults
from clonesift.report.variants import ReportedVariant

_HEADERS: dict[str, dict[str, Any]] = {
    "calls": {"title": "Variants", "description": "Calls of the first caller that ran", "format": "{:,.0f}"},
    "indels": {"title": "Indels", "description": "Those calls that change the length", "format": "{:,.0f}"},
    "depth": {"title": "Depth", "description": "Median depth", "format": "{:,.0f}", "suffix": "x"},
    "purity": {"title": "Purity", "description": "Share of tumour cells", "format": "{:.2f}", "max": 1},
    "ploidy": {"title": "Ploidy", "description": "Mean copies in a tumour cell", "format": "{:.2f}"},
    "clones": {"title": "Clones", "description": "Clones that copy number shows", "format": "{:.0f}"},
    "doubled": {"title": "Doubled", "description": "Whether the whole genome has doubled"},
    "altered_share": {"title": "Altered", "description": "Share of the genome", "format": "{:.2f}", "max": 1},
    "loh_share": {"title": "LOH", "description": "Share of the genome", "format": "{:.2f}", "max": 1},
    "call_rate": {"title": "Call rate", "description": "Of the SNP array", "format": "{:.4f}", "max": 1},
    "warnings": {"title": "Warnings", "description": "On the patient's page", "format": "{:.0f}"},
    "other_warnings": {"title": "Method warnings", "description": "Stored in results", "format": "{:.0f}"},
}


def overview(sample: SampleResults, variants: Sequence[ReportedVariant]) -> dict[str, Any]:
    """Sum a sample up in a few values that JSON can hold. What is unknown is None."""
    fractions = sample.fit.fractions if sample.fit and sample.fit.summary["fractions"] else None
    summary = sample.fit.summary if sample.fit else {}
    depth, titles = median_depth(sample), [caution.title for caution in cautions(sample)]
    lead = next(iter(sample.callers), None)
    called = [variant for variant in variants if lead and variant.is_called_by(lead)]
    return {
        "sample": sample.name,
        "caller": lead,
        "calls": len(called) if lead else None,
        "indels": None if lead in (None, *SNV_CALLERS) else sum(variant.is_indel for variant in called),
        "depth": None if math.isnan(depth) else depth,
        "purity": None if fractions is None else float(1 - fractions[0]),
        "ploidy": summary.get("ploidy"),
        "clones": None if fractions is None else len(fractions) - 1,
        **{key: summary.get(key) for key in ("doubled", "altered_share", "loh_share")},
        "cautions": list(dict.fromkeys(filter(None, titles))),
        "other_warnings": titles.count(""),
        "methods": list(sample.by_analysis),
    }


def multiqc_content(samples: Sequence[Mapping[str, Any]], arrays: Sequence[ArrayCheck]) -> dict[str, Any]:
    rows = {sample["sample"]: {**sample, "warnings": len(sample["cautions"])} for sample in samples}
    for array in arrays:
        row = rows.setdefault(array.sample, {"warnings": 0})
        row |= {"call_rate": array.call_rate, "warnings": row["warnings"] + (array.status != "ok")}
    # MultiQC takes a sample's name for HTML.
    data = {
        html.escape(name): {key: row[key] for key in _HEADERS if row.get(key) is not None}
        for name, row in rows.items()
    }
    return {
        "id": "clonesift",
        "section_name": "clonesift",
        "description": "Small variants, clones and array genotypes of each sample.",
        "plot_type": "table",
        "pconfig": {"id": "clonesift_samples", "title": "clonesift: samples"},
        "headers": {
            key: about for key, about in _HEADERS.items() if any(key in row for row in data.values())
        },
        "data": data,
    }
