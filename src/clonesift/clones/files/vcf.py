"""Writing a copy of a VCF, with each mutation's clones, copies and cancer cell fraction added to its INFO."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from urllib.parse import quote

import numpy as np

from clonesift.clones.model.inherited import LIKELY
from clonesift.clones.model.placing import Placements
from clonesift.core.arrays import Ints
from clonesift.core.version import __version__
from clonesift.io.vcf import Key, Value, info_text, reading_vcf, settings_line, write_vcf_lines
from clonesift.variants.files.somatic_calls import SomaticCalls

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
# These are added only with a population's VCF. Without one, the input's own keys of these names stay.
_GERMLINE_KEYS = {
    "POPULATION_AF": Key("1", "Float", "The allele's frequency in the population"),
    "GERMLINE_PROB": Key("1", "Float", "Probability that it was inherited, given the tumour's copies"),
    "LIKELY_GERMLINE": Key("0", "Flag", "It was probably inherited, and is not placed in clones"),
}


def write_placed_vcf(
    path: Path,
    source: Path,
    calls: SomaticCalls,
    infos: Mapping[int, Mapping[str, Value]],
    *,
    name: str,
    fitted_name: str | None,
    agreement: Sequence[Mapping[str, object]],
) -> None:
    """Copy the VCF `source`, from which `calls` were read, adding `infos` to the records of those numbers.

    The header gains the tumour's names and a line for each mixture in `agreement`. Whatever an earlier run
    added is replaced.
    """
    names = {"name": name, "column": calls.tumour, "fit": fitted_name}
    about = {"version": __version__, **calls.totals, "placed": sum("CCF" in info for info in infos.values())}
    about |= {key: quote(str(value)) for key, value in names.items() if value}
    notes = [settings_line("clones", about)]
    notes += [settings_line("clones_agreement", mixture) for mixture in agreement]

    has_labels = "ID=LIKELY_GERMLINE," in calls.header or any("GERMLINE_PROB" in i for i in infos.values())
    keys = _KEYS | _GERMLINE_KEYS if has_labels else _KEYS

    def lines() -> Iterator[str]:
        yield from _header_lines(calls.header, keys, notes)
        with reading_vcf(source) as file:
            for number, record in enumerate(file):
                yield _record_line(str(record), keys, infos.get(number, {}))

    write_vcf_lines(path, lines(), calls.contigs)


def _clonality(copies: Ints) -> str:
    carriers = np.count_nonzero(copies)
    return "all_clones" if carriers == len(copies) else ("unseen", "one_clone", "some_clones")[carriers]


def info_of(placed: Placements) -> Iterator[dict[str, Value]]:
    """Yield the INFO values of each mutation. Clones are numbered from 1."""
    rounded = (column.round(5).tolist() for column in placed[1:])
    for copies, *values in zip(placed.copies, *rounded, strict=True):
        names = ("CLONES_PROB", "COPIES_PROB", "CARRIER_PROB", "CCF", "CCF_CI", "CCF_RAW")
        yield {
            "CLONALITY": _clonality(copies),
            **({"CLONES": (np.flatnonzero(copies) + 1).tolist()} if copies.any() else {}),
            "COPIES": copies[copies > 0].tolist() or 1,
            **dict(zip(names, values, strict=True)),
        }


def germline_info_of(probability: float, frequency: float) -> dict[str, Value]:
    return {
        **({"POPULATION_AF": frequency} if frequency else {}),
        "GERMLINE_PROB": round(probability, 5),
        **({"LIKELY_GERMLINE": True} if probability > LIKELY else {}),
    }


def _header_lines(original: str, keys: Mapping[str, Key], notes: Iterable[str]) -> list[str]:
    """Return the header's lines with our keys and `notes`, in place of those of an earlier run."""
    our_line = re.compile(f"##INFO=<ID=({'|'.join(keys)}),|##clonesift_clones")
    *lines, columns = [line for line in original.rstrip("\n").split("\n") if not our_line.match(line)]
    return [*lines, *(key.line("INFO", name) for name, key in keys.items()), *notes, columns]


def _record_line(original: str, keys: Mapping[str, Key], info: Mapping[str, Value]) -> str:
    """Return a record's line with `info` added, in place of the keys of an earlier run."""
    cells = original.rstrip("\n").split("\t", 8)
    kept = [item for item in cells[7].split(";") if item != "." and item.partition("=")[0] not in keys]
    cells[7] = ";".join(filter(None, [*kept, info_text(info)])) or "."
    return "\t".join(cells)
