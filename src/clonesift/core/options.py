"""Options of a method, declared once for the Python API, the command line and the output's header."""

from dataclasses import Field, dataclass, field, fields
from math import inf
from typing import Any, TypeVar, get_args

from clonesift.core.errors import InputError

T = TypeVar("T")

MAX_CLONES = 3


def option(
    default: T,
    summary: str,
    *,
    low: float = 0,
    high: float = inf,
    exclusive: bool = False,
    choices: tuple[str, ...] = (),
) -> T:
    """A dataclass field with its help text and its legal values."""
    metadata = {"summary": summary, "low": low, "high": high, "exclusive": exclusive, "choices": choices}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Checks each field against the limits that `option` gave it."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if legal := unmet_limit(value, declared):
                raise InputError(f"--{declared.name.replace('_', '-')} must be {legal}, not {value}")


def value_type(declared: Field[Any]) -> Any:
    """A field's type, less the None that may stand for its default."""
    return (get_args(declared.type) or (declared.type,))[0]


def unmet_limit(value: Any, declared: Field[Any]) -> str | None:
    """What the value should have been, if it is illegal."""
    low, high, exclusive, choices = (
        declared.metadata[key] for key in ("low", "high", "exclusive", "choices")
    )
    if value is None and declared.default is None:
        return None
    if choices:
        return None if value in choices else f"one of {', '.join(choices)}"
    if low < value < high or (not exclusive and value in (low, high) and value != inf):
        return None
    lower, upper = ("above", "below") if exclusive else ("at least", "at most")
    return f"{lower} {low:g}" + (f" and {upper} {high:g}" if high < inf else "")
