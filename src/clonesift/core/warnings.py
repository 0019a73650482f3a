"""Warnings that bear on a result. They are logged, and also stored in that result for the report to show.

A stage runs under `collecting_warnings`, and its writers ask `stage_warnings` for what to store. A stage that
reads an earlier result inherits its warnings, so those of a BAM reach the VCF by way of the counts.

What bears on no result, such as a cache that had to be rebuilt, goes to the module's own logger instead.
"""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

log = logging.getLogger(__name__)

_collected: ContextVar[list[str]] = ContextVar("warnings")


@contextmanager
def collecting_warnings() -> Iterator[None]:
    """Collect the warnings of one stage. Use it as a decorator, or in a `with` statement."""
    token = _collected.set([])
    try:
        yield
    finally:
        _collected.reset(token)


def warn(message: str, *arguments: object) -> None:
    """Log a warning and keep it for the result. `arguments` fill the message's `%s`, as in `logging`."""
    text = message % arguments if arguments else message
    # A file's name may hold line ends or bytes that are not UTF-8, but a header needs one line of text.
    text = re.sub(r"[\x00-\x1f]", " ", text).encode(errors="backslashreplace").decode()
    if text not in stage_warnings():
        log.warning("%s", text)
        inherit_warnings([text])


def inherit_warnings(warnings: Iterable[str]) -> None:
    """Keep an input's warnings for the result. They are not logged, as the stage that gave them did that."""
    kept = _collected.get([])
    kept.extend(text for text in dict.fromkeys(warnings) if text not in kept)


def stage_warnings() -> list[str]:
    """Return the warnings of the running stage so far, each once and in their order."""
    return list(_collected.get([]))
