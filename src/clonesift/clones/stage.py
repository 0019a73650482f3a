"""A VCF and a fitted mixture, to a VCF whose SNVs are placed in clones."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import numpy as np

from clonesift.clones.files import vcf as clones_vcf
from clonesift.clones.model.agreement import agreements
from clonesift.clones.model.placing import learn, place
from clonesift.clones.model.snvs import Snvs
from clonesift.copy_number.graph.files.reading import read_fit
from clonesift.copy_number.graph.result import Fit, favoured
from clonesift.core.arrays import Ints
from clonesift.core.contigs import Contigs, match_contigs, unknown_contig
from clonesift.core.errors import InputError
from clonesift.core.version import __version__
from clonesift.io import somatic_vcf
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path
from clonesift.io.task_files import write_json
from clonesift.io.vcf import SUFFIXES, Value, reading_vcf, settings_line, write_vcf_lines

log = logging.getLogger(__name__)

_USUAL_ERROR, _USUAL_DEPTH = 3e-4, 10_000  # Of one substitution, and the reads that this counts for.


class _Calls(NamedTuple):
    snvs: Snvs
    records: Ints  # The number of each one's.
    header: str  # With the declarations that the file lacks.
    contigs: Contigs
    tumour: str | None
    is_ours: bool


def place_mutations(
    *, vcf: File, graph: File, output: File, sample: str | None = None, summary: File | None = None
) -> None:
    """Copy `vcf` to `output`, adding the clones, copies and cancer cell fraction of each somatic SNV.

    `graph` is a folder that `fit_graph` wrote. `sample` names the tumour's column, if the VCF does not.
    `summary` (`.json`) gets the SNVs' agreement with each alternative mixture.
    """
    vcf, graph, output, summary = Path(vcf), Path(graph), Path(output), optional_path(summary)
    check_output(output, SUFFIXES, [vcf])
    if summary:
        check_output(summary, (".json",), [graph / "mixture.json"])
    fit = read_fit(graph)
    calls = _read_calls(vcf, sample, fit.summary.get("name"))
    fitted, segment = fit.summary.get("name"), _segments_of(calls, fit, vcf, graph)
    # Other callers' columns often have only a role for a name.
    name = str((calls.tumour if calls.is_ours else fitted or calls.tumour) or "tumour")
    rows = np.flatnonzero((segment >= 0) & (calls.snvs.reads > 0))

    infos: dict[int, dict[str, Value]] = {}
    mixtures: list[dict[str, Any]] = []
    if not fit.summary["fractions"]:
        log.warning("%s: no SNV is placed, as there is no mixture (%s)", name, fit.summary.get("status"))
    elif not len(rows):
        log.warning("%s has no somatic SNV with reads in any segment", name)
    else:
        snvs, segment = calls.snvs[rows], segment[rows]
        model, state = learn(fit.fractions, fit.copies[segment], fit.germline[segment], snvs)
        infos = dict(
            zip(calls.records[rows].tolist(), clones_vcf.info_of(place(model, snvs, state)), strict=True)
        )
        mixtures = agreements(fit, snvs, segment)

    names = {"name": name, "column": calls.tumour, "fit": fitted}
    about = {"version": __version__, "snvs": len(calls.snvs), "placed": len(infos)}
    about |= {key: quote(str(own)) for key, own in names.items() if own}
    notes = [settings_line("clones", about)]
    notes += [settings_line("clones_agreement", mixture) for mixture in mixtures]

    def lines() -> Iterator[str]:
        yield from clones_vcf.header_lines(calls.header, notes)
        with reading_vcf(vcf) as file:
            yield from (
                clones_vcf.record_line(str(record), infos.get(n, {})) for n, record in enumerate(file)
            )

    write_vcf_lines(output, lines(), calls.contigs)
    labels = Counter(str(info["CLONALITY"]) for info in infos.values())
    if summary:
        write_json(
            summary, {"name": name, "snvs": len(calls.snvs), "clonality": labels, "agreement": mixtures}
        )
    if infos:
        _summarise(name, labels, len(calls.snvs), mixtures)


def _read_calls(path: Path, sample: str | None, fitted: str | None) -> _Calls:
    rows, numbers = [], []
    background = np.array([_USUAL_ERROR * _USUAL_DEPTH, _USUAL_DEPTH])
    with reading_vcf(path) as file:
        tumour = somatic_vcf.tumour_of(file.header, sample, fitted, path)
        normals = [name for name in somatic_vcf.named_samples(file.header, "normal") if name != tumour]
        is_ours = somatic_vcf.is_from_clonesift(file.header)
        for number, record in enumerate(file):
            if not somatic_vcf.is_somatic_snv(record):
                continue
            if (reads := somatic_vcf.allele_reads(record, tumour)) is None:
                problem = f"has no allele depths at {record.contig}:{record.pos}"
                raise InputError(f"{problem}. They are read from {somatic_vcf.DEPTH_FIELDS}", path)
            allele = max(somatic_vcf.substitutions(record), key=reads.__getitem__)
            for own in filter(None, (somatic_vcf.allele_reads(record, normal) for normal in normals)):
                background += own[allele], sum(own)
            rates = (
                somatic_vcf.numbers(record.info["ERROR"]) if is_ours and "ERROR" in record.info else [np.nan]
            )
            rows.append((record.contig, record.start, reads[allele], sum(reads), sum(rates) / len(rates)))
            numbers.append(number)
        contigs = {contig.name: contig.length for contig in file.header.contigs.values()}
        header = str(file.header)
    kinds = (np.str_, np.int64, np.int64, np.int64, np.float64)
    snvs = Snvs(*(np.array([row[column] for row in rows], kind) for column, kind in enumerate(kinds)))
    error = np.clip(np.nan_to_num(snvs.error, nan=background[0] / background[1]), 1e-7, 0.1)
    return _Calls(replace(snvs, error=error), np.array(numbers), header, contigs, tumour, is_ours)


def _segments_of(calls: _Calls, fit: Fit, vcf: Path, graph: Path) -> Ints:
    own, frame = dict.fromkeys(calls.snvs.contig.tolist()), dict.fromkeys(fit.contig.tolist())
    names = match_contigs(own, frame, vcf)
    if own and not names and not match_contigs(calls.contigs, frame, vcf):
        raise unknown_contig(next(iter(own)), own, frame, vcf, graph / "segments.tsv")
    contigs = np.array([names.get(name, name) for name in calls.snvs.contig.tolist()], np.str_)
    return fit.segments_at(contigs, calls.snvs.position)


def _summarise(name: str, labels: Counter[str], snvs: int, mixtures: Sequence[Mapping[str, Any]]) -> None:
    log.info("%s: %s", name, ", ".join(f"{count:,} {label}" for label, count in labels.most_common()))
    if left := snvs - labels.total():
        log.warning("%s: %d of %d SNVs have no segment or no reads, and are not placed", name, left, snvs)
    for mixture in mixtures[1:]:
        log.log(
            logging.WARNING if mixture is favoured(mixtures) else logging.INFO,
            "%s: at purity %.2f and ploidy %.2f, the SNVs fit %s by %.1f nats",
            *(name, mixture["purity"], mixture["ploidy"] or np.nan),
            *("better" if mixture["score"] > 0 else "worse", abs(mixture["score"])),
        )
