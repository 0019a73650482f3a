"""Reading sift's input files side by side, one region at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.contigs import match_contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span
from clonesift.core.sites import BASES, BLOCK_SITES, UNKNOWN, SiteFile, Sites, union, windows
from clonesift.core.warnings import warn
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import NO_COUNTS, Counts, add_counts
from clonesift.variants.model.panel import Panel
from clonesift.variants.sift.files.hotspots import read_hotspots
from clonesift.variants.sift.fingerprints import is_normal_of_panel
from clonesift.variants.sift.model.alleles import Comparison, Stranded
from clonesift.variants.sift.model.hotspots import NO_HOTSPOTS, Hotspots
from clonesift.variants.sift.model.panel_of_normals import without_normal

Region = tuple[Comparison, Hotspots]  # Both have the same sites.


@dataclass
class ComparisonReader:
    """The open input files of one case. `case` and `control` have a file for each replicate."""

    inputs: Inputs
    case: list[SiteFile[Counts]]
    control: list[SiteFile[Counts]]
    panel: SiteFile[Panel] | None
    hotspots: SiteFile[Hotspots] | None

    @property
    def files(self) -> list[SiteFile[Any]]:
        """The case's files, then the control's, and then the panel."""
        return [*self.case, *self.control, *([self.panel] if self.panel else [])]

    @property
    def stranded(self) -> Stranded:
        """Which inputs have strands. A sample has them only if all of its replicates do."""
        return Stranded(
            case=all(file.about["stranded"] for file in self.case),
            control=all(file.about["stranded"] for file in self.control),
            panel=self.panel is None or bool(self.panel.about["stranded"]),
        )

    @cached_property
    def _control_is_in_panel(self) -> bool:
        return self.panel is not None and is_normal_of_panel(self.panel, self.control)

    def regions(self, *, all_targets: bool = False) -> Iterator[Region]:
        """Yield regions that hold every site of any file, and every hotspot.

        With `all_targets` they also hold the target sites that no file has. There is always at least one
        region, though it may be empty.
        """
        inputs = self.inputs
        blocks = [file.blocks for file in self.files] + ([self.hotspots.blocks] if self.hotspots else [])
        if all_targets and inputs.targets:
            blocks.append(list(inputs.targets.blocks(BLOCK_SITES)))
        contigs = inputs.contigs | dict.fromkeys(inputs.targets.rows if inputs.targets else ())
        every_region = (self._read(window, all_targets) for window in windows(contigs, blocks))
        with_sites = (region for region in every_region if len(region[0].replicates[0]))
        first = next(with_sites, None) or self._read(Span("", 0, 0), all_targets=False)
        regions = chain([first], with_sites)
        yield from regions if inputs.reference else _with_flanks_from_neighbours(regions)

    def _read(self, window: Span, all_targets: bool) -> Region:
        inputs = self.inputs
        hotspots = self.hotspots.read(window) if self.hotspots else replace(NO_HOTSPOTS, contig=window.contig)
        extra_positions = [hotspots.positions]
        if all_targets and inputs.targets:
            extra_positions.append(inputs.target_positions(window))
        tables = inputs.read_together(self.files, window, union(extra_positions))
        samples = self.case + self.control
        inputs.require_matching_reference(samples, tables[: len(samples)])

        if self.hotspots:
            # A hotspot that no other file covers still needs its reference base for the VCF.
            ref, rows = tables[0].ref.copy(), np.searchsorted(tables[0].positions, hotspots.positions)
            _require_same_bases(ref[rows], hotspots, self.hotspots.path)
            ref[rows] = hotspots.ref
            tables = [replace(table, ref=ref) for table in tables]

        control = add_counts(tables[len(self.case) : len(samples)]) if self.control else None
        panel = tables[-1] if self.panel else None
        if panel is not None and control is not None and self._control_is_in_panel:
            panel = without_normal(panel, control)
        bases_at = partial(inputs.agree_on_bases, window.contig, tables=())
        comparison = Comparison(tables[: len(self.case)], control, panel, self.stranded, bases_at)
        return comparison, hotspots.at(tables[0].positions)


def open_hotspots(path: Path, inputs: Inputs) -> SiteFile[Hotspots]:
    """Read a hotspot file, and spell its contigs as the other inputs do.

    A list for the whole genome may name contigs that no other file has. These are added to `inputs`.
    """
    file = read_hotspots(path)
    names = match_contigs(file.contigs, inputs.contigs, path)
    if unknown := [name for name in file.contigs if name not in names]:
        if inputs.reference and not names:
            raise inputs.unknown_contig_error(unknown[0], file.contigs, path)
        warn("%s: no other file has contig '%s', so its hotspots are not covered", shown(path), unknown[0])
        inputs.contigs |= dict.fromkeys(unknown)
    return file.renamed(names)


def check_hotspots(path: Path, inputs: Inputs) -> None:
    """Raise an InputError if a hotspot file cannot be read, or contradicts the FASTA. No sample is read."""
    file = open_hotspots(path, inputs) if inputs.reference else read_hotspots(path)
    for hotspots in map(file.read, file.blocks):
        _require_same_bases(inputs.agree_on_bases(hotspots.contig, hotspots.positions, ()), hotspots, path)


def _require_same_bases(ref: Bytes, hotspots: Hotspots, path: Path) -> None:
    """Raise an InputError if a hotspot's REF differs from `ref` (site,), where that is known."""
    differing = np.flatnonzero((ref != UNKNOWN) & (ref != hotspots.ref))
    if len(differing):
        row = differing[0]
        raise InputError(
            f"has REF {BASES[hotspots.ref[row]]} at {hotspots.contig}:{hotspots.positions[row] + 1}, where "
            f"the reference has {BASES[ref[row]]}. Give hotspots of the same genome build",
            path,
        )


def _with_flanks_from_neighbours(regions: Iterator[Region]) -> Iterator[Region]:
    """Make the regions look up flanking bases in the counts, for runs without a FASTA.

    The flanks of a region's first and last sites lie in the regions before and after it.
    """
    site_before: Sites = NO_COUNTS
    region = next(regions, None)
    while region:
        comparison, hotspots = region
        region = next(regions, None)
        site_after = region[0].case[:1] if region else NO_COUNTS
        known = _join_on_contig((site_before, comparison.case, site_after), hotspots.contig)
        yield replace(comparison, bases_at=partial(_bases_at, known)), hotspots
        site_before = comparison.case[-1:]


def _join_on_contig(parts: Iterable[Sites], contig: str) -> Sites:
    first, *rest = (Sites(contig, part.positions, part.ref) for part in parts if part.contig == contig)
    return first.followed_by(rest)


def _bases_at(sites: Sites, positions: Ints) -> Bytes:
    return sites.at(positions).ref
