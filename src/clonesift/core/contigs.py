"""Contig names, and matching the spellings that different files give them."""

import logging
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

from clonesift.core.errors import InputError, shown

log = logging.getLogger(__name__)

# Names in their order, with lengths where the file states them.
Contigs = Mapping[str, int | None]

# The numbers that array vendors and PLINK give to the human X and Y.
HUMAN_NUMBERS = {"23": "x", "24": "y"}
_LAST_HUMAN_NUMBER = (
    26  # PLINK goes on with 25 for the pseudoautosomal regions, and 26 for the mitochondrion.
)


def match_contigs(file_contigs: Contigs, common: Contigs, path: Path) -> dict[str, str]:
    """Map the contigs of the file `path` to their names in `common`, and leave out those that it lacks.

    `chr1` matches `1`, `chrM` matches `MT`, and a human's `23` and `24` match `X` and `Y`, unless their
    lengths differ.
    """
    unclaimed = {contig_stem(name): name for name in common if name not in file_contigs}
    for spare, wanted in _sex_synonyms(file_contigs, common):
        if spare in unclaimed:
            unclaimed[wanted] = unclaimed.pop(spare)
    matched = {}
    for name, length in file_contigs.items():
        if name in common:
            matched[name] = name
        elif (other := unclaimed.pop(contig_stem(name), None)) and (
            length is None or common[other] in (None, length)
        ):
            matched[name] = other
    if respelt := [pair for pair in matched.items() if pair[0] != pair[1]]:
        log.info("%s: contig '%s' is read as '%s' (%d matched so)", shown(path), *respelt[0], len(respelt))
    return matched


def spelt_alike(name: str, contigs: Contigs) -> list[str]:
    return [other for other in contigs if contig_stem(other) == contig_stem(name)]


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


def contig_stem(name: str) -> str:
    """Reduce a name to what its spellings share: chr1 to 1, and both chrM and MT to mt."""
    stem = name.lower().removeprefix("chr")
    return "mt" if stem == "m" else stem


def is_mitochondrion(name: str) -> bool:
    """Tell by a contig's name, or by the accession of the human reference or of T2T-CHM13."""
    return contig_stem(name).partition(".")[0] in ("mt", "nc_012920", "j01415", "cp068254")


def may_number_x_and_y(stems: Iterable[str]) -> bool:
    """Tell whether 23 and 24 can be X and Y: no sex chromosome has a letter, and no number is too high."""
    return not any(
        stem in ("x", "y", "z", "w") or (stem.isdecimal() and float(stem) > _LAST_HUMAN_NUMBER)
        for stem in stems
    )


def _sex_synonyms(file_contigs: Contigs, common: Contigs) -> Iterable[tuple[str, str]]:
    """Pair the common stems of X and Y with the file's, if one side numbers them and the other has no 23."""
    own, others = ({contig_stem(name) for name in names} for names in (file_contigs, common))
    if may_number_x_and_y(others) and own.isdisjoint(HUMAN_NUMBERS):
        return HUMAN_NUMBERS.items()
    if may_number_x_and_y(own) and others.isdisjoint(HUMAN_NUMBERS):
        return [(letter, number) for number, letter in HUMAN_NUMBERS.items()]
    return []


def _described(name: str, contigs: Contigs) -> str:
    return f"'{name}'" if contigs[name] is None else f"'{name}' of {contigs[name]:,} bases"
