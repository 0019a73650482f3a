"""Contig names, and matching the spellings that different files give them."""

import logging
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from clonesift.core.errors import InputError, shown

log = logging.getLogger(__name__)

# Names in their order, with lengths where the file states them.
Contigs = Mapping[str, int | None]


def match_contigs(own: Contigs, frame: Contigs, path: Path) -> dict[str, str]:
    """The name in `frame` of each contig of the file `path` that it has.

    `chr1` matches `1`, and `chrM` matches `MT`, unless their lengths differ.
    """
    unclaimed = {_stem(name): name for name in frame if name not in own}
    matched = {}
    for name, length in own.items():
        if name in frame:
            matched[name] = name
        elif (other := unclaimed.pop(_stem(name), None)) and (
            length is None or frame[other] in (None, length)
        ):
            matched[name] = other
    if respelt := [pair for pair in matched.items() if pair[0] != pair[1]]:
        log.info("%s: contig '%s' is read as '%s' (%d matched so)", shown(path), *respelt[0], len(respelt))
    return matched


def spelt_alike(name: str, contigs: Contigs) -> list[str]:
    return [other for other in contigs if _stem(other) == _stem(name)]


def unknown_contig(name: str, own: Contigs, frame: Contigs, path: Path, frame_path: Path) -> InputError:
    """The error for a contig that has data but no match, naming both files' spellings."""
    alike = spelt_alike(name, frame) or list(frame)[:3]
    return InputError(
        f"has contig {_described(name, own)}, but {shown(frame_path)} has "
        f"{', '.join(_described(other, frame) for other in alike) or 'none'}. "
        "Use files that were made with the same reference",
        path,
    )


def natural_order(names: Iterable[str]) -> list[str]:
    """chr2 before chr10: the order for files that declare none."""
    return sorted(names, key=natural_key)


def natural_key(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _stem(name: str) -> str:
    stem = name.lower().removeprefix("chr")
    return "mt" if stem == "m" else stem


def _described(name: str, contigs: Contigs) -> str:
    return f"'{name}'" if contigs[name] is None else f"'{name}' of {contigs[name]:,} bases"
