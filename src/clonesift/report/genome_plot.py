"""Along the genome: a fit's breakpoints, depth, allele ratio and copies, or else gains and losses."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from clonesift.copy_number.graph.result import Fit, Junction
from clonesift.copy_number.segments.files.log_ratios import LogRatios
from clonesift.core.arrays import Floats
from clonesift.core.contigs import natural_order
from clonesift.report.drawing import BLUE, CLONE_COLOURS, GREY, INK, MANY, RED, WIDTH, as_svg, clone_colour
from clonesift.report.words import carriers

_IN_VIEW = 0.98  # The share of the genome that the axes of copies hold.
_LOWEST_LOG2 = -4.0  # A homozygous deletion is drawn no lower.
_NAMED = 0.018  # The share of the genome that a contig's name takes up.


@as_svg
def genome(fit: Fit, junctions: Sequence[Junction]) -> Figure:
    clones, layout = fit.copies.shape[2], _Layout(fit)
    joined = [
        junction
        for junction in junctions
        if any(junction.copies) and all(end[0] in layout.offsets for end in junction.ends)
    ]
    heights = [*[1.2] * bool(joined), 1.7, 1.3, *[1.4] * clones]
    figure = Figure((WIDTH, sum(heights) + 0.6))
    rows = list(figure.subplots(len(heights), sharex=True, height_ratios=heights))
    for axes in rows:
        layout.shade(axes)
    layout.name(rows[-1])
    if joined:
        _arcs(rows.pop(0), layout, joined, clones)
    depth, ratio, *by_clone = rows

    raw, minor = fit.observed.T
    layout.dots(depth, layout.capped(depth, raw, 0.5))
    layout.dots(ratio, minor)
    depth.set_ylabel("Depth, as copies\nin a tumour cell" if clones else "Depth, as copies")
    ratio.set(ylabel="Minor allele's\nshare of reads", ylim=(-0.03, 0.54), yticks=(0, 0.25, 0.5))
    if clones:
        alleles = fit.copies @ fit.fractions[1:]
        totals = alleles.sum(axis=1) / fit.fractions[1:].sum()
        layout.bars(depth, totals, color=RED, label="fitted")
        alleles += fit.fractions[0] * (fit.germline[:, None] > np.arange(2))
        layout.bars(ratio, alleles.min(axis=1) / np.maximum(alleles.sum(axis=1), 1e-9), color=RED)
        depth.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, borderaxespad=0)
    for clone, axes in enumerate(by_clone):
        least, most = np.sort(fit.copies[..., clone], axis=1).T
        most = layout.capped(axes, most, 0, fit.copies.max(axis=(1, 2)))
        layout.bars(axes, most + 0.1, color=CLONE_COLOURS[clone], linewidth=3.2, label="major allele")
        layout.bars(axes, np.minimum(least, most) - 0.1, color=INK, label="minor allele")
        axes.set_ylabel(f"Clone {clone + 1},\ncopies")
        axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, borderaxespad=0)
    figure.align_ylabels()
    return figure


@as_svg
def gains_and_losses(ratios: LogRatios) -> Figure:
    figure, layout = Figure((WIDTH, 2.8)), _Layout(ratios)
    axes = figure.subplots()
    layout.shade(axes)
    layout.name(axes)
    axes.axhline(0, color=INK, linewidth=0.6)
    log2 = np.maximum(ratios.log2, _LOWEST_LOG2)
    low, high = np.maximum(ratios.interval, _LOWEST_LOG2)
    for call, colour in (("gain", RED), ("neutral", GREY), ("loss", BLUE)):
        if (rows := ratios.call == call).any():
            layout.bars(axes, np.where(rows, log2, np.nan), color=colour, linewidth=2.5)
            middles = layout.middles[rows]
            axes.vlines(middles, low[rows], high[rows], colour, linewidth=0.8, rasterized=len(rows) > MANY)
            axes.scatter(middles, log2[rows], 14, colour, label=call, rasterized=len(rows) > MANY)
    reach = max(np.nanmax(abs(log2)) + 0.3, 1)
    axes.set(ylabel="Depth, as a log2 ratio", ylim=(-reach, reach))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=3, borderaxespad=0)
    return figure


class _Layout:
    """The contigs laid end to end along the x axis."""

    def __init__(self, fit: Fit | LogRatios) -> None:
        self._names = natural_order(set(fit.contig.tolist()))
        self._edges = np.cumsum([0, *(fit.end[fit.contig == name].max() for name in self._names)])
        self.offsets, self.length = (
            dict(zip(self._names, self._edges.tolist(), strict=False)),
            self._edges[-1],
        )
        offsets = np.array([self.offsets[name] for name in fit.contig.tolist()])
        self._start, self._end = offsets + fit.start, offsets + fit.end
        self.middles = (self._start + self._end) / 2
        self._is_heavy = len(offsets) > MANY / 5

    def shade(self, axes: Axes) -> None:
        spans = list(zip(self._edges[1::2], np.diff(self._edges)[1::2], strict=False))
        axes.broken_barh(spans, (0, 1), transform=axes.get_xaxis_transform(), color="#F2F2F2", linewidth=0)
        axes.tick_params(axis="x", length=0)
        axes.set_xlim(0, self.length)

    def name(self, axes: Axes) -> None:
        middles, wide = (self._edges[:-1] + self._edges[1:]) / 2, list[int]()
        for number in np.flatnonzero(np.diff(self._edges) > _NAMED * self.length / 2).tolist():
            if not wide or middles[number] - middles[wide[-1]] > _NAMED * self.length:
                wide.append(number)
        names = [self._names[number].removeprefix("chr")[:12] for number in wide]
        is_turned = len(names) > 8 and max(map(len, names)) > 2
        axes.set_xticks(middles[wide], names, fontsize=8, rotation=90 * is_turned)
        axes.set_xlabel(
            f"Chromosome ({self.length / 1e6:,.0f} Mb in all)" if self.length > 1e6 else "Chromosome"
        )

    def capped(self, axes: Axes, copies: Any, room: float, scale: Any = None) -> Floats:
        """Scale the axes to most of the genome, mark what lies above them, and return the values in view."""
        scale = np.nan_to_num(copies if scale is None else scale)
        typical_top = np.quantile(scale, _IN_VIEW, weights=self._end - self._start + 1, method="inverted_cdf")
        top = np.ceil(max(typical_top + room, min(scale.max(), 8), 3))
        axes.set_ylim(-0.06 * top - 0.2, top + 0.3)
        axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
        if (above := copies > top).any():
            points = self._start[above], np.full(above.sum(), top)
            label = "above the scale"
            axes.scatter(*points, 14, GREY, marker="^", linewidths=0, label=label, rasterized=self._is_heavy)
        return np.where(above, np.nan, copies)

    def dots(self, axes: Axes, values: Floats) -> None:
        """Draw a dot for each segment. A short segment is noisier, and gets a smaller one."""
        spans = self._end - self._start
        sizes = np.clip(spans / np.quantile(spans + 1, 0.9), 0.25, 1) * min(60, 600 / len(spans) ** 0.5)
        axes.scatter(
            self.middles,
            values,
            sizes,
            GREY,
            alpha=0.6,
            linewidths=0,
            label="observed",
            rasterized=self._is_heavy,
        )

    def bars(self, axes: Axes, values: Floats, linewidth: float = 1.4, **style: Any) -> None:
        """Draw a level line for each segment. Level neighbours are joined, or they would look faint."""
        order = np.argsort(self._start)
        values, start, end = values[order], self._start[order], self._end[order]
        starts_run = np.append(
            True, (values[1:] != values[:-1]) | (start[1:] - end[:-1] > self.length / 2000)
        )
        points = start[starts_run], end[np.roll(starts_run, -1)]
        axes.hlines(
            values[starts_run], *points, linewidth=linewidth, rasterized=starts_run.sum() > MANY, **style
        )


def _arcs(axes: Axes, layout: _Layout, junctions: Sequence[Junction], clones: int) -> None:
    groups, turn = defaultdict(list), np.linspace(0, np.pi, 25)
    for ends, copies, _ in junctions:
        points = [layout.offsets[contig] + position + 1 for contig, position in ends]
        left, right = min(points), max(points)
        height = 0.12 + 0.88 * np.sqrt((right - left) / layout.length)
        arc = np.column_stack([left + (right - left) * (1 - np.cos(turn)) / 2, height * np.sin(turn)])
        groups[tuple(number for number, count in enumerate(copies, 1) if count)].append(arc)
    for group in sorted(groups, key=lambda group: (-len(group), group)):
        label, is_heavy = f"{carriers(group, clones)} ({len(groups[group]):,})", len(junctions) > MANY / 5
        style: dict[str, Any] = {"linewidth": 0.5 if is_heavy else 1, "alpha": 0.7, "rasterized": is_heavy}
        axes.add_collection(
            LineCollection(groups[group], color=clone_colour(group, clones), label=label, **style)
        )
    axes.set(ylim=(0, 1.02), yticks=[], ylabel="Breakpoints")
    axes.spines["left"].set_visible(False)
    legend = axes.legend(loc="lower right", bbox_to_anchor=(1, 0.97), ncols=4, borderaxespad=0)
    for line in legend.get_lines():
        line.set_linewidth(2)
