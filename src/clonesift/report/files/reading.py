"""Reading the files that a report is made of. Each analysis reads its own, but for the VCFs of variants."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from clonesift.analyses import ANALYSES
from clonesift.copy_number.graph.result import Fit
from clonesift.core.analysis import ResultFile
from clonesift.core.errors import InputError, shown
from clonesift.core.warnings import warn
from clonesift.io.text import read_lines
from clonesift.report.calls import CallSet, single_bases
from clonesift.report.files.calls import VCF_METHODS, read_call_set, read_provenance, read_records
from clonesift.report.results import SampleResults, SharedResults
from clonesift.variants.files.sites_table import read_coverage
from clonesift.variants.identity.files.tables import read_sample_checks


def read_sample(
    name: str, files: Mapping[str, Path], planned: Sequence[str], shared: SharedResults
) -> SampleResults:
    """Read one sample's files, which are given by kind. `planned` names the analyses that should be there."""
    results = _read_results(files)
    results |= _read_call_sets(files, SampleResults(results, name).fit)
    in_order = {analysis.name: results[analysis.name] for analysis in ANALYSES if analysis.name in results}
    missing = [method for method in planned if method not in files]
    return SampleResults(in_order, name, missing, shared.identity_of([name]))


def read_shared(result_files: Sequence[ResultFile]) -> SharedResults:
    """Read those of the files that belong to the whole cohort."""
    files = {kind: path for sample, kind, path in result_files if not sample}
    lines = read_lines(files["versions"]) if "versions" in files else ()
    versions = {name: number.strip(' "\n') for name, _, number in (line.partition(":") for line in lines)}
    tables = (path for _, kind, path in result_files if kind == "identity")
    identity = {check.sample: check for table in tables for check in read_sample_checks(table)}
    return SharedResults(_read_results(files), versions, identity)


def _read_results(files: Mapping[str, Path]) -> dict[str, object]:
    results = {analysis.name: analysis.read_result(files) for analysis in ANALYSES if analysis.name in files}
    return {name: result for name, result in results.items() if result is not None}


def _read_call_sets(files: Mapping[str, Path], fit: Fit | None) -> dict[str, CallSet]:
    """Read each VCF twice: for what it calls, and then for its record of what any of them calls."""
    call_sets = {}
    for method in filter(files.__contains__, VCF_METHODS):
        path = files[method]
        if not (provenance := read_provenance(path)):
            raise InputError("is no VCF that clonesift wrote", path)
        if fit and provenance.agreement and not fit.has_fractions(provenance.agreement[0]["fractions"]):
            warn("%s is left out, as it was placed by another fit. Run `clones` again", shown(path))
        else:
            call_sets[method] = read_call_set(path, provenance)

    reported = {variant for calls in call_sets.values() for variant in calls.reported}
    reported |= {base for variant in reported for base in single_bases(variant)}
    for method, calls in call_sets.items():
        sites = files.get(f"{method}_sites")
        call_sets[method] = calls._replace(
            records=read_records(files[method], calls.provenance, reported),
            coverage=read_coverage(sites, reported) if sites else None,
        )
    return call_sets
