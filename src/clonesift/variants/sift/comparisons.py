"""sift's input files, read side by side a region at a time."""

import logging
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.contigs import match_contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span
from clonesift.core.sites import BASES, BLOCK_SITES, UNKNOWN, SiteFile, Sites, union, windows
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import NO_COUNTS, Counts, add_counts
from clonesift.variants.model.panel import Panel
from clonesift.variants.sift.files.hotspots import read_hotspots
from clonesift.variants.sift.fingerprints import is_in_panel
from clonesift.variants.sift.model.alleles import Comparison, Stranded
from clonesift.variants.sift.model.hotspots import NO_HOTSPOTS, Hotspots
from clonesift.variants.sift.model.normals import without

log = logging.getLogger(__name__)

Region = tuple[Comparison, Hotspots]


@dataclass
class Comparisons:
    inputs: Inputs
    case: list[SiteFile[Counts]]
    control: list[SiteFile[Counts]]
    panel: SiteFile[Panel] | None
    hotspots: SiteFile[Hotspots] | None

    @property
    def files(self) -> list[SiteFile[Any]]:
        return [*self.case, *self.control, *([self.panel] if self.panel else [])]

    @property
    def stranded(self) -> Stranded:
        """A role has strands if all of its files have."""
        roles = (self.case, self.control, self.files[len(self.case + self.control) :])
        return Stranded(*(all(file.about["stranded"] for file in files) for files in roles))

    @cached_property
    def _control_is_in_panel(self) -> bool:
        return self.panel is not None and is_in_panel(self.panel, self.control)

    def regions(self, *, all_targets: bool = False) -> Iterator[Region]:
        """The sites of any file and the hotspots, and with `all_targets` the targets too. At least one."""
        inputs = self.inputs
        blocks = [file.blocks for file in self.files] + ([self.hotspots.blocks] if self.hotspots else [])
        if all_targets and inputs.targets:
            blocks.append(list(inputs.targets.blocks(BLOCK_SITES)))
        contigs = inputs.contigs | dict.fromkeys(inputs.targets.rows if inputs.targets else ())
        read = (self._read(window, all_targets) for window in windows(contigs, blocks))
        filled = (region for region in read if len(region[1]))
        first = next(filled, None) or self._read(Span("", 0, 0), False)
        if inputs.reference:
            yield from chain([first], filled)
            return
        # Without a FASTA, a region's outermost sites find their flanks in the regions on either side.
        before: Sites = NO_COUNTS
        for (comparison, hotspots), after in pairwise(chain([first], filled, [None])):  # type: ignore[misc]
            parts = (before, comparison.case, after[0].case[:1] if after else NO_COUNTS)
            yield replace(comparison, bases_at=partial(_bases_in, _joined(parts, hotspots.contig))), hotspots
            before = comparison.case[-1:]

    def _read(self, window: Span, all_targets: bool) -> Region:
        inputs = self.inputs
        hotspots = self.hotspots.read(window) if self.hotspots else replace(NO_HOTSPOTS, contig=window.contig)
        also = [hotspots.positions]
        if all_targets and inputs.targets:
            also.append(inputs.target_positions(window))
        tables = inputs.read_together(self.files, window, union(also))
        samples = self.case + self.control
        inputs.require_fit(samples, tables[: len(samples)])

        if self.hotspots:
            ref, rows = tables[0].ref.copy(), np.searchsorted(tables[0].positions, hotspots.positions)
            ref[rows] = _completed(ref[rows], hotspots, self.hotspots.path)
            tables = [replace(table, ref=ref) for table in tables]
        control = add_counts(tables[len(self.case) : len(samples)]) if self.control else None
        panel = tables[-1] if self.panel else None
        if panel is not None and control is not None and self._control_is_in_panel:
            panel = without(panel, control)
        bases_at = partial(inputs.agree_on_bases, window.contig, tables=())
        comparison = Comparison(tables[: len(self.case)], control, panel, self.stranded, bases_at)
        return comparison, hotspots.at(tables[0].positions)


def open_hotspots(path: Path, inputs: Inputs) -> SiteFile[Hotspots]:
    """A list for the whole genome may name contigs that no other file has. These join the inputs'."""
    file = read_hotspots(path)
    names = match_contigs(file.contigs, inputs.contigs, path)
    if unknown := [name for name in file.contigs if name not in names]:
        if inputs.reference and not names:
            raise inputs.unknown(unknown[0], file.contigs, path)
        log.warning(
            "%s: no other file has contig '%s', so its hotspots are not covered", shown(path), unknown[0]
        )
        inputs.contigs |= dict.fromkeys(unknown)
    return file.renamed(names)


def check_hotspots(path: Path, inputs: Inputs) -> None:
    """Before any sample is read, and so only against the FASTA."""
    file = open_hotspots(path, inputs) if inputs.reference else read_hotspots(path)
    for hotspots in map(file.read, file.blocks):
        _completed(inputs.agree_on_bases(hotspots.contig, hotspots.positions, ()), hotspots, path)


def _completed(ref: Bytes, hotspots: Hotspots, path: Path) -> Bytes:
    """The reference bases at the hotspots, which those may complete but not contradict."""
    for row in np.flatnonzero((ref != UNKNOWN) & (ref != hotspots.ref))[:1]:
        raise InputError(
            f"has REF {BASES[hotspots.ref[row]]} at {hotspots.contig}:{hotspots.positions[row] + 1}, where "
            f"the reference has {BASES[ref[row]]}. Give hotspots of the same genome build",
            path,
        )
    return hotspots.ref


def _joined(parts: Iterable[Sites], contig: str) -> Sites:
    first, *rest = (Sites(contig, part.positions, part.ref) for part in parts if part.contig == contig)
    return first.followed_by(rest)


def _bases_in(sites: Sites, positions: Ints) -> Bytes:
    return sites.at(positions).ref
