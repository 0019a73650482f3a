"""An option is declared once, as a field of an `Options` class.

From that field follow the Python keyword, the command's flag (`cli/flags.py`), the check of its value, its
line in an output's header, and the pipeline's parameter with its default, schema and docs (`make
declarations`).
"""

from dataclasses import Field, dataclass, field, fields
from math import inf
from typing import Any, TypeVar, get_args

from clonesift.core.errors import InputError

T = TypeVar("T")

MAX_CLONES = 3  # The genome graph's states multiply with each clone, and more would take hours.


def option(
    default: T,
    summary: str,
    *,
    low: float = 0,
    high: float = inf,
    exclusive: bool = False,
    choices: tuple[str, ...] = (),
) -> T:
    """Declare a field of an `Options` class, with its help text and its legal values.

    A number must lie from `low` to `high`, or strictly between them if `exclusive`. Text must be one of
    `choices`, if there are any. Where the default is None, `summary` ends by saying what that stands for, as
    in "  [default: learnt]".
    """
    metadata = {"summary": summary, "low": low, "high": high, "exclusive": exclusive, "choices": choices}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Options:
    """The settings of one method. Making an instance checks each field against its declared limits."""

    def __post_init__(self) -> None:
        for declared in fields(self):
            value = getattr(self, declared.name)
            if requirement := unmet_requirement(value, declared):
                raise InputError(f"{flag_of(declared.name)} must be {requirement}, not {value}")

    def as_flags(self, only: type["Options"] | None = None) -> list[str]:
        """Return the flags that give a command these options, or those that the base class `only` has."""
        flags = []
        for declared in fields(only or self):
            value = getattr(self, declared.name)
            if value == declared.default:
                continue
            if isinstance(value, bool):
                flags.append(flag_of(declared.name if value else f"no_{declared.name}"))
            else:
                flags.append(f"{flag_of(declared.name)}={value}")
        return flags


def flag_of(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def value_type(declared: Field[Any]) -> Any:
    """Return a field's type, without the None that may stand for its default."""
    return (get_args(declared.type) or (declared.type,))[0]


def unmet_requirement(value: Any, declared: Field[Any]) -> str | None:
    """Return None for a legal value, and otherwise what it must be, such as "at least 1"."""
    limits = declared.metadata
    if value is None and declared.default is None:
        return None
    if limits["choices"]:
        return None if value in limits["choices"] else f"one of {', '.join(limits['choices'])}"
    if value_type(declared) is str:
        return None
    low, high, exclusive = limits["low"], limits["high"], limits["exclusive"]
    if low < value < high or (not exclusive and value in (low, high) and value != inf):
        return None
    lower, upper = ("above", "below") if exclusive else ("at least", "at most")
    return f"{lower} {low:g}" + (f" and {upper} {high:g}" if high < inf else "")
