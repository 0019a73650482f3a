"""Write RVD2's candidates as a VCF. docs/output.md describes its fields."""

import logging
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from clonesift.core.arrays import Records
from clonesift.core.contigs import Contigs
from clonesift.core.sites import BASES
from clonesift.core.warnings import warn
from clonesift.io.vcf import (
    DELETION_FILTER,
    DEPTH_KEYS,
    GENOTYPE_KEY,
    Header,
    Key,
    Record,
    Value,
    depth_fields,
    write_vcf,
)
from clonesift.variants.model.zygosity import genotype, is_heterozygous, loses_heterozygosity
from clonesift.variants.rvd2.model.candidates import (
    adjusted_p,
    is_inherited,
    observed_fraction,
    passes_uniformity_test,
)
from clonesift.variants.rvd2.model.prior import SamplePrior
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

log = logging.getLogger(__name__)

_FILTERS = {
    "UniformBases": "Fails the uniformity test once that is corrected for the number of candidates",
    "germline": "The control is heterozygous, and HET_Q is above the heterozygous_fdr of the run",
} | DELETION_FILTER
_INFO = {
    "STATUS": Key(
        "1", "String", "somatic, LOH, or shift for any other change; germline if so filtered, or in that test"
    ),
    "DIRECTION": Key("1", "String", "Whether the non-reference fraction shows a rise or a fall in the case"),
    "PROB": Key("1", "Float", "Posterior probability of a change beyond tau in that direction"),
    "UNIFORM_P": Key(
        "1", "Float", "P-value that the non-reference reads are spread evenly over the three bases"
    ),
    "UNIFORM_Q": Key("1", "Float", "UNIFORM_P after Benjamini-Hochberg, where that applies"),
    "HET_Q": Key("1", "Float", "Where the control is heterozygous, the q-value of a change beyond sampling"),
}
_FORMATS = {
    **GENOTYPE_KEY,
    **DEPTH_KEYS,
    "MU": Key("1", "Float", "Posterior mean of the non-reference fraction, errors included"),
    "MU_CI": Key("2", "Float", "Equal-tailed credible interval of MU"),
}
# The exact engine neglects tails below 1e-9, so we cap QUAL at a probability ten times that.
_MAX_QUALITY = 80


@dataclass(frozen=True)
class Rvd2Run:
    """Everything besides the counts that a run's candidates and its VCF header depend on."""

    contigs: Contigs
    priors: Sequence[SamplePrior]  # The case's and then the control's, or only one in a germline test.
    options: Rvd2Options
    gibbs: GibbsOptions


def write_calls(path: Path, candidates: Records, run: Rvd2Run, names: Sequence[str]) -> None:
    """Write the candidates that pass the uncorrected uniformity test, and log the number of calls.

    Those that fail the test once it is corrected are filtered as `UniformBases`. The correction runs over
    `candidates`, so they must be those of the whole sample. `names` are in the order of `run.priors`.
    """
    options, contigs, is_paired = run.options, list(run.contigs), len(names) > 1
    candidates = candidates[np.lexsort((candidates["position"], candidates["contig"]))]
    adjusted = adjusted_p(candidates, run.priors, options)
    is_written = passes_uniformity_test(candidates["uniformity_p"], options)
    failed = {
        "UniformBases": ~passes_uniformity_test(adjusted, options),
        "germline": is_inherited(candidates, options),
        "Deletion": candidates["deleted"],
    }
    records = (
        _record(
            candidates[row],
            contigs[candidates[row]["contig"]],
            float(adjusted[row]),
            [name for name in _FILTERS if failed[name][row]],
            is_paired,
        )
        for row in np.flatnonzero(is_written)
    )

    for name, prior in zip(names, run.priors, strict=True):
        if not prior.mean_depth:
            warn("%s has no reads to test", name)
    if calls := np.count_nonzero(~np.any(list(failed.values()), axis=0)):
        log.info("%s: %d calls from RVD2", names[0], calls)
    else:
        warn("%s: no calls from RVD2", names[0])
    write_vcf(path, _header(run, names), records)


def _header(run: Rvd2Run, names: Sequence[str]) -> Header:
    """Return a header that records the options in effect and each sample's prior."""
    options = run.options
    settings = {"rvd2": asdict(options) | {"tau": options.threshold, "alpha": options.size}}
    if options.inference == "gibbs":
        settings["gibbs"] = asdict(run.gibbs)
    # The control comes last in every test, and a germline test has no case.
    for role, prior in zip(("control", "case"), reversed(run.priors), strict=False):
        settings[f"{role}_prior"] = asdict(prior)
    case_name, control_name = names[0] if len(names) > 1 else None, names[-1]
    return Header(run.contigs, case_name, control_name, _FILTERS, _INFO, _FORMATS, settings)


def _record(site: np.void, contig: str, uniformity_q: float, filters: list[str], is_paired: bool) -> Record:
    """Turn one `CANDIDATE` into a VCF record."""
    columns = [_column(site["case"], is_called=bool(site["rise"]))]
    info: dict[str, Value] = {"STATUS": "germline"}
    if is_paired:
        info["STATUS"] = "germline" if "germline" in filters else _somatic_status(site)
        info["DIRECTION"] = "rise" if site["rise"] else "fall"
        columns.append(_column(site["control"], is_called=False))
    info |= {"PROB": site["probability"], "UNIFORM_P": site["uniformity_p"], "UNIFORM_Q": uniformity_q}
    if not math.isnan(site["heterozygous_q"]):
        info["HET_Q"] = site["heterozygous_q"]
    error_probability = max(1 - site["probability"], 10 ** (-_MAX_QUALITY / 10))
    return Record(
        contig,
        int(site["position"]),
        BASES[site["ref"]],
        BASES[site["alt"]],
        quality=-10 * math.log10(error_probability),
        filters=filters,
        info=info,
        samples=columns,
    )


def _column(sample: np.void, is_called: bool) -> dict[str, Value]:
    """Return a sample's FORMAT fields at one site."""
    return {
        "GT": genotype(sample["alt_reads"], sample["depth"], is_called=is_called),
        **depth_fields(sample["depth"], sample["ref_reads"], sample["alt_reads"]),
        "MU": sample["mean"],
        "MU_CI": (sample["low"], sample["high"]),
    }


def _somatic_status(site: np.void) -> str:
    """Label the change at a site as `somatic`, `LOH` or `shift`, by the observed non-reference fractions."""
    case, control = (observed_fraction(site[role]) for role in ("case", "control"))
    if is_heterozygous(control):
        return "LOH" if loses_heterozygosity(control, case) else "shift"
    # A somatic change brings a base that the homozygous control lacks. Where the control is homozygous for
    # an alternative allele, that is the reference base, and so the non-reference fraction falls.
    is_homozygous_reference = control < 0.5
    return "somatic" if site["rise"] == is_homozygous_reference else "shift"
