"""The paper's Tables 2 and 3, on tumours that are made from real arrays."""

from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import print_table, scratch
from benchmarks.genotypes import Arrays, percent
from clonesift.core.arrays import Floats, Ints
from clonesift.io.output import write_table

TUMOURS, REGIONS = 60, 5
_SATURATION = 0.7  # A third copy adds this share of what the second did.


def tumours_of(normals: Arrays, contamination: float, random: np.random.Generator) -> tuple[Arrays, Ints]:
    """Each array keeps its own noise, and is scaled as its alleles' doses change. Returns the copies too."""
    snps, samples = normals.truth.shape
    by_region = np.array([random.permutation([1, 2, 2, 2, 3]) for _ in range(samples)]).T
    copies = by_region[np.argsort(np.argsort(normals.probes.position)) * REGIONS // snps]
    germline = np.stack([2 - normals.truth, normals.truth], axis=2)
    struck = random.random((snps, samples)) < germline[..., 1] / 2
    doses = germline + (1 - contamination) * (copies - 2)[..., None] * np.stack([~struck, struck], axis=2)
    values = normals.values.copy()
    for snp, allele in np.ndindex(snps, 2):
        curve = _response(germline[snp, :, allele], normals.values[snp, :, allele])
        values[snp, :, allele] *= (
            np.interp(doses[snp, :, allele], range(4), curve) / curve[germline[snp, :, allele]]
        )
    truth = np.where((copies == 1) & (normals.truth == 1), 2 * ~struck, normals.truth)
    return replace(normals, values=values, truth=truth), copies


def _response(doses: Ints, values: Floats) -> Floats:
    """An allele's intensity at 0 to 3 copies. A dose that no one has lies on the line through the others."""
    seen = np.unique(doses)
    medians = np.array([np.median(values[doses == dose]) for dose in seen])
    line = (
        np.polyval(np.polyfit(seen, medians, 1), range(3))
        if len(seen) > 1
        else medians * (np.arange(3) + 0.6) / (seen + 0.6)
    )
    curve = np.maximum(line, medians.min() / 3)
    curve[seen] = medians
    return np.append(curve, curve[2] + _SATURATION * max(curve[2] - curve[1], 0))


def segments_of(arrays: Arrays, copies: Ints) -> dict[str, Any]:
    order, rows = (
        np.argsort(arrays.probes.position),
        [("sample", "chromosome", "start", "end", "copy_number")],
    )
    for name, own in zip(arrays.samples, copies[order].T, strict=True):
        for run in np.split(np.arange(len(own)), np.flatnonzero(np.diff(own)) + 1):
            start, end = arrays.probes.position[order[run[[0, -1]]]] + 1
            rows.append((name, "1", start, end, own[run[0]]))
    write_table(path := scratch("bcrgt") / "segments.tsv", rows)
    return {"segments": path}


def main() -> None:
    real, rows = Arrays.real("hapmap-snp6-180"), []
    for contamination in (0, 0.2, 0.4):
        random = np.random.default_rng(1)
        everyone, all_copies = tumours_of(real, contamination, random)
        chosen = random.choice(len(real.samples), TUMOURS, replace=False)
        arrays, copies, germline = everyone.of(chosen), all_copies[:, chosen], real.truth[:, chosen]
        missed = np.where((copies == 1) & (np.arange(TUMOURS) % 3 == 0), 2, copies)
        for label, marked, options in (
            ("true copies", copies, {}),
            ("derived from intensity", None, {}),
            ("none", None, {"derive_copy_number": False}),
            ("a third of the losses marked as normal", missed, {}),
            ("true copies, `--model paper`", copies, {"model": "paper", "min_posterior": 0}),
            (
                "none, `--model paper`",
                None,
                {"model": "paper", "min_posterior": 0, "derive_copy_number": False},
            ),
        ):
            calls = arrays.calls(None if marked is None else segments_of(arrays, marked), **options)
            loss, normal, gain = ((copies == count) & (calls >= 0) for count in (1, 2, 3))
            is_right = calls == arrays.truth
            figures = (
                calls >= 0,
                calls[loss] == 1,
                ~is_right[loss & (germline != 1)],
                ~is_right[normal],
                is_right[gain],
            )
            by_kind = (is_right[gain & own] for own in (germline == 1, germline != 1))
            rows.append((f"{100 * contamination:.0f}", label, *map(percent, (*figures, *by_kind))))
    header = (
        "call rate",
        "loss: AB",
        "loss: errors",
        "normal: errors",
        "gain: agreement",
        "heterozygous",
        "homozygous",
    )
    print_table(f"{TUMOURS} tumours, in percent", ("normal cells", "covariate", *header), rows)


if __name__ == "__main__":
    main()
