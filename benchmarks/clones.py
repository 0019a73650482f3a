"""SNVs placed in simulated clones at 100x, beside an oracle and thresholds on allele fraction."""

import json
import shutil
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pysam
from scipy.stats import binom

from benchmarks.common import print_table, scratch
from benchmarks.mixtures import read_rows
from clonesift import fit_graph, place_mutations
from clonesift.copy_number.graph.files.reading import read_fit
from clonesift.core.arrays import Floats, Ints
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.model.mixture import SimulatedMixture
from clonesift.simulate.options import MixtureOptions, MutationOptions

TUMOURS: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "purity 0.6, minor 0.3": ({}, {}),
    "0.9, 0.2": ({"purity": 0.9, "minor": 0.2}, {}),
    "0.4, 0.35": ({"purity": 0.4, "minor": 0.35}, {}),
    "0.8, 0.4, branching": ({"purity": 0.8, "minor": 0.4, "branching": True}, {}),
    "0.7, 0.25, doubled": ({"purity": 0.7, "minor": 0.25, "doubling": True}, {"early": 0.6}),
    "0.7, 0.3, mostly trunk": ({"purity": 0.7}, {"trunk": 0.85, "unseen": 0}),
    "0.8, 0.3, many unseen": ({"purity": 0.8}, {"trunk": 0.3, "unseen": 0.35}),
    "0.7, 0.3, 100 SNVs": ({"purity": 0.7}, {"snvs": 100}),
}


class Calls(NamedTuple):
    """A placement is a number, with a bit for each clone."""

    rows: list[tuple[str, int]]
    reads: Ints
    depth: Ints
    placement: Ints
    probability: Floats
    ccf: Floats
    interval: Floats


def read_calls(path: Path) -> Calls:
    with pysam.VariantFile(str(path)) as file:
        records = [record for record in file if "CCF" in record.info]
    return Calls(
        [(record.contig, record.pos) for record in records],
        np.array([record.samples[0]["AD"][1] for record in records]),
        np.array([record.samples[0]["DP"] for record in records]),
        np.array([sum(1 << (clone - 1) for clone in record.info.get("CLONES", ())) for record in records]),
        *(np.array([record.info[key] for record in records]) for key in ("CLONES_PROB", "CCF", "CCF_CI")),
    )


def read_truth(folder: Path, calls: Calls) -> tuple[Ints, Floats]:
    """The placement and cancer cell fraction of each call, or -1 and NaN if it is false."""
    truth = {
        (row["chrom"], int(row["pos"])): (
            (row["clone1"] != "0") + 2 * (row["clone2"] != "0"),
            float(row["ccf"]),
        )
        for row in read_rows(folder / "truth_snvs.tsv")
    }
    placement, ccf = np.transpose([truth.get(place, (-1, np.nan)) for place in calls.rows])
    return placement.astype(np.int64), ccf


def true_fit(folder: Path) -> Path:
    (folder / "true").mkdir(exist_ok=True)
    for name in ("mixture.json", "segments.tsv"):
        shutil.copy(folder / f"truth_{name}", folder / "true" / name)
    return folder / "true"


def oracle(calls: Calls, folder: Path, options: MixtureOptions, snvs: MutationOptions) -> Ints:
    """Bayes' rule with the true mixture, copies and prior. The prior comes from many more such SNVs."""
    mixture = SimulatedMixture(options)
    many = mixture.draw_mutations(MutationOptions(**vars(snvs) | {"snvs": 200_000}))
    _, kinds = np.unique(mixture.copies, axis=0, return_inverse=True)
    kind = kinds[read_fit(true_fit(folder)).segments_at(*map(np.array, zip(*calls.rows, strict=True)))]
    placements, found = (many.copies > 0) @ [1, 2], np.zeros(len(kind), np.int64)
    for own in np.unique(kind):
        alike = kinds[many.segment] == own
        ways = Counter(zip(placements[alike], many.fraction[alike].round(3), strict=True)) or {(3, 0.5): 1}
        placement, fraction = np.transpose(list(ways))
        chances = binom.pmf(calls.reads[kind == own, None], calls.depth[kind == own, None], fraction + 3e-4)
        found[kind == own] = (chances * list(ways.values()) @ (placement[:, None] == np.arange(4))).argmax(
            axis=1
        )
    return found


def best_thresholds(calls: Calls, truth: Ints) -> float:
    """The most that any three cuts of the allele fraction get right, with the truth in view."""
    fractions, group = np.unique(calls.reads / calls.depth, return_inverse=True)
    best = np.zeros(len(fractions) + 1)
    for placement in (0, 2, 1, 3):
        hits = np.append(0, np.bincount(group, truth == placement).cumsum())
        best = hits + np.maximum.accumulate(best - hits)
    return float(best[-1] / len(truth))


def covered(calls: Calls, ccf: Floats) -> float:
    return float(np.mean((calls.interval[:, 0] <= ccf) & (ccf <= calls.interval[:, 1])))


def main() -> None:
    rows, alternatives = [], []
    for seed, (name, (genome, mutations)) in enumerate(TUMOURS.items(), 1):
        folder = scratch(f"clones/{seed}")
        options, snvs = MixtureOptions(seed=seed, **genome), MutationOptions(**mutations)
        write_mixture(folder, options, snvs)
        if not (folder / "fit/mixture.json").exists():
            fit_graph(
                segments=folder / "segments.tsv",
                breakpoints=folder / "breakpoints.bedpe",
                output=folder / "fit",
            )
        found = []
        for graph in (true_fit(folder), folder / "fit"):
            output, summary = graph / "clones.vcf", graph / "clones.json"
            place_mutations(vcf=folder / "snvs.vcf.gz", graph=graph, output=output, summary=summary)
            found.append(read_calls(output))
        given, calls = found
        truth, ccf = read_truth(folder, calls)
        placements = (calls.placement, given.placement, oracle(calls, folder, options, snvs))
        shares = [*(np.mean(own == truth) for own in placements), best_thresholds(calls, truth)]
        shares += [calls.probability.mean(), covered(calls, ccf)]
        rows.append((name, *(f"{100 * share:.1f}" for share in shares), f"{abs(calls.ccf - ccf).mean():.3f}"))
        mixtures = json.loads(summary.read_text())["agreement"]
        alternatives.append((name, "; ".join(f"{own['ploidy']:.2f}: {own['score']:.0f}" for own in mixtures)))
    header = ("tumour", "right, %", "with the true fit", "oracle", "best thresholds", "mean `CLONES_PROB`")
    print_table("Placement", (*header, "intervals that cover", "mean error of `CCF`"), rows)
    print_table("The SNVs' score of each mixture", ("tumour", "ploidy: nats"), alternatives)


if __name__ == "__main__":
    main()
