"""Plots of a batch of SNP arrays."""

from collections.abc import Collection, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from clonesift.bcrgt.model.snp_arrays import CALLS, GENOTYPE_OF_CALL, SnpClusters
from clonesift.bcrgt.result import ArrayCheck
from clonesift.report.drawing import (
    BLUE,
    GREY,
    INK,
    MANY,
    ORANGE,
    PURPLE,
    RED,
    WIDTH,
    as_svg,
    in_percent,
    shortened,
)

_COLOURS = (ORANGE, PURPLE, BLUE, GREY)  # For AA, AB, BB and no call.
_MARKERS = {"": "o", "loss": "v", "gain": "^"}
_RADIUS = 3.2  # Holds 95 % of a t distribution with six degrees of freedom.
_AXES = ("Allele A, normalised log2 intensity", "Allele B, normalised log2 intensity")


def cluster_figure(snp: SnpClusters) -> Figure:
    figure = Figure((6.4, 5.2), layout="constrained")
    axes = figure.subplots()
    _draw(axes, snp, 36)
    axes.set(xlabel=_AXES[0], ylabel=_AXES[1])
    if axes.collections:
        figure.legend(loc="outside right upper", frameon=False)
    return figure


@as_svg
def clusters(snps: Sequence[SnpClusters], marked: Sequence[int]) -> Figure:
    """The `marked` arrays get a ring."""
    rows = -(-len(snps) // 3)
    figure = Figure((WIDTH, 2.7 * rows + 0.6))
    for number, snp in enumerate(snps, 1):
        axes = figure.add_subplot(rows, 3, number)
        _draw(axes, snp, 16)
        points = snp.points[list(marked)]
        axes.scatter(points[:, 0], points[:, 1], 90, "none", edgecolors=INK)
    keys = [(CALLS[call].replace("NC", "no call"), "o", colour) for call, colour in enumerate(_COLOURS)]
    keys += [(f"in a {change}", marker, INK) for change, marker in _MARKERS.items() if change]
    handles = [
        Line2D([], [], linestyle="", marker=marker, color=colour, label=name) for name, marker, colour in keys
    ]
    figure.legend(handles=handles, loc="outside upper center", ncols=6)
    figure.supxlabel(_AXES[0], fontsize="medium")
    figure.supylabel(_AXES[1], fontsize="medium")
    return figure


@as_svg
def checks(arrays: Sequence[ArrayCheck], marked: Collection[int], most_heterozygous: float) -> Figure:
    figure = Figure((WIDTH, 3))
    rates, losses = figure.subplots(1, 2)
    for axes, name, sign in ((rates, "call_rate", 1), (losses, "loss_heterozygosity", -1)):
        values = np.array([getattr(array, name) for array in arrays])
        order = np.argsort(sign * values)[: np.count_nonzero(np.isfinite(values))]
        ranks, is_ok = (
            np.arange(len(order)) + 1,
            np.array([arrays[row].status == "ok" for row in order], bool),
        )
        for rows, colour, marker, label in (
            (is_ok, BLUE, "o", "passes"),
            (~is_ok, RED, "X", "has a warning"),
        ):
            if rows.any():
                axes.scatter(
                    ranks[rows], values[order[rows]], 22, colour, marker=marker, label=label, clip_on=False
                )
        ringed = np.isin(order, list(marked))
        axes.scatter(ranks[ringed], values[order[ringed]], 110, "none", edgecolors=INK, clip_on=False)
        axes.locator_params("x", integer=True)
        in_percent(axes.yaxis)
    rates.set(xlabel="Arrays, worst first", ylabel="Call rate", ylim=(min(rates.get_ylim()[0], 0.99), 1))
    losses.axhline(most_heterozygous, color=GREY, linestyle="dashed", label="limit for a region")
    losses.set(xlabel="Arrays that have a loss, worst first", ylabel="Heterozygous calls in losses")
    losses.set_ylim(0, max(losses.get_ylim()[1], 1.3 * most_heterozygous))
    keys: dict[str, Any] = {}
    for axes in (rates, losses):
        keys |= dict(zip(*reversed(axes.get_legend_handles_labels()), strict=True))
    figure.legend(keys.values(), keys, loc="outside upper center", ncols=3)
    return figure


def _draw(axes: Axes, snp: SnpClusters, size: float) -> None:
    changes = np.select([snp.states % 16 == 0, snp.states // 16 > 1], list(_MARKERS)[1:], "")
    for call, colour in enumerate(_COLOURS):
        for change, marker in _MARKERS.items():
            points = snp.points[
                (GENOTYPE_OF_CALL[snp.calls] == call) & (changes == change) & np.isfinite(snp.points[:, 0])
            ]
            if len(points):
                label = f"{CALLS[call]}{change and ', '}{change} ({len(points)})"
                style: dict[str, Any] = {"alpha": 0.8, "linewidths": 0, "rasterized": len(changes) > MANY / 5}
                axes.scatter(
                    points[:, 0],
                    points[:, 1],
                    size * (1.4 if change else 1),
                    colour,
                    marker=marker,
                    label=label,
                    **style,
                )
    turn = np.linspace(0, 2 * np.pi, 80)
    circle = _RADIUS * np.array([np.cos(turn), np.sin(turn)])
    for centre, (xx, xy, yy), colour in zip(snp.centres.reshape(2, 3).T, snp.shapes, _COLOURS, strict=False):
        if xx > 0 and xx * yy > xy**2:
            axes.plot(
                *(centre[:, None] + np.linalg.cholesky([[xx, xy], [xy, yy]]) @ circle),
                c=colour,
                linewidth=0.8,
            )
    axes.set_title(shortened(snp.name, 36), parse_math=False)
    axes.set_aspect("equal", "datalim")
