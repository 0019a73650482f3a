"""What all plots share."""

import io
import warnings
from collections.abc import Callable
from functools import wraps
from typing import Any, ParamSpec

import matplotlib
from markupsafe import Markup
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

# Okabe and Ito's colours, which the colour-blind can tell apart.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = "#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9"
INK, GREY, PALE = "#222222", "#808080", "#D9D9D9"
CLONE_COLOURS = (BLUE, ORANGE, GREEN)
WIDTH = 10.0  # Inches.
MANY = 1500  # Marks. More are drawn as pixels, so that a page's size has a bound.

_STYLE: Any = {
    "font.size": 9.5,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10,
    "legend.frameon": False,
    "figure.constrained_layout.use": True,
}

Arguments = ParamSpec("Arguments")


def as_svg(draw: Callable[Arguments, Figure]) -> Callable[Arguments, Markup]:
    """Wrap a function that draws a figure, so that it returns an SVG element for a page."""

    @wraps(draw)
    def drawn(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Markup:
        text = io.StringIO()
        with matplotlib.rc_context(_STYLE | {"svg.hashsalt": draw.__name__}), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # The browser has the fonts.
            metadata = dict.fromkeys(("Creator", "Date", "Format", "Type"))
            draw(*arguments, **keywords).savefig(text, format="svg", dpi=160, metadata=metadata)
        svg = text.getvalue()
        return Markup(svg[svg.index("<svg") :])

    return drawn


def in_percent(axis: Axis) -> None:
    axis.set_major_formatter(
        FuncFormatter(lambda share, _: f"{100 * share:.6f}".rstrip("0").rstrip(".") + " %")
    )
    axis.set_minor_formatter(NullFormatter())


def clone_colour(clones: tuple[int, ...], total: int) -> str:
    """Choose the colour for a set of clones, which are numbered from 1, out of `total` clones."""
    if len(clones) == 1:
        return CLONE_COLOURS[clones[0] - 1]
    return INK if len(clones) == total else {(): PALE, (1, 2): PURPLE, (1, 3): SKY}.get(clones, RED)


def shortened(name: str, most: int = 22) -> str:
    return name if len(name) <= most else f"{name[: most // 2]}…{name[-(most // 2 - 1) :]}"
