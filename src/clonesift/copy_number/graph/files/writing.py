"""Writing the folder of `graph fit`. docs/output.md describes each file."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import groupby
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np

from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import FitDetails, Mixture, Tumour
from clonesift.copy_number.segments.result import Breakend, Breakpoint, Segments, genome_order
from clonesift.core.version import __version__
from clonesift.core.warnings import stage_warnings
from clonesift.io.output import command_line, write_table, writing_text
from clonesift.io.task_files import write_json

FILE_NAMES = ("segments.tsv", "breakpoints.tsv", "copy_number.seg", "graph.gfa", "mixture.json")

# The fields of the model's noise that have another key in mixture.json.
_NOISE_KEYS = {"short_segment_cv2": "patchiness"}
# SEG holds log2(copies / 2), which is infinite for no copies. Chosen by us, so that those are shown as -4.
_SEG_MIN_COPIES = 0.125


def write_fit(
    folder: Path,
    tumour: Tumour,
    segments: Segments,
    breakpoints: Sequence[Breakpoint],
    name: str,
    options: GraphOptions,
) -> None:
    """Write all files of a fit.

    An old mixture.json is removed first and the new one is written last, so a folder that has it is complete.
    """
    segment_table, breakpoint_table, seg, gfa, summary = (folder / file_name for file_name in FILE_NAMES)
    summary.unlink(missing_ok=True)
    write_table(segment_table, _segment_rows(tumour, segments))
    write_table(breakpoint_table, _breakpoint_rows(tumour, breakpoints))
    write_table(seg, _seg_rows(tumour, segments, name))
    with writing_text(gfa) as file:
        file.writelines("\t".join(line) + "\n" for line in _gfa_lines(tumour, segments, breakpoints))
    write_json(summary, _summary(tumour, name, options))


def _summary(tumour: Tumour, name: str, options: GraphOptions) -> dict[str, Any]:
    """Return the contents of mixture.json."""
    free_optimum = None
    if tumour.mixture and options.narrowed_bounds():
        mixture, score, _ = tumour.free_optimum or (tumour.mixture, 0.0, False)
        free_optimum = _mixture_entries(mixture) | {"score": round(score, 1)}
    return {
        "name": name,
        "status": tumour.status,
        "warnings": stage_warnings(),
        **_mixture_entries(tumour.mixture),
        "sex": tumour.sex,
        "near_tie": any(other.near_tie for other in tumour.alternatives),
        "alternatives": [
            _mixture_entries(other.mixture) | {"score": round(other.score, 1), "near_tie": other.near_tie}
            for other in tumour.alternatives
        ],
        "bounds": options.narrowed_bounds(),
        "free_optimum": free_optimum,
        **(_detail_entries(tumour.details) if tumour.details else {}),
        "options": asdict(options),
        "command": command_line(),
        "clonesift_version": __version__,
    }


def _mixture_entries(mixture: Mixture | None) -> dict[str, Any]:
    if mixture is None:
        return dict.fromkeys(("fractions", "haploid_depth", "purity", "ploidy"))
    return {
        "fractions": mixture.fractions.tolist(),
        "haploid_depth": mixture.haploid_depth.tolist(),
        "purity": float(1 - mixture.fractions[0]),
        "ploidy": mixture.ploidy,
    }


def _detail_entries(details: FitDetails) -> dict[str, Any]:
    gap = details.optimality_gap
    return {
        "purity_from": details.purity_from,
        "clone_ploidy": details.clone_ploidies.tolist(),
        "doubled": details.is_doubled,
        "loh_share": round(details.loh_share, 4),
        "altered_share": round(details.altered_share, 4),
        "gap": None if gap is None or np.isinf(gap) else round(gap, 3),
        "telomere_penalty": details.telomere_penalty,
        "noise": {_NOISE_KEYS.get(field, field): value for field, value in details.noise.items()},
    }


def _clone_names(tumour: Tumour) -> list[str]:
    return [f"clone{clone + 1}" for clone in range(tumour.breakpoint_copies.shape[1])]


def _segment_rows(tumour: Tumour, segments: Segments) -> Iterator[Sequence[object]]:
    """Yield the header and the rows of segments.tsv."""
    copy_columns = [f"{clone}_{allele}" for clone in _clone_names(tumour) for allele in "ab"]
    yield [
        "chrom",
        "start",
        "end",
        *copy_columns,
        "raw_copies",
        "minor_fraction",
        "support",
        "germline",
        "loh",
    ]
    shape = len(copy_columns), len(segments)
    copies = np.full(shape, np.nan) if tumour.copies is None else tumour.copies.T.reshape(shape)
    informative = segments.major + segments.minor
    minor_fraction = np.minimum(segments.major, segments.minor) / np.where(
        informative > 0, informative, np.nan
    )
    columns = (segments.contig, segments.start, segments.end, *copies, tumour.raw_copies, minor_fraction)
    last_columns = tumour.support, tumour.germline.tolist(), _loh_labels(tumour)
    yield from zip(*(column.tolist() for column in columns), *last_columns, strict=True)


def _loh_labels(tumour: Tumour) -> list[str]:
    """Say of each segment whether all clones, some or none have kept only one of two inherited alleles."""
    if tumour.copies is None:
        return ["NA"] * len(tumour.germline)
    has_loh = ((tumour.copies > 0).sum(axis=1) == 1) & (tumour.germline == 2)[:, None]
    return list(np.select([has_loh.all(axis=1), has_loh.any(axis=1)], ["clonal", "subclonal"], "no").tolist())


def _breakpoint_rows(tumour: Tumour, breakpoints: Sequence[Breakpoint]) -> Iterator[Sequence[object]]:
    """Yield the header and the rows of breakpoints.tsv."""
    end_columns = [f"{column}{end}" for end in "12" for column in ("chrom", "pos", "strand")]
    yield ["name", *end_columns, *_clone_names(tumour), "prevalence", "probability", "status"]
    for row, (name, ends) in enumerate(breakpoints):
        end_cells = [cell for end in ends for cell in _breakend_cells(end)]
        end_cells += ["."] * (len(end_columns) - len(end_cells))  # For a missing mate.
        copies, status = tumour.breakpoint_copies[row], tumour.breakpoint_statuses[row]
        prevalence = np.nan
        if tumour.mixture is not None and status != "unplaced":
            prevalence = float(tumour.mixture.clone_shares @ (copies > 0))
        probability = float(tumour.breakpoint_probabilities[row])
        yield [name, *end_cells, *copies.tolist(), prevalence, probability, status]


def _breakend_cells(end: Breakend) -> tuple[str, int, str]:
    """Return the contig, the 1-based position of the outermost base that is kept, and the strand."""
    return (end.contig, end.cut, "+") if end.keeps_left else (end.contig, end.cut + 1, "-")


def _seg_rows(tumour: Tumour, segments: Segments, name: str) -> Iterator[Sequence[object]]:
    """Yield a SEG table with a track for each clone. Neighbours with the same total copies are merged."""
    yield ["ID", "chrom", "loc.start", "loc.end", "num.mark", "seg.mean"]
    if tumour.copies is None:
        return
    order = genome_order(segments).tolist()
    for clone, totals in zip(_clone_names(tumour), tumour.copies.sum(axis=1).T, strict=True):
        contig_and_copies = list(zip(segments.contig.tolist(), totals.tolist(), strict=True))
        for (contig, copies), run in groupby(order, contig_and_copies.__getitem__):
            rows = list(run)
            start, end = segments.start[rows[0]] + 1, segments.end[rows[-1]]
            log_ratio = float(np.log2(max(copies, _SEG_MIN_COPIES) / 2))
            yield [f"{name}.{clone}", contig, start, end, len(rows), log_ratio]


def _gfa_lines(tumour: Tumour, segments: Segments, breakpoints: Sequence[Breakpoint]) -> Iterator[list[str]]:
    """Yield the fields of each line of a GFA 1 file. Segments are named by their row in the input, from 1."""

    def copy_tag(copies: Iterable[int]) -> str:
        return "cn:B:I," + ",".join(map(str, copies))

    yield ["H", "VN:Z:1.0"]
    if tumour.copies is None:
        return
    for row, totals in enumerate(tumour.copies.sum(axis=1).tolist()):
        location_tags = [f"SN:Z:{quote(segments.contig[row])}", f"SO:i:{segments.start[row]}"]
        yield ["S", str(row + 1), "*", f"LN:i:{segments.span[row]}", *location_tags, copy_tag(totals)]
    for (first, first_at_right), (second, second_at_right), breakpoint, copies in tumour.bonds:
        # A segment is read forwards if the link leaves it at its right end, or enters it at its left end.
        source = [str(first + 1), "+" if first_at_right else "-"]
        target = [str(second + 1), "-" if second_at_right else "+"]
        name_tags = [] if breakpoint is None else [f"ID:Z:{quote(breakpoints[breakpoint].name)}"]
        yield ["L", *source, *target, "0M", copy_tag(copies), *name_tags]
