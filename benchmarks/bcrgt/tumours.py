"""BCRgt on tumours that are made from real arrays, scored as in the paper's Tables 2 and 3."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.bcrgt.arrays import AB, NO_CALL, Arrays, percent
from benchmarks.harness.benchmark import Results, benchmark
from clonesift.core.arrays import Floats, Ints
from clonesift.io.output import write_table

TUMOURS = 60
REGION_COPIES = [1, 2, 2, 2, 3]  # Each tumour has these, in an order of its own, on equal parts of the SNPs.
CONTAMINATIONS = (0, 0.2, 0.4)  # The share of normal cells.
# Both are chosen by us. A third copy adds this share of the intensity that the second did, and the background
# of a probe is as bright as this many copies.
_SATURATION, _BACKGROUND_COPIES = 0.7, 0.6

TRUE_COPIES, DERIVED_COPIES = "true copies", "derived from intensity"
# Regression limits in percent. They hold at every contamination.
MAX_AB_IN_LOSS = {TRUE_COPIES: 0.05, DERIVED_COPIES: 0.6}
MAX_ERRORS_IN_LOSS = {TRUE_COPIES: 0.35, DERIVED_COPIES: 0.5}
MIN_AGREEMENT_IN_GAIN = {TRUE_COPIES: 99.4, DERIVED_COPIES: 99.2}
MIN_CALL_RATE = {TRUE_COPIES: 99.7, DERIVED_COPIES: 99.65}


def make_tumours(normals: Arrays, contamination: float, random: np.random.Generator) -> tuple[Arrays, Ints]:
    """Give each array a loss and a gain, and return the tumours and their copies as (SNP, sample).

    An array keeps its own noise. Each intensity is scaled by what the change in its allele's dose does to the
    median intensity of that probe.
    """
    snps, samples = normals.truth.shape
    copies_by_region = np.array([random.permutation(REGION_COPIES) for _ in range(samples)]).T
    rank_on_genome = np.argsort(np.argsort(normals.probes.position))
    copies = copies_by_region[rank_on_genome * len(REGION_COPIES) // snps]

    germline = np.stack([2 - normals.truth, normals.truth], axis=2)  # (SNP, sample, allele)
    b_is_changed = random.random((snps, samples)) < germline[..., 1] / 2
    is_changed = np.stack([~b_is_changed, b_is_changed], axis=2)
    doses = germline + (1 - contamination) * (copies - 2)[..., None] * is_changed

    intensities = normals.intensities.copy()
    for snp, allele in np.ndindex(snps, 2):
        old_doses, new_doses = germline[snp, :, allele], doses[snp, :, allele]
        response = _dose_response(old_doses, normals.intensities[snp, :, allele])
        intensities[snp, :, allele] *= np.interp(new_doses, range(4), response) / response[old_doses]
    # A heterozygote that loses A becomes BB, and one that loses B becomes AA.
    truth = np.where((copies == 1) & (normals.truth == AB), 2 * ~b_is_changed, normals.truth)
    return replace(normals, intensities=intensities, truth=truth), copies


def _dose_response(doses: Ints, intensities: Floats) -> Floats:
    """Return one probe's median intensity at 0 to 3 copies. A dose that no sample has lies on a line."""
    seen_doses = np.unique(doses)
    medians = np.array([np.median(intensities[doses == dose]) for dose in seen_doses])
    if len(seen_doses) > 1:
        line = np.polyval(np.polyfit(seen_doses, medians, 1), range(3))
    else:
        line = medians * (np.arange(3) + _BACKGROUND_COPIES) / (seen_doses + _BACKGROUND_COPIES)
    response = np.maximum(line, medians.min() / 3)
    response[seen_doses] = medians
    return np.append(response, response[2] + _SATURATION * max(response[2] - response[1], 0))


def write_segments(path: Path, arrays: Arrays, copies: Ints) -> Path:
    """Write copy numbers, given as (SNP, sample), as the segments that BCRgt reads."""
    order = np.argsort(arrays.probes.position)
    rows = [("sample", "chromosome", "start", "end", "copy_number")]
    for sample, along_genome in zip(arrays.samples, copies[order].T, strict=True):
        for segment in np.split(np.arange(len(order)), np.flatnonzero(np.diff(along_genome)) + 1):
            start, end = arrays.probes.position[order[segment[[0, -1]]]] + 1
            rows.append((sample, "1", start, end, along_genome[segment[0]]))
    write_table(path, rows)
    return path


def score_calls(calls: Ints, truth: Ints, germline: Ints, copies: Ints) -> dict[str, float]:
    """Score genotypes in percent. All four arrays are (SNP, sample)."""
    in_loss, in_normal, in_gain = ((copies == count) & (calls != NO_CALL) for count in (1, 2, 3))
    is_right = calls == truth
    return {
        "call rate": percent(calls != NO_CALL),
        "loss: AB": percent(calls[in_loss] == AB),
        "loss: errors": percent(~is_right[in_loss & (germline != AB)]),
        "normal: errors": percent(~is_right[in_normal]),
        "gain: agreement": percent(is_right[in_gain]),
        "gain: heterozygous": percent(is_right[in_gain & (germline == AB)]),
        "gain: homozygous": percent(is_right[in_gain & (germline != AB)]),
    }


def score_covariates(normals: Arrays, contamination: float) -> Iterator[dict[str, Any]]:
    """Call the same tumours with each kind of knowledge of their copy numbers."""
    random = np.random.default_rng(1)
    all_tumours, all_copies = make_tumours(normals, contamination, random)
    chosen = random.choice(len(normals.samples), TUMOURS, replace=False)
    tumours, copies, germline = all_tumours.subset(chosen), all_copies[:, chosen], normals.truth[:, chosen]

    is_missed_loss = (copies == 1) & (np.arange(TUMOURS) % 3 == 0)
    true_segments = write_segments(tumours.work / "true.tsv", tumours, copies)
    wrong_segments = write_segments(tumours.work / "wrong.tsv", tumours, np.where(is_missed_loss, 2, copies))
    calls_by_covariate = {
        TRUE_COPIES: tumours.call(true_segments),
        DERIVED_COPIES: tumours.call(),
        "none": tumours.call(derive_copy_number=False),
        "a third of the losses marked as normal": tumours.call(wrong_segments),
        "true copies, `--model paper`": tumours.call(true_segments, model="paper", min_posterior=0),
        "none, `--model paper`": tumours.call(model="paper", min_posterior=0, derive_copy_number=False),
    }
    for covariate, calls in calls_by_covariate.items():
        labels = {"normal cells": round(100 * contamination), "covariate": covariate}
        yield labels | score_calls(calls, tumours.truth, germline, copies)


@benchmark(tables=["genotypes"])
def main(results: Results) -> None:
    normals = Arrays.read("hapmap-snp6-180", results.folder)
    rows = [row for contamination in CONTAMINATIONS for row in score_covariates(normals, contamination)]
    scores = pd.DataFrame(rows)
    results.table("genotypes", scores, digits=2)
    for normal_cells, level in scores.set_index("covariate").groupby("normal cells"):
        case = f"with {normal_cells} % of normal cells,"
        results.at_most(f"{case} the share of AB in losses", level["loss: AB"], MAX_AB_IN_LOSS)
        results.at_most(f"{case} the share of errors in losses", level["loss: errors"], MAX_ERRORS_IN_LOSS)
        results.at_least(f"{case} the agreement in gains", level["gain: agreement"], MIN_AGREEMENT_IN_GAIN)
        results.at_least(f"{case} the call rate", level["call rate"], MIN_CALL_RATE)


if __name__ == "__main__":
    main()
