"""Plots of calls, their limits and the noise."""

from collections.abc import Mapping, Sequence
from itertools import permutations

import numpy as np
from matplotlib.figure import Figure

from clonesift.core.histogram import Histogram
from clonesift.core.sites import BASES
from clonesift.report.drawing import BLUE, GREEN, GREY, MANY, ORANGE, WIDTH, as_svg, in_percent, shortened
from clonesift.report.variants import ReportedVariant
from clonesift.report.words import caller, type_and_length
from clonesift.variants.model.coverage import Coverage
from clonesift.variants.panel.result import PanelNoise

_MOST_NAMED, _MOST_DRAWN = 45, 4000
_MOST_BASES = 8  # Of REF and ALT together, in a name on an axis.


@as_svg
def fractions(variants: Sequence[ReportedVariant], lead: str) -> Figure:
    """Rank the variants by VAF, each beside its noise and its limit. `lead` is the main caller."""
    ranked = sorted(
        (variant for variant in variants if variant.record.reads), key=lambda variant: -variant.fraction
    )
    ranks = np.unique(np.linspace(1, len(ranked), min(len(ranked), _MOST_DRAWN)).round().astype(int))
    shown, is_named = [ranked[rank - 1] for rank in ranks], len(ranked) <= _MOST_NAMED
    fraction, low, high, error, limit = np.array(
        [(variant.fraction, *variant.interval, variant.error, variant.limit) for variant in shown]
    ).T
    is_called = np.array([variant.is_called_by(lead) for variant in shown])
    figure = Figure((WIDTH, 4.6 if is_named else 3.6))
    axes, size, is_rasterized = figure.subplots(), min(max(1800 / len(shown), 5), 30), len(shown) > MANY / 5
    for rows, colour, marker, label in (
        (is_called, BLUE, "o", f"called by {caller(lead)}"),
        (~is_called, ORANGE, "s", f"not called by {caller(lead)}"),
    ):
        if rows.any():
            axes.vlines(
                ranks[rows],
                low[rows],
                high[rows],
                colour,
                alpha=0.7 if is_named else 0.12,
                rasterized=is_rasterized,
            )
            axes.scatter(
                ranks[rows],
                fraction[rows],
                size,
                colour,
                marker=marker,
                label=label,
                rasterized=is_rasterized,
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
                rasterized=is_rasterized,
                linewidths=1.2,
            )
    floor = np.nanmin(np.concatenate([low, error[error > 0], limit, [0.05]]))
    axes.set(yscale="log", ylim=(max(floor / 1.6, 1e-7), 1.3), ylabel="Allele fraction")
    in_percent(axes.yaxis)
    axes.grid(axis="y", alpha=0.3)
    if is_named:
        names = [
            f"{shortened(contig, 14)}:{position + 1} {_change(ref, alt)}"
            for (contig, position, ref, alt), *_ in shown
        ]
        axes.set_xticks(ranks, names, rotation=55, ha="right", rotation_mode="anchor", fontsize=8.5)
        axes.set_xlim(0.3, max(len(shown), 6) + 0.7)
    else:
        axes.set_xlabel("Variants, ranked by allele fraction")
    figure.legend(loc="outside upper center", ncols=4, markerscale=(30 / size) ** 0.5)
    return figure


def _change(ref: str, alt: str) -> str:
    return f"{ref}>{alt}" if len(ref + alt) <= _MOST_BASES else type_and_length(ref, alt)


@as_svg
def limits(coverage: Mapping[str, Coverage]) -> Figure:
    """Draw, for each caller, the share of all possible SNVs that it could find at each allele fraction."""
    figure = Figure((WIDTH, 2.7))
    axes, first = figure.subplots(), 0.01
    for (method, sites), colour, dashes in zip(coverage.items(), (BLUE, ORANGE), ("-", "--"), strict=False):
        axes.plot(Histogram.EDGES, sites.limits.shares, dashes, color=colour, label=caller(method))
        first = np.fmin(first, sites.limits.quantile(0.002))
    axes.set(xscale="log", xlim=(first / 2, 1), ylim=(0, 1.03))
    axes.set(xlabel="Allele fraction", ylabel="Substitutions within reach")
    for axis in (axes.xaxis, axes.yaxis):
        in_percent(axis)
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left")
    return figure


@as_svg
def panel_noise(panel: PanelNoise) -> Figure:
    """Draw each substitution's mean error rate in the normals, with a whisker up to the noisiest sites."""
    figure = Figure((WIDTH, 3.1))
    axes, (ref, alt) = figure.subplots(), np.transpose(list(permutations(range(4), 2)))
    strands = (("forward strand", BLUE, "o", -0.13), ("reverse strand", ORANGE, "s", 0.13))
    for strand, (label, colour, marker, shift) in enumerate(
        strands if panel.is_stranded else [("all reads", BLUE, "o", 0)]
    ):
        mean, highest = (np.maximum(rates[ref, alt, strand], 1e-6) for rates in (panel.mean, panel.highest))
        x = np.arange(12) + shift
        axes.vlines(x, mean, highest, colour, alpha=0.5)
        axes.scatter(x, mean, color=colour, marker=marker, label=label, zorder=3)
        axes.scatter(x, highest, color=colour, marker="_")
    axes.set_xticks(range(12), [f"{BASES[one]}>{BASES[other]}" for one, other in zip(ref, alt, strict=True)])
    axes.set(yscale="log", xlabel="Substitution", ylabel="Error rate")
    axes.set_ylim(10 ** np.floor(np.log10(axes.get_ylim()[0])), 10 ** np.ceil(np.log10(axes.get_ylim()[1])))
    in_percent(axes.yaxis)
    axes.grid(axis="y", alpha=0.3)
    figure.legend(loc="outside upper center", ncols=2)
    return figure
