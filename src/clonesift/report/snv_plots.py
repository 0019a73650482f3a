"""Plots of calls, their limits and the noise."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np
from matplotlib.figure import Figure

from clonesift.core.histogram import Histogram
from clonesift.core.sites import BASES
from clonesift.report.drawing import BLUE, GREEN, GREY, MANY, ORANGE, WIDTH, as_svg, in_percent, shortened
from clonesift.report.variants import ReportedVariant
from clonesift.report.words import caller
from clonesift.variants.model.coverage import Coverage
from clonesift.variants.panel.result import PanelNoise

_MOST_NAMED, _MOST_DRAWN = 45, 4000


@as_svg
def fractions(variants: Sequence[ReportedVariant], lead: str) -> Figure:
    ranked = sorted((own for own in variants if own.evidence.reads), key=lambda own: -own.fraction)
    ranks = np.unique(np.linspace(1, len(ranked), min(len(ranked), _MOST_DRAWN)).round().astype(int))
    shown, is_named = [ranked[rank - 1] for rank in ranks], len(ranked) <= _MOST_NAMED
    fraction, low, high, error, limit = np.array(
        [(own.fraction, *own.interval, own.error, own.limit) for own in shown]
    ).T
    is_called = np.array([own.is_called_by(lead) for own in shown])
    figure = Figure((WIDTH, 4.6 if is_named else 3.6))
    axes, size, heavy = figure.subplots(), min(max(1800 / len(shown), 5), 30), len(shown) > MANY / 5
    for own, colour, marker, label in (
        (is_called, BLUE, "o", f"called by {caller(lead)}"),
        (~is_called, ORANGE, "s", f"not called by {caller(lead)}"),
    ):
        if own.any():
            axes.vlines(
                ranks[own], low[own], high[own], colour, alpha=0.7 if is_named else 0.12, rasterized=heavy
            )
            axes.scatter(
                ranks[own],
                fraction[own],
                size,
                colour,
                marker=marker,
                label=label,
                rasterized=heavy,
                zorder=3,
            )
    for values, colour, marker, label in (
        (limit, GREEN, "_", "limit of detection"),
        (error, GREY, "x", "noise floor"),
    ):
        if (values > 0).any():
            axes.scatter(
                ranks,
                values,
                size * 1.2,
                colour,
                marker=marker,
                label=label,
                rasterized=heavy,
                linewidths=1.2,
            )
    floor = np.nanmin(np.concatenate([low, error[error > 0], limit, [0.05]]))
    axes.set(yscale="log", ylim=(max(floor / 1.6, 1e-7), 1.3), ylabel="Allele fraction")
    in_percent(axes.yaxis)
    axes.grid(axis="y", alpha=0.3)
    if is_named:
        names = [
            f"{shortened(contig, 14)}:{position + 1} {ref}>{alt}"
            for (contig, position, ref, alt), *_ in shown
        ]
        axes.set_xticks(ranks, names, rotation=55, ha="right", rotation_mode="anchor", fontsize=8.5)
        axes.set_xlim(0.3, max(len(shown), 6) + 0.7)
    else:
        axes.set_xlabel("Variants, ranked by allele fraction")
    figure.legend(loc="outside upper center", ncols=4, markerscale=(30 / size) ** 0.5)
    return figure


@as_svg
def limits(coverage: Mapping[str, Coverage]) -> Figure:
    figure = Figure((WIDTH, 2.7))
    axes, first = figure.subplots(), 0.01
    for (method, own), colour, dashes in zip(coverage.items(), (BLUE, ORANGE), ("-", "--"), strict=False):
        axes.plot(Histogram.EDGES, own.limits.shares, dashes, color=colour, label=caller(method))
        first = np.fmin(first, own.limits.quantile(0.002))
    axes.set(xscale="log", xlim=(first / 2, 1), ylim=(0, 1.03))
    axes.set(xlabel="Allele fraction", ylabel="Substitutions within reach")
    for axis in (axes.xaxis, axes.yaxis):
        in_percent(axis)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    return figure


@as_svg
def panel_noise(panel: PanelNoise) -> Figure:
    figure = Figure((WIDTH, 3.1))
    axes, (ref, alt) = figure.subplots(), np.transpose(list(permutations(range(4), 2)))
    strands = (("forward strand", BLUE, "o", -0.13), ("reverse strand", ORANGE, "s", 0.13))
    for strand, (label, colour, marker, shift) in enumerate(
        strands if panel.is_stranded else [("all reads", BLUE, "o", 0)]
    ):
        mean, highest = (np.maximum(own[ref, alt, strand], 1e-6) for own in (panel.mean, panel.highest))
        places = np.arange(12) + shift
        axes.vlines(places, mean, highest, colour, alpha=0.5)
        axes.scatter(places, mean, color=colour, marker=marker, label=label, zorder=3)
        axes.scatter(places, highest, color=colour, marker="_")
    axes.set_xticks(range(12), [f"{BASES[one]}>{BASES[other]}" for one, other in zip(ref, alt, strict=True)])
    axes.set(yscale="log", xlabel="Substitution", ylabel="Error rate")
    axes.set_ylim(10 ** np.floor(np.log10(axes.get_ylim()[0])), 10 ** np.ceil(np.log10(axes.get_ylim()[1])))
    in_percent(axes.yaxis)
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside upper center", ncols=2)
    return figure
