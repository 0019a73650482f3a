"""Scoring SNVs that were placed in two simulated clones, and two yardsticks for that score.

A placement says which clones carry an SNV. It is a number: 0 for neither (a smaller population has the SNV),
1 for the first clone, 2 for the second, and 3 for both.
"""

import shutil
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binom

import clonesift
from clonesift.copy_number.graph.files.reading import read_fit
from clonesift.copy_number.graph.result import segments_at
from clonesift.core.arrays import Floats, Ints
from clonesift.simulate.model.mixture import SimulatedMixture
from clonesift.simulate.options import MixtureOptions, MutationOptions

NEITHER, FIRST, SECOND, BOTH = range(4)
FALSE_CALL = -1
_PRIOR_SNVS = 200_000  # The oracle's prior comes from this many more SNVs of the same simulator.
_ERROR_RATE = 3e-4  # The simulator's rate of one substitution.


def _placement_of(clones: Iterable[int] | None) -> int:
    """Give each clone one bit. A fit with a third clone thus has placements that no truth matches."""
    return sum(2 ** (clone - 1) for clone in clones or ())


def read_calls(path: Path) -> pd.DataFrame:
    """Read the SNVs that were placed, and add each one's `placement` and its stated `probability`."""
    calls = clonesift.read_calls(path).dropna(subset="CCF").reset_index(drop=True)
    return calls.assign(placement=calls["CLONES"].map(_placement_of), probability=calls["CLONES_PROB"])


def read_truth(folder: Path, calls: pd.DataFrame) -> tuple[Ints, Floats]:
    """Return each call's true placement and cancer cell fraction, or FALSE_CALL and NaN."""
    truth = pd.read_table(folder / "truth_snvs.tsv", dtype={"chrom": str})
    truth["placement"] = FIRST * (truth["clone1"] != 0) + SECOND * (truth["clone2"] != 0)
    matched = calls[["chrom", "pos"]].merge(truth, how="left", validate="many_to_one")
    return matched["placement"].fillna(FALSE_CALL).to_numpy(np.int64), matched["ccf"].to_numpy(float)


def true_fit(folder: Path) -> Path:
    """Make a folder that gives a simulated mixture's truth in the form of a fit."""
    (folder / "true").mkdir(exist_ok=True)
    for name in ("mixture.json", "segments.tsv"):
        shutil.copy(folder / f"truth_{name}", folder / "true" / name)
    return folder / "true"


def oracle(calls: pd.DataFrame, folder: Path, genome: MixtureOptions, snvs: MutationOptions) -> Ints:
    """Place each call by Bayes' rule, with the true mixture, the true copies and the simulator's prior."""
    mixture = SimulatedMixture(genome)
    prior_snvs = mixture.draw_mutations(replace(snvs, snvs=_PRIOR_SNVS))
    prior_placements = (prior_snvs.copies > 0) @ [FIRST, SECOND]
    # Segments with the same copies in every clone have one copy state, and share a prior.
    state_of_segment = np.unique(mixture.copies, axis=0, return_inverse=True)[1].ravel()
    segments = segments_at(read_fit(true_fit(folder)), calls["chrom"].to_numpy(str), calls["pos"].to_numpy())
    alt_reads, depth = calls["alt_reads"].to_numpy(int), calls["depth"].to_numpy(int)

    placements = np.zeros(len(calls), np.int64)
    for state in np.unique(state_of_segment[segments]):
        is_alike = state_of_segment[prior_snvs.segment] == state
        # How often each pair of a placement and an allele fraction arises in this state.
        prior = Counter(zip(prior_placements[is_alike], prior_snvs.fraction[is_alike].round(3), strict=True))
        prior = prior or Counter({(BOTH, 0.5): 1})
        placement, fraction = np.transpose(list(prior))
        rows = state_of_segment[segments] == state
        likelihood = binom.pmf(alt_reads[rows, None], depth[rows, None], fraction + _ERROR_RATE)
        posterior = likelihood * list(prior.values()) @ (placement[:, None] == np.arange(4))
        placements[rows] = posterior.argmax(axis=1)
    return placements


def best_thresholds(calls: pd.DataFrame, truth: Ints) -> float:
    """Return the most that any three cuts of the allele fraction get right, chosen with the truth in view."""
    fractions, rank = np.unique((calls["alt_reads"] / calls["depth"]).to_numpy(float), return_inverse=True)
    # best[k] is the most that the placements so far can get right among the k lowest fractions.
    best = np.zeros(len(fractions) + 1)
    for placement in (NEITHER, SECOND, FIRST, BOTH):  # In the order of rising allele fraction.
        right_below = np.append(0, np.bincount(rank, truth == placement).cumsum())
        best = right_below + np.maximum.accumulate(best - right_below)
    return float(best[-1] / len(truth))


def covered(calls: pd.DataFrame, ccf: Floats) -> float:
    """Return the share of the calls whose credible interval holds the true cancer cell fraction."""
    low, high = np.transpose(calls["CCF_CI"].tolist())
    return float(np.mean((low <= ccf) & (ccf <= high)))
