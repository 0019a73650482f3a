"""How RVD2's candidates stand in a VCF."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.core.arrays import Records
from clonesift.core.contigs import Contigs
from clonesift.io.vcf import DELETION_FILTER, DEPTH_KEYS, Header, Key, Record, Value, depth_fields, write_vcf
from clonesift.variants.model.zygosity import is_heterozygous, loses_heterozygosity
from clonesift.variants.rvd2.model.candidates import adjusted_p, favours_a_base
from clonesift.variants.rvd2.model.prior import SamplePrior
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

log = logging.getLogger(__name__)

_FILTERS = {
    "UniformBases": "Fails the uniformity test once that is corrected for the number of candidates"
} | DELETION_FILTER
_INFO = {
    "STATUS": Key(
        "1", "String", "somatic, LOH, or shift for any other change; germline in the germline test"
    ),
    "DIRECTION": Key("1", "String", "Whether the non-reference fraction shows a rise or a fall in the case"),
    "PROB": Key("1", "Float", "Posterior probability of a change beyond tau in that direction"),
    "UNIFORM_P": Key(
        "1", "Float", "P-value that the non-reference reads are spread evenly over the three bases"
    ),
    "UNIFORM_Q": Key("1", "Float", "UNIFORM_P after Benjamini-Hochberg, where that applies"),
}
_FORMATS = DEPTH_KEYS | {
    "MU": Key("1", "Float", "Posterior mean of the non-reference fraction, errors included"),
    "MU_CI": Key("2", "Float", "Equal-tailed credible interval of MU"),
}
# The exact engine neglects tails of 1e-9, so a higher QUAL would mean nothing.
_MAX_QUALITY = 80


@dataclass(frozen=True)
class Rvd2Run:
    """All that candidates depend on besides their counts."""

    contigs: Contigs
    priors: Sequence[SamplePrior]
    options: Rvd2Options
    gibbs: GibbsOptions

    @classmethod
    def from_dict(cls, fields: Mapping[str, Any]) -> "Rvd2Run":
        priors = [SamplePrior(**prior) for prior in fields["priors"]]
        return cls(
            fields["contigs"], priors, Rvd2Options(**fields["options"]), GibbsOptions(**fields["gibbs"])
        )


def write_calls(path: Path, candidates: Records, run: Rvd2Run, names: Sequence[str]) -> None:
    """Write the candidates that pass the uniformity test before its correction."""
    options, contigs = run.options, list(run.contigs)
    candidates = candidates[np.lexsort((candidates["position"], candidates["contig"]))]
    adjusted = adjusted_p(candidates, run.priors, options)
    shown = favours_a_base(candidates["uniformity_p"], options)
    uniform = ~favours_a_base(adjusted, options)
    records = (
        _record(site, contigs[site["contig"]], float(q), bool(failed), len(names) > 1)
        for site, q, failed in zip(candidates[shown], adjusted[shown], uniform[shown], strict=True)
    )
    write_vcf(path, _header(run, names), records)

    for name, prior in zip(names, run.priors, strict=True):
        if not prior.mean_depth:
            log.warning("%s has no reads to test", name)
    calls = np.count_nonzero(~uniform & ~candidates["deleted"])
    log.log(logging.INFO if calls else logging.WARNING, "%s: %s calls from RVD2", names[0], calls or "no")


def _header(run: Rvd2Run, names: Sequence[str]) -> Header:
    options = run.options
    settings = {"rvd2": asdict(options) | {"tau": options.threshold, "alpha": options.size}}
    if options.inference == "gibbs":
        settings["gibbs"] = asdict(run.gibbs)
    for role, prior in zip(("control", "case"), reversed(run.priors), strict=False):
        settings[f"{role}_prior"] = asdict(prior)
    return Header(
        run.contigs, names[0] if len(names) > 1 else None, names[-1], _FILTERS, _INFO, _FORMATS, settings
    )


def _record(site: np.void, contig: str, adjusted: float, uniform: bool, paired: bool) -> Record:
    samples = [site["case"], site["control"]] if paired else [site["case"]]
    info: dict[str, Value] = {"STATUS": "germline"}
    if paired:
        info["STATUS"] = _status(site)
        info["DIRECTION"] = "rise" if site["rise"] else "fall"
    info |= {"PROB": site["probability"], "UNIFORM_P": site["uniformity_p"], "UNIFORM_Q": adjusted}
    return Record(
        contig,
        int(site["position"]),
        int(site["ref"]),
        int(site["alt"]),
        quality=-10 * math.log10(max(1 - site["probability"], 10 ** (-_MAX_QUALITY / 10))),
        filters=[name for name, failed in zip(_FILTERS, (uniform, site["deleted"]), strict=True) if failed],
        info=info,
        samples=[
            depth_fields(sample["depth"], sample["ref_reads"], sample["alt_reads"])
            | {"MU": sample["mean"], "MU_CI": (sample["low"], sample["high"])}
            for sample in samples
        ],
    )


def _status(site: np.void) -> str:
    case, control = (1 - site[role]["ref_reads"] / site[role]["depth"] for role in ("case", "control"))
    if is_heterozygous(control):
        return "LOH" if loses_heterozygosity(control, case) else "shift"
    # A somatic change brings a base that the control's genotype lacks, even if that is the reference base.
    return "somatic" if site["rise"] == (control < 0.5) else "shift"
