"""Match the names of samples and contigs in other files to those of the arrays."""

import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeVar

from clonesift.core.contigs import match_contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.warnings import warn

T = TypeVar("T")


def by_sample_index(
    by_name: Mapping[str, T], samples: Sequence[str], path: Path, *, must_match: bool = True
) -> dict[int, T]:
    """Key the values that `path` gives by each sample's index in `samples`, and drop those of other samples.

    A name matches as it is, or else without its folder and its suffix .CEL. With `must_match`, names that do
    not match give a warning, or an error if none matches.
    """
    index_of = {name: index for index, name in enumerate(samples)}
    index_of_stem = {_stem(name): index for name, index in index_of.items()}
    by_index = {
        index_of.get(name, index_of_stem.get(_stem(name), -1)): value for name, value in by_name.items()
    }
    if -1 in by_index:
        del by_index[-1]
        if must_match and not by_index:
            problem = f"has the sample '{next(iter(by_name))}', but the arrays are named like '{samples[0]}'"
            raise InputError(f"{problem}. Make the names agree", path)
        if must_match:
            unmatched = len(by_name) - len(by_index)
            warn("%s has %d samples that are not among the arrays", shown(path), unmatched)
    return by_index


def probe_contig_names(names: Iterable[str], probe_contigs: Mapping[str, None], path: Path) -> dict[str, str]:
    """Map the contig `names` in `path` to those of the probes."""
    file_contigs = dict.fromkeys(names)
    matched = match_contigs(file_contigs, probe_contigs, path)
    if file_contigs and probe_contigs and not matched:
        warn(
            "%s has no contig with SNPs: it has '%s', and they have '%s'",
            shown(path),
            min(file_contigs),
            min(probe_contigs),
        )
    return matched


def _stem(name: str) -> str:
    return re.sub(r".*[/\\]|\.cel$", "", name, flags=re.IGNORECASE)
