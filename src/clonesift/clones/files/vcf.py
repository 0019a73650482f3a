"""How placed SNVs stand in a VCF."""

import re
from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from clonesift.clones.model.placing import Placements
from clonesift.core.arrays import Ints
from clonesift.io.vcf import Key, Value, info_text

_KEYS = {
    "CLONALITY": Key("1", "String", "all_clones, some_clones, one_clone, or unseen by copy number"),
    "CLONES": Key(".", "Integer", "The clones that carry the mutation"),
    "CLONES_PROB": Key("1", "Float", "Posterior probability of CLONES, or of an unseen population"),
    "COPIES": Key(".", "Integer", "Mutated copies in a cell of each of CLONES"),
    "COPIES_PROB": Key("1", "Float", "Posterior probability of both CLONES and COPIES"),
    "CARRIER_PROB": Key(".", "Float", "For each clone of the tumour, the probability that it is a carrier"),
    "CCF": Key("1", "Float", "Cancer cell fraction: the share of the tumour cells that carry it"),
    "CCF_CI": Key("2", "Float", "95 % interval of CCF, from this site's reads"),
    "CCF_RAW": Key("1", "Float", "CCF from this site's reads and COPIES alone, which may exceed 1"),
}
_OURS = re.compile(f"##INFO=<ID=({'|'.join(_KEYS)}),|##clonesift_clones")


def clonality(copies: Ints) -> str:
    carriers = np.count_nonzero(copies)
    return "all_clones" if carriers == len(copies) else ("unseen", "one_clone", "some_clones")[carriers]


def info_of(placed: Placements) -> Iterator[dict[str, Value]]:
    rounded = (column.round(5).tolist() for column in placed[1:])
    for copies, *values in zip(placed.copies, *rounded, strict=True):
        names = ("CLONES_PROB", "COPIES_PROB", "CARRIER_PROB", "CCF", "CCF_CI", "CCF_RAW")
        yield {
            "CLONALITY": clonality(copies),
            **({"CLONES": (np.flatnonzero(copies) + 1).tolist()} if copies.any() else {}),
            "COPIES": copies[copies > 0].tolist() or 1,
            **dict(zip(names, values, strict=True)),
        }


def header_lines(given: str, notes: Iterable[str]) -> list[str]:
    """What an earlier run added is replaced, here and in the records."""
    *lines, columns = [line for line in given.rstrip("\n").split("\n") if not _OURS.match(line)]
    return [*lines, *(key.line("INFO", name) for name, key in _KEYS.items()), *notes, columns]


def record_line(given: str, info: Mapping[str, Value]) -> str:
    cells = given.rstrip("\n").split("\t", 8)
    kept = [item for item in cells[7].split(";") if item != "." and item.partition("=")[0] not in _KEYS]
    cells[7] = ";".join(filter(None, [*kept, info_text(info)])) or "."
    return "\t".join(cells)
