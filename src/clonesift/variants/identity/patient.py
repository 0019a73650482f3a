"""Checking the samples that are said to be one patient's, each in one pass over its counts."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from clonesift.core.sites import SiteFile
from clonesift.core.warnings import collecting_warnings, inherit_warnings, stage_warnings
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import Counts, add_counts
from clonesift.counting.samples import Samples
from clonesift.variants.identity.messages import check_pair, warn_of_sex
from clonesift.variants.identity.model.findings import PairFindings
from clonesift.variants.identity.model.pair_sites import PairSites
from clonesift.variants.identity.model.sex import SexEvidence
from clonesift.variants.identity.model.shares import Share
from clonesift.variants.identity.model.sketch import Sketch, Sketcher
from clonesift.variants.identity.result import SampleCheck


class ExaminedSample(NamedTuple):
    check: SampleCheck
    sketch: Sketch
    findings: PairFindings | None  # Against the patient's normal, if that is another sample.


def examine_patient(
    opener: Samples, files: Mapping[str, Sequence[Path]], normal: str | None, sex: str | None
) -> list[ExaminedSample]:
    """Examine the samples whose replicates `files` has by name. `normal` is one of those names."""
    opened, file_warnings = {}, {}
    shared_warnings = stage_warnings()
    for name, replicates in files.items():
        with collecting_warnings():
            opened[name] = list(map(opener.open, replicates))
            file_warnings[name] = [*shared_warnings, *stage_warnings()]
    opener.inputs.require_bases([file for replicates in opened.values() for file in replicates])

    examined = []
    for name in files:
        with collecting_warnings():
            inherit_warnings(file_warnings[name])
            examined.append(_examine_sample(opener.inputs, opened, name, normal, sex))
    of_normal = _normal_contamination([sample.findings for sample in examined if sample.findings])
    return [
        sample._replace(check=_with_contamination(sample.check, of_normal)) if name == normal else sample
        for name, sample in zip(files, examined, strict=True)
    ]


def _examine_sample(
    inputs: Inputs,
    opened: Mapping[str, list[SiteFile[Counts]]],
    name: str,
    normal: str | None,
    sex: str | None,
) -> ExaminedSample:
    against = None if normal == name else normal  # The normal is checked against nothing.
    replicates = len(opened[name])
    files = opened[name] + (opened[against] if against else [])
    contigs = inputs.contigs
    sketcher, sex_evidence, pair_sites = Sketcher(contigs), SexEvidence(contigs), PairSites(contigs)
    for window in inputs.windows(files):
        tables = inputs.read_together(files, window)
        inputs.require_matching_reference(files, tables)
        counts = add_counts(tables[:replicates])
        sketcher.add(counts)
        sex_evidence.add(counts)
        if against:
            pair_sites.add(counts, add_counts(tables[replicates:]))

    found_sex = sex_evidence.sex(is_normal=name == normal)
    check, findings = SampleCheck(name, sex=found_sex or ""), None
    if against:
        findings = check_pair(pair_sites.pair(), name, against)
        check = _with_contamination(check, findings.contamination)._replace(
            normal=against,
            verdict=findings.comparison.verdict,
            tumour_in_normal=findings.tumour_in_normal.estimate,
        )
    warn_of_sex(name, found_sex, sex)
    return ExaminedSample(check._replace(warnings=stage_warnings()), sketcher.sketch(), findings)


def _normal_contamination(findings: Sequence[PairFindings]) -> Share:
    """Each sample that matches the normal gives an estimate. Take the one with the narrowest interval."""
    shares = (pair.normal_contamination for pair in findings)
    return min((share for share in shares if share.high >= 0), key=lambda s: s.high - s.low, default=Share())


def _with_contamination(check: SampleCheck, share: Share) -> SampleCheck:
    return check._replace(
        contamination=share.estimate, contamination_low=share.low, contamination_high=share.high
    )
