"""A picture of one SNP's clusters."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from clonesift.arrays import Bytes, Floats
from clonesift.formats.output import replacing
from clonesift.snp_arrays import CALLS, PLAIN

SUFFIXES = (".png", ".svg", ".pdf")

_COLOURS = ("#D55E00", "#009E73", "#0072B2", "#666666")  # Okabe and Ito's, for AA, AB, BB and no call.
_MARKERS = {"": "o", ", loss": "v", ", gain": "^"}
_RADIUS = 3.2  # Holds 95 % of a t distribution with six degrees of freedom.


def write_cluster_plot(
    path: Path, snp: str, points: Floats, calls: Bytes, states: Bytes, centres: Floats, shapes: Floats
) -> None:
    figure = Figure(figsize=(6.4, 5.2), layout="constrained")
    axes = figure.subplots()
    changes = np.select([states % 16 == 0, states // 16 > 1], list(_MARKERS)[1:], "")
    for call, colour in enumerate(_COLOURS):
        for change, marker in _MARKERS.items():
            own = points[(PLAIN[calls] == call) & (changes == change) & np.isfinite(points[:, 0])]
            if len(own):
                axes.scatter(
                    own[:, 0],
                    own[:, 1],
                    c=colour,
                    marker=marker,
                    alpha=0.75,
                    label=f"{CALLS[call]}{change} ({len(own)})",
                )
    circle = _RADIUS * np.array(
        [trigonometric(np.linspace(0, 2 * np.pi, 80)) for trigonometric in (np.cos, np.sin)]
    )
    for centre, (xx, xy, yy), colour in zip(centres.reshape(2, 3).T, shapes, _COLOURS, strict=False):
        axes.plot(
            *(centre[:, None] + np.linalg.cholesky([[xx, xy], [xy, yy]]) @ circle), c=colour, linewidth=0.8
        )
    axes.set_title(snp, parse_math=False)
    axes.set(xlabel="Allele A, normalised log2 intensity", ylabel="Allele B, normalised log2 intensity")
    axes.set_aspect("equal", "datalim")
    if axes.collections:
        figure.legend(loc="outside right upper", frameon=False)
    with replacing(path) as draft:
        figure.savefig(draft, format=path.suffix[1:].lower(), dpi=150)
