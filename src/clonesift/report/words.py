"""Numbers and names, as the pages spell them."""

import math
from collections.abc import Iterable

from clonesift.analyses import TOOLS

METHODS = {name: tool.title for name, tool in TOOLS.items()}


def caller(method: str) -> str:
    """Name a column of calls. Placed SNVs have one only if their own caller's VCF is not there."""
    return "Your caller" if method == "clones" else METHODS[method]


def rounded(value: float, digits: int = 2) -> float:
    """Round to significant digits."""
    return float(f"{value:.{digits}g}")


def percent(share: float, digits: int = 2) -> str:
    """Spell a share as a percentage. One just below 100 % gets more digits, so as not to look whole."""
    if math.isnan(share):
        return "unknown"
    digits += 2 * (rounded(share, digits) == 1 != share)
    return f"{100 * rounded(share, digits):.7f}".rstrip("0").rstrip(".") + "\N{NO-BREAK SPACE}%"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}" if count else f"no {noun}"


def listed(items: Iterable[str]) -> str:
    *others, last = items
    return f"{', '.join(others)} and {last}" if others else last


def carriers(clones: tuple[int, ...], total: int) -> str:
    """Name the clones that carry a mutation or a breakpoint, out of `total` clones."""
    if not clones:
        return "a smaller population"
    if len(clones) == total:
        return "all clones" if total > 1 else "the clone"
    return f"clone{'s' * (len(clones) > 1)} {listed(map(str, clones))}"
