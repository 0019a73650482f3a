"""The folder that `graph fit` writes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from clonesift.copy_number.graph.result import Mixture, Tumour
from clonesift.copy_number.segments.result import Breakpoint, Segments, genome_order
from clonesift.core.version import __version__
from clonesift.io.output import command_line, write_table, writing_text
from clonesift.io.task_files import write_json

NAMES = ("segments.tsv", "breakpoints.tsv", "copy_number.seg", "graph.gfa", "mixture.json")

_LEAST_COPIES = 0.125  # Stands for none, whose logarithm SEG cannot hold.


def write_fit(
    folder: Path,
    tumour: Tumour,
    segments: Segments,
    breakpoints: Sequence[Breakpoint],
    name: str,
    options: Mapping[str, Any],
) -> None:
    """mixture.json goes first and comes last, so a folder that has it is whole."""
    by_segment, by_breakpoint, seg, gfa, summary = (folder / name for name in NAMES)
    summary.unlink(missing_ok=True)
    write_table(by_segment, _segment_rows(tumour, segments))
    write_table(by_breakpoint, _breakpoint_rows(tumour, breakpoints))
    write_table(seg, _seg_rows(tumour, segments, name))
    with writing_text(gfa) as file:
        file.writelines("\t".join(line) + "\n" for line in _gfa_lines(tumour, segments, breakpoints))
    write_json(summary, {"name": name} | _summary(tumour, options))


def _summary(tumour: Tumour, options: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "status": tumour.status,
        **_mixture(tumour.mixture),
        "sex": tumour.sex,
        "near_tie": any(other.near_tie for other in tumour.alternatives),
        "alternatives": [
            _mixture(other.mixture) | {"score": round(other.score, 1), "near_tie": other.near_tie}
            for other in tumour.alternatives
        ],
        **tumour.about,
        "options": options,
        "command": command_line(),
        "clonesift_version": __version__,
    }


def _mixture(mixture: Mixture | None) -> dict[str, Any]:
    if mixture is None:
        return dict.fromkeys(("fractions", "haploid_depth", "purity", "ploidy"))
    return {
        "fractions": mixture.fractions.tolist(),
        "haploid_depth": mixture.haploid_depth.tolist(),
        "purity": float(1 - mixture.fractions[0]),
        "ploidy": mixture.ploidy,
    }


def _clone_names(tumour: Tumour) -> list[str]:
    return [f"clone{number + 1}" for number in range(tumour.junctions.shape[1])]


def _segment_rows(tumour: Tumour, segments: Segments) -> Iterator[Sequence[object]]:
    names = [f"{clone}_{allele}" for clone in _clone_names(tumour) for allele in "ab"]
    yield ["chrom", "start", "end", *names, "raw_copies", "minor_fraction", "support"]
    copies = (
        np.full((len(names), len(segments)), np.nan)
        if tumour.copies is None
        else tumour.copies.T.reshape(len(names), -1)
    )
    informative = np.where(segments.major + segments.minor > 0, segments.major + segments.minor, np.nan)
    minor = np.minimum(segments.major, segments.minor) / informative
    columns = (segments.contig, segments.start, segments.end, *copies, tumour.raw_copies, minor)
    yield from zip(*(column.tolist() for column in columns), tumour.support, strict=True)


def _breakpoint_rows(tumour: Tumour, breakpoints: Sequence[Breakpoint]) -> Iterator[Sequence[object]]:
    places = [f"{column}{end}" for end in "12" for column in ("chrom", "pos", "strand")]
    yield ["name", *places, *_clone_names(tumour), "prevalence", "probability", "status"]
    for row, (name, ends) in enumerate(breakpoints):
        cells = [
            cell for end in ends for cell in (end.contig, end.cut + 1 - end.keeps_left, "-+"[end.keeps_left])
        ]
        copies, verdict = tumour.junctions[row], tumour.verdicts[row]
        is_known = tumour.mixture is not None and verdict != "unplaced"
        prevalence = float(tumour.mixture.shares @ (copies > 0)) if tumour.mixture and is_known else np.nan
        yield [
            name,
            *cells,
            *"." * (6 - len(cells)),
            *copies.tolist(),
            prevalence,
            float(tumour.presence[row]),
            verdict,
        ]


def _seg_rows(tumour: Tumour, segments: Segments, name: str) -> Iterator[Sequence[object]]:
    yield ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]
    order = genome_order(segments).tolist()
    for clone, totals in zip(
        _clone_names(tumour), [] if tumour.copies is None else tumour.copies.sum(axis=1).T, strict=False
    ):
        keys = list(zip(segments.contig.tolist(), totals.tolist(), strict=True))
        for (contig, copies), group in groupby(order, keys.__getitem__):
            rows = list(group)
            ratio = float(np.log2(max(copies, _LEAST_COPIES) / 2))
            yield [
                f"{name}.{clone}",
                contig,
                segments.start[rows[0]] + 1,
                segments.end[rows[-1]],
                len(rows),
                ratio,
            ]


def _gfa_lines(tumour: Tumour, segments: Segments, breakpoints: Sequence[Breakpoint]) -> Iterator[list[str]]:
    """GFA 1. Segments are named by their row in the input, from 1."""

    def copies(values: Iterable[int]) -> str:
        return "cn:B:I," + ",".join(map(str, values))

    yield ["H", "VN:Z:1.0"]
    if tumour.copies is None:
        return
    for row, totals in enumerate(tumour.copies.sum(axis=1).tolist()):
        place = [f"SN:Z:{quote(segments.contig[row])}", f"SO:i:{segments.start[row]}"]
        yield ["S", str(row + 1), "*", f"LN:i:{segments.span[row]}", *place, copies(totals)]
    for (one, leaves, other, enters), number, values in tumour.bonds:
        label = [] if number is None else [f"ID:Z:{quote(breakpoints[number].name)}"]
        yield ["L", str(one + 1), "-+"[leaves], str(other + 1), "+-"[enters], "0M", copies(values), *label]
