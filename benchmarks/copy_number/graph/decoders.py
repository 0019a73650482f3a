"""The ways to decode copy numbers, at the true depths of ReMixT's mixtures, as in the paper's Figure 5."""

import json
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.copy_number.graph.remixt_mixtures import minor_clone_of, shared_mixtures
from benchmarks.copy_number.graph.scoring import fit_and_score, group_means
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import parallel_map

DECODERS = {
    "independent": ["--decoder=independent"],
    "Viterbi": ["--decoder=viterbi"],
    "graph, greedy only": ["--max-nodes=0"],
    "graph": [],
}

# Regression limits for the graph, by the minor clone's share of the cells.
MIN_SEGMENTS = {"0.05": 0.85, "0.10": 0.975, "0.20": 0.91, "0.30": 0.80}
MIN_SUBCLONAL_F = {"0.05": 0.70, "0.10": 0.79, "0.20": 0.66, "0.30": 0.79}
MIN_PRESENT_F = 0.89
MIN_LEAD_OVER_VITERBI = 0  # The paper's claim: breakpoints help to get the segments right.


def decode(job: tuple[Path, str], folder: Path) -> dict[str, Any]:
    mixture, decoder = job
    depths = json.loads((mixture / "truth_mixture.json").read_text())["haploid_depth"]
    output = folder / f"{mixture.name}.{list(DECODERS).index(decoder)}"
    true_depths = "--haploid-depth=" + ",".join(map(str, depths))
    scores, _ = fit_and_score(mixture, output, true_depths, *DECODERS[decoder])
    return {"decoder": decoder, "minor clone": minor_clone_of(mixture), **scores._asdict()}


@benchmark(tables=["scores"])
def main(results: Results) -> None:
    fits = parallel_map(partial(decode, folder=results.folder), product(shared_mixtures(), DECODERS))
    means = group_means(pd.DataFrame(fits), ["decoder", "minor clone"])

    texts = means.apply("{0.segments:.2f}/{0.present_f:.2f}/{0.subclonal_f:.2f}".format, axis=1)
    results.table("scores", texts.unstack("decoder")[list(DECODERS)])
    segments = means["segments"]
    results.at_least("the share of the genome that is right", segments["graph"], MIN_SEGMENTS)
    results.at_least("its lead over Viterbi", segments["graph"] - segments["Viterbi"], MIN_LEAD_OVER_VITERBI)
    results.at_least("F for present breakpoints", means["present_f"]["graph"], MIN_PRESENT_F)
    results.at_least("F for subclonal breakpoints", means["subclonal_f"]["graph"], MIN_SUBCLONAL_F)


if __name__ == "__main__":
    main()
