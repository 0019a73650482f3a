"""Numbers and names, as the pages spell them."""

import math
from collections.abc import Iterable

from clonesift.analyses import TOOLS
from clonesift.variants.model.variant_types import DELINS, SNV, changed_bases, variant_type

METHODS = {name: tool.title for name, tool in TOOLS.items()}


def caller(method: str) -> str:
    """Name a column of calls. Placed mutations have one only if their own caller's VCF is not there."""
    return "Your caller" if method == "clones" else METHODS[method]


def type_and_length(ref: str, alt: str) -> str:
    """Describe an allele of any length in a few words, such as `deletion of 15 bp`."""
    kind, (removed, added) = variant_type(ref, alt), map(len, changed_bases(ref, alt))
    if kind == DELINS:
        return f"{kind} of {removed:,} to {added:,} bp"
    return kind if kind == SNV else f"{kind} of {max(removed, added):,} bp"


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
