"""Plots of the clones' shares, and of the mutations in them."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from clonesift.copy_number.graph.result import Fit
from clonesift.report.calls import Placement
from clonesift.report.drawing import CLONE_COLOURS, GREY, INK, PALE, WIDTH, as_svg, clone_colour, in_percent
from clonesift.report.words import carriers, percent


@as_svg
def proportions(fit: Fit) -> Figure:
    """Draw a bar of the normal's and the clones' shares, for the chosen mixture and each alternative."""
    mixtures = [fit.summary, *(fit.summary.get("alternatives") or ())]
    figure = Figure((WIDTH, 0.95 + 0.32 * len(mixtures)))
    axes, parts = figure.subplots(), dict[str, Any]()
    for row, mixture in enumerate(mixtures):
        shares = mixture["fractions"]
        for number, (share, left) in enumerate(zip(shares, np.cumsum([0, *shares]), strict=False)):
            colour = (PALE, *CLONE_COLOURS)[number]
            bar = axes.barh(row, share, 0.6 if row else 0.9, left, color=colour, edgecolor="white")
            parts[f"clone {number}" if number else "normal cells"] = bar
            if share > 0.045:
                axes.bar_label(
                    bar, [percent(round(share, 2))], label_type="center", color="white" if number % 2 else INK
                )
    axes.set_yticks(
        range(len(mixtures)), ["chosen", *(f"alternative {row}" for row in range(1, len(mixtures)))]
    )
    axes.set(xlim=(0, 1), ylim=(len(mixtures) - 0.5, -0.6), xlabel="Share of all cells")
    in_percent(axes.xaxis)
    figure.legend(parts.values(), parts, loc="outside upper center", ncols=4)
    return figure


@as_svg
def cell_fractions(placements: Sequence[Placement], fractions: Sequence[float]) -> Figure:
    """Draw a histogram of the mutations' cancer cell fractions, stacked by the clones that carry them."""
    clones, groups = len(fractions) - 1, defaultdict(list)
    for placement in placements:
        groups[placement.clones].append(min(placement.raw_ccf, 1.6))
    order = sorted(groups, key=lambda group: (-len(group), group))
    figure = Figure((WIDTH, 3))
    axes = figure.subplots()
    axes.hist(
        [groups[group] for group in order],
        np.linspace(0, 1.6, 65 if len(placements) > 300 else 33).tolist(),
        stacked=True,
        color=[clone_colour(group, clones) for group in order],
        label=[f"{carriers(group, clones)} ({len(groups[group]):,})" for group in order],
        edgecolor="white",
        linewidth=0.4,
    )
    shares = np.divide(fractions[1:], sum(fractions[1:]))
    axes.vlines(
        [*shares, 1], 0, 1, GREY, "dashed", transform=axes.get_xaxis_transform(), label="fitted shares"
    )
    axes.set(xlim=(0, 1.6), xlabel="Cancer cell fraction, by each mutation's own reads", ylabel="Mutations")
    axes.locator_params("y", integer=True)
    in_percent(axes.xaxis)
    figure.legend(loc="outside upper center", ncols=5)
    return figure
