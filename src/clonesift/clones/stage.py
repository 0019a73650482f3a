"""The clones stage: from a VCF and a fitted genome graph to a VCF whose mutations are placed in clones."""

import logging
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.clones.files.vcf import germline_info_of, info_of, write_placed_vcf
from clonesift.clones.model.agreement import agreements
from clonesift.clones.model.inherited import germline_probabilities
from clonesift.clones.model.placing import place
from clonesift.copy_number.graph.files.reading import read_fit
from clonesift.copy_number.graph.result import Fit, mixture_favoured_by_snvs, segments_at
from clonesift.core.arrays import Ints
from clonesift.core.errors import shown
from clonesift.core.warnings import collecting_warnings, inherit_warnings, stage_warnings, warn
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path
from clonesift.io.population import frequencies_of
from clonesift.io.task_files import write_json
from clonesift.io.vcf import SUFFIXES, Value, vcf_warnings
from clonesift.variants.files.somatic_calls import SomaticCalls, read_somatic_calls

log = logging.getLogger(__name__)

_MANY_CALLS = 20  # Chosen by us: among so many calls of a tumour alone, some are common alleles.


@collecting_warnings()
def place_mutations(
    *,
    vcf: File,
    graph: File,
    output: File,
    sample: str | None = None,
    summary: File | None = None,
    population_vcf: File | None = None,
) -> None:
    """Infer which clones carry each somatic mutation, on how many copies, and its cancer cell fraction.

    A mutation's variant allele fraction is compared with those that its segment's copy numbers allow in the
    fitted mixture of clones. The mutations also score the graph's alternative mixtures, which can settle
    whether the genome has doubled. If they clearly favour an alternative, a warning is logged.

    Parameters
    ----------
    vcf
        A VCF or BCF of somatic calls with allele depths, from sift or another caller. SNVs, MNVs, indels and
        deletion-insertions are placed if they pass.
    graph
        The folder that `fit_graph` wrote for the same tumour.
    output
        The VCF to write, whose name ends in `.vcf` or `.vcf.gz`. It has all the records of `vcf`. Those that
        are placed gain the INFO keys `CLONALITY`, `CLONES`, `CLONES_PROB`, `COPIES`, `COPIES_PROB`,
        `CARRIER_PROB`, `CCF`, `CCF_CI` and `CCF_RAW`, which docs/output.md describes.
    sample
        The name of the tumour's column. It is needed only if the header and the columns' names do not tell.
    summary
        A `.json` file to write, with the number of mutations of each clonality and the score of each mixture.
    population_vcf
        A VCF of alleles' frequencies in the population, for a tumour that was called without its normal. Each
        call then gains `GERMLINE_PROB`. Those that were probably inherited gain the flag `LIKELY_GERMLINE`,
        and are not placed.

    Raises
    ------
    InputError
        If a file is missing or damaged, if the tumour's column is ambiguous, if an SNV has no allele depths,
        or if the VCF and the graph share no contig.

    Notes
    -----
    The model is clonesift's own, and docs/clones.md gives its equations. The mixture is that of McPherson et
    al., "Joint inference of genome structure and content in heterogeneous tumour samples", RECOMB 2015.

    Examples
    --------
    To keep this example quick, the graph is given the simulation's true haploid depths.

    >>> import json, pathlib
    >>> import clonesift
    >>> truth = json.loads(pathlib.Path("mixture/truth_mixture.json").read_text())
    >>> clonesift.fit_graph(
    ...     segments="mixture/segments.tsv",
    ...     breakpoints="mixture/breakpoints.bedpe",
    ...     haploid_depth=truth["haploid_depth"],
    ...     output="fit",
    ... )
    >>> clonesift.place_mutations(vcf="mixture/snvs.vcf.gz", graph="fit", output="clones.vcf.gz")
    >>> snvs = clonesift.read_calls("clones.vcf.gz")
    >>> sorted(snvs["CLONALITY"].unique())
    ['all_clones', 'one_clone', 'unseen']
    >>> round(float(snvs.loc[snvs["CLONALITY"] == "all_clones", "CCF"].median()), 1)
    1.0
    """
    vcf, graph, output, summary = Path(vcf), Path(graph), Path(output), optional_path(summary)
    check_output(output, SUFFIXES, [vcf, optional_path(population_vcf)])
    if summary:
        check_output(summary, (".json",), [graph / "mixture.json"])
    fit = read_fit(graph)
    fitted_name = fit.summary.get("name")
    calls = read_somatic_calls(vcf, sample, fitted_name)
    inherit_warnings([*vcf_warnings(vcf), *fit.warnings])
    segment = segments_at(
        fit, calls.contigs_as_in(fit.contig, vcf, graph / "segments.tsv"), calls.mutations.position
    )
    # Other callers often name a column only by its role, such as TUMOR, so the graph's name is preferred.
    name = str((calls.tumour if calls.is_from_clonesift else fitted_name or calls.tumour) or "tumour")
    placeable = np.flatnonzero((segment >= 0) & (calls.mutations.reads > 0))

    infos: dict[int, dict[str, Value]] = {}
    if population_vcf and fit.summary["fractions"] and len(placeable):
        infos = _germline_infos(calls, placeable, fit, segment[placeable], Path(population_vcf))
        placeable = placeable[["LIKELY_GERMLINE" not in info for info in infos.values()]]
        log.info("%s: %d of %d calls were probably inherited", name, len(infos) - len(placeable), len(infos))
    agreement: list[dict[str, Any]] = []
    if not fit.summary["fractions"]:
        warn("%s: no mutation is placed, as there is no mixture (%s)", name, fit.summary.get("status"))
    elif not len(placeable):
        warn("%s has no somatic mutation with reads in any segment", name)
    else:
        mutations, segment = calls.mutations[placeable], segment[placeable]
        placements = place(fit.fractions, fit.copies[segment], fit.germline[segment], mutations)
        for record, info in zip(calls.records[placeable].tolist(), info_of(placements), strict=True):
            infos[record] = info | infos.get(record, {})
        # Indels have the less certain VAFs, so they judge the mixtures only where there is nothing else.
        is_judge = mutations.is_indel == mutations.is_indel.all()
        agreement = agreements(fit, mutations[is_judge], segment[is_judge])

    labels = Counter(str(info["CLONALITY"]) for info in infos.values() if "CLONALITY" in info)
    if labels:
        _log_summary(name, labels, len(calls.mutations) - len(infos), len(calls.mutations), agreement)
    write_placed_vcf(output, vcf, calls, infos, name=name, fitted_name=fitted_name, agreement=agreement)
    if summary:
        content = {"name": name, **calls.totals, "clonality": labels, "agreement": agreement}
        write_json(summary, content | {"warnings": stage_warnings()})


def _germline_infos(
    calls: SomaticCalls, rows: Ints, fit: Fit, segment: Ints, population: Path
) -> dict[int, dict[str, Value]]:
    """Return, by its record's number, the INFO that says whether each of these `rows` was inherited."""
    frequencies = frequencies_of([calls.variants[row] for row in rows], population)
    if len(rows) >= _MANY_CALLS and not any(frequencies):
        warn(
            "%s has none of the %d calls. Check that it is of the same genome build",
            shown(population),
            len(rows),
        )
    probabilities = germline_probabilities(
        fit.fractions,
        fit.copies[segment],
        fit.germline[segment],
        calls.mutations[rows],
        np.array(frequencies),
    )
    infos = map(germline_info_of, probabilities.tolist(), frequencies)
    return dict(zip(calls.records[rows].tolist(), infos, strict=True))


def _log_summary(
    name: str, labels: Counter[str], unplaced: int, mutations: int, mixtures: Sequence[Mapping[str, Any]]
) -> None:
    log.info("%s: %s", name, ", ".join(f"{count:,} {label}" for label, count in labels.most_common()))
    if unplaced:
        warn(
            "%s: %d of %d mutations have no segment or no reads, and are not placed",
            name,
            unplaced,
            mutations,
        )
    for mixture in mixtures[1:]:
        tell = warn if mixture is mixture_favoured_by_snvs(mixtures) else log.info
        tell(
            "%s: at purity %.2f and ploidy %.2f, the mutations fit %s by %.1f nats",
            *(name, mixture["purity"], mixture["ploidy"] or np.nan),
            *("better" if mixture["score"] > 0 else "worse", abs(mixture["score"])),
        )
