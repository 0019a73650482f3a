"""Contig names, and matching the spellings that different files give them."""

import logging
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from clonesift.core.errors import InputError, shown

log = logging.getLogger(__name__)

# Names in their order, with lengths where the file states them.
Contigs = Mapping[str, int | None]


def match_contigs(file_contigs: Contigs, common: Contigs, path: Path) -> dict[str, str]:
    """Map the contigs of the file `path` to their names in `common`, and leave out those that it lacks.

    `chr1` matches `1`, and `chrM` matches `MT`, unless their lengths differ.
    """
    unclaimed = {_stem(name): name for name in common if name not in file_contigs}
    matched = {}
    for name, length in file_contigs.items():
        if name in common:
            matched[name] = name
        elif (other := unclaimed.pop(_stem(name), None)) and (
            length is None or common[other] in (None, length)
        ):
            matched[name] = other
    if respelt := [pair for pair in matched.items() if pair[0] != pair[1]]:
        log.info("%s: contig '%s' is read as '%s' (%d matched so)", shown(path), *respelt[0], len(respelt))
    return matched


def spelt_alike(name: str, contigs: Contigs) -> list[str]:
    return [other for other in contigs if _stem(other) == _stem(name)]


def unknown_contig(
    name: str, file_contigs: Contigs, common: Contigs, path: Path, common_path: Path
) -> InputError:
    """Make the error for a contig that has data but no match. It names both files' spellings."""
    alike = spelt_alike(name, common) or list(common)[:3]
    return InputError(
        f"has contig {_described(name, file_contigs)}, but {shown(common_path)} has "
        f"{', '.join(_described(other, common) for other in alike) or 'none'}. "
        "Use files that were made with the same reference",
        path,
    )


def natural_order(names: Iterable[str]) -> list[str]:
    """Sort names so that chr2 comes before chr10. This is the order for files that declare none."""
    return sorted(names, key=natural_key)


def natural_key(name: str) -> list[str]:
    return [part.zfill(20) if part.isdigit() else part for part in re.split(r"(\d+)", name)]


def _stem(name: str) -> str:
    """Reduce a name to what its spellings share: chr1 to 1, and both chrM and MT to mt."""
    stem = name.lower().removeprefix("chr")
    return "mt" if stem == "m" else stem


def _described(name: str, contigs: Contigs) -> str:
    return f"'{name}'" if contigs[name] is None else f"'{name}' of {contigs[name]:,} bases"
