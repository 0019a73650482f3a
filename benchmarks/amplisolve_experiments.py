"""The self-consistency and synthetic-variant experiments of Kleftogiannis et al. 2019, on their five normals.

Each normal is left out in turn, and the other four make the panel. The baseline takes C as its error.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import product
from statistics import median

import numpy as np

from benchmarks.common import print_table, real_data, scratch
from clonesift import AmpliSolveOptions, PanelOptions
from clonesift.core.arrays import Bools
from clonesift.counting.files.counts import open_counts
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import Counts
from clonesift.variants.amplisolve.model.caller import Calls, alleles_reaching, callable_alleles, describe
from clonesift.variants.amplisolve.model.noise import fit_noise
from clonesift.variants.amplisolve.panel_inputs import with_context
from clonesift.variants.model.panel import Panel

OPTIONS = AmpliSolveOptions()
PSEUDOCOUNTS = (1e-5, 5e-5, 1e-4, 5e-4, 1e-3, 2e-3, 5e-3, 1e-2, 2e-2)
GERMLINE = 0.2  # The paper's positives are the alleles from this fraction up.
DEPTHS, FRACTIONS = (800, 1600, 3200, 6400), (0.005, 0.01, 0.0125, 0.02, 0.03, 0.04)
SYNTHETIC_CONTIG, SYNTHETIC_SITES = "chrX", 1017  # The paper takes as many positions of AR, which lies there.
CALLERS = ("panel", "constant")


def left_out_normals() -> Iterator[tuple[float, int, Counts, dict[str, Panel]]]:
    """C, the left-out normal's number and counts, and each caller's panel, for a stretch of the targets."""
    data = real_data("amplisolve-pgm")
    with Inputs(data / "standin.fa.gz", data / "AmpliSeq_30genes_Designed-1.bed", one_based=True) as inputs:
        files = [inputs.adopt(open_counts(path)) for path in sorted(data.glob("normals/*.gz"))]
        for window in inputs.windows(files):
            normals = inputs.read_together(files, window)
            for c, (number, normal) in product(PSEUDOCOUNTS, enumerate(normals)):
                options = PanelOptions(pseudocount=c, default_error=c)
                panels = (
                    fit_noise(normal, rest, options)
                    for rest in (normals[:number] + normals[number + 1 :], [])
                )
                with_flanks = (with_context(panel, inputs, files, window) for panel in panels)
                yield c, number, normal, dict(zip(CALLERS, with_flanks, strict=True))


def confident_calls(counts: Counts, panel: Panel) -> tuple[Calls, Bools]:
    """The calls with Q of 20 or more, and which of them PASS."""
    calls = describe(alleles_reaching(OPTIONS.low_q, counts, panel, OPTIONS), counts, panel, OPTIONS)
    return calls, ~np.logical_or.reduce(list(calls.flags.values()))


def self_consistency(normal: Counts, panel: Panel) -> Counter[str]:
    calls, passes = confident_calls(normal, panel)
    positive = (normal.fractions >= GERMLINE) & callable_alleles(normal, panel, OPTIONS)
    true = positive[calls.rows, calls.alt]
    tallies = {
        "positives": positive,
        "Q20": np.ones_like(true),
        "Q20 true": true,
        "PASS": passes,
        "PASS true": passes & true,
    }
    return Counter({name: int(found.sum()) for name, found in tallies.items()})


def synthetic_sensitivity(panel: Panel, depth: int, fraction: float) -> float:
    """Each allele of each site is made a variant in turn, with equal reads on the two strands."""
    reads, rows, found = round(depth * fraction / 2), np.arange(len(panel)), 0
    for step in (1, 2, 3):
        cells = np.zeros((len(panel), 2, 5), np.int32)
        cells[rows, :, panel.ref], cells[rows, :, (panel.ref + step) % 4] = depth // 2 - reads, reads
        found += int(confident_calls(Counts(panel.contig, panel.positions, panel.ref, cells), panel)[1].sum())
    return found / (3 * len(panel))


def main() -> None:
    scratch("amplisolve_experiments")
    tallies: dict[tuple[float, str], dict[int, Counter[str]]] = defaultdict(lambda: defaultdict(Counter))
    sensitivity: dict[tuple[float, int, float, str], list[float]] = defaultdict(list)
    for c, number, normal, panels in left_out_normals():
        covered = np.flatnonzero(panels["panel"].error.any(axis=(1, 2)))[:SYNTHETIC_SITES]
        for caller, panel in panels.items():
            tallies[c, caller][number] += self_consistency(normal, panel)
            if normal.contig == SYNTHETIC_CONTIG and c >= 1e-3:
                for depth, fraction in product(DEPTHS, FRACTIONS):
                    sensitivity[c, depth, fraction, caller].append(
                        synthetic_sensitivity(panel[covered], depth, fraction)
                    )

    def by_caller(c: float, part: str, whole: str, *, complement: bool = False) -> str:
        shares = (
            median(tally[part] / tally[whole] for tally in tallies[c, caller].values()) for caller in CALLERS
        )
        return "{:.3f} ({:.3f})".format(*(1 - share if complement else share for share in shares))

    print_table(
        "Self-consistency: medians over the left-out normals, for the panel (and the constant error)",
        ("C", "FDR at Q20", "FDR at PASS", "sensitivity at Q20", "sensitivity at PASS"),
        [
            (
                f"{c:g}",
                *(by_caller(c, f"{rule} true", rule, complement=True) for rule in ("Q20", "PASS")),
                *(by_caller(c, f"{rule} true", "positives") for rule in ("Q20", "PASS")),
            )
            for c in PSEUDOCOUNTS
        ],
    )
    print_table(
        "Synthetic variants: median sensitivity at PASS, for the panel (and the constant error)",
        ("C", "depth", *(f"{100 * fraction:g} %" for fraction in FRACTIONS)),
        [
            (
                f"{c:g}",
                depth,
                *(
                    "{:.2f} ({:.2f})".format(
                        *(median(sensitivity[c, depth, fraction, caller]) for caller in CALLERS)
                    )
                    for fraction in FRACTIONS
                ),
            )
            for c, depth in dict.fromkeys(key[:2] for key in sensitivity)
        ],
    )


if __name__ == "__main__":
    main()
