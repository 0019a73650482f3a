"""Reading sift's input files side by side, one region at a time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache, partial
from itertools import chain
from typing import Any

import numpy as np

from clonesift.core.allele_rows import MAX_ALLELE_SPAN, AlleleRows, all_alleles
from clonesift.core.arrays import Bools, Bytes, Ints
from clonesift.core.intervals import Span
from clonesift.core.sites import BLOCK_SITES, SiteFile, Sites, union, windows
from clonesift.counting.allele_counts import AlleleCounts, add_allele_counts, first_site_of
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import NO_COUNTS, Counts, add_counts
from clonesift.variants.model.panel import Panel
from clonesift.variants.sift.fingerprints import is_normal_of_panel
from clonesift.variants.sift.hotspot_list import require_same_bases
from clonesift.variants.sift.model.comparison import AlleleTables, Comparison, Stranded
from clonesift.variants.sift.model.hotspots import NO_HOTSPOT_ALLELES, NO_HOTSPOTS, HotspotAlleles, Hotspots
from clonesift.variants.sift.model.panel_filter import RaisedAlleles, raised_alleles
from clonesift.variants.sift.model.panel_of_normals import alleles_without_normal, without_normal


@dataclass
class ComparisonReader:
    """The open input files of one case. `case` and `control` have a file for each replicate."""

    inputs: Inputs
    case: list[SiteFile[Counts]]
    control: list[SiteFile[Counts]]
    panel: SiteFile[Panel] | None
    hotspots: SiteFile[Hotspots] | None
    with_alleles: bool  # Whether indels are called. The case and the control must then have counts of them.

    def __post_init__(self) -> None:
        if self.with_alleles:  # A region's margins lie in the blocks before and after its own.
            self.case, self.control = (
                [replace(file, load=lru_cache(4)(file.load)) for file in files]
                for files in (self.case, self.control)
            )
            self.panel = self.panel and replace(self.panel, load=lru_cache(4)(self.panel.load))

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

    def regions(self, *, all_targets: bool = False) -> Iterator[Comparison]:
        """Yield regions that hold every site of any file, and every hotspot.

        With `all_targets` they also hold the target sites that no file has. There is always at least one
        region, though it may be empty.
        """
        inputs, hotspots = self.inputs, self.hotspots
        blocks = [file.blocks for file in (*self.files, hotspots, hotspots and hotspots.alleles) if file]
        if all_targets and inputs.targets:
            blocks.append(list(inputs.targets.blocks(BLOCK_SITES)))
        contigs = inputs.contigs | dict.fromkeys(inputs.targets.rows if inputs.targets else ())
        every_region = (self._read(window, all_targets) for window in windows(contigs, blocks))
        with_sites = (region for region in every_region if len(region.replicates[0]))
        first = next(with_sites, None) or self._read(Span("", 0, 0), all_targets=False)
        regions = chain([first], with_sites)
        yield from regions if inputs.reference else _with_flanks_from_neighbours(regions)

    def _read(self, window: Span, all_targets: bool) -> Comparison:
        inputs = self.inputs
        hotspots = self.hotspots.read(window) if self.hotspots else replace(NO_HOTSPOTS, contig=window.contig)
        listed_sites = np.unique(self._sites_of(self._hotspot_alleles(window)))
        extra_positions = [hotspots.positions, listed_sites[_is_within(listed_sites, window)]]
        if all_targets and inputs.targets:
            extra_positions.append(inputs.target_positions(window))
        tables = inputs.read_together(self.files, window, union(extra_positions))
        samples = self.case + self.control
        inputs.require_matching_reference(samples, tables[: len(samples)])

        if self.hotspots:
            # A hotspot that no other file covers still needs its reference base for the VCF.
            ref, rows = tables[0].ref.copy(), np.searchsorted(tables[0].positions, hotspots.positions)
            require_same_bases(ref[rows], hotspots, self.hotspots.path)
            ref[rows] = hotspots.ref
            tables = [replace(table, ref=ref) for table in tables]

        replicates, controls = tables[: len(self.case)], tables[len(self.case) : len(samples)]
        control = add_counts(controls) if self.control else None
        panel = tables[-1] if self.panel else None
        if panel is not None and control is not None and self._control_is_in_panel:
            panel = without_normal(panel, control)
        bases_at = partial(inputs.agree_on_bases, window.contig, tables=())
        alleles = self._read_alleles(window, controls) if self.with_alleles else None
        hotspots = hotspots.at(tables[0].positions)
        return Comparison(replicates, control, panel, hotspots, self.stranded, bases_at, alleles).realigned()

    def _read_alleles(self, window: Span, controls: list[Counts]) -> AlleleTables:
        around = _with_margins(window)
        control = add_allele_counts(*self._alleles_with_depth(self.control, around)) if self.control else None
        panel = self.inputs.read_alleles(self.panel, around) if self.panel and self.panel.alleles else None
        if panel is not None and control is not None and self._control_is_in_panel:
            panel = alleles_without_normal(panel, control.with_depth_from(add_counts(controls), panel))

        def is_in_region(alleles: AlleleRows) -> Bools:
            return _is_within(self._sites_of(replace(alleles, contig=window.contig)), window)

        def raised() -> RaisedAlleles:
            assert self.panel is not None
            return raised_alleles(self.inputs.read(self.panel, around), panel)

        replicates, _ = self._alleles_with_depth(self.case, around)
        return AlleleTables(
            replicates,
            control,
            panel,
            self._hotspot_alleles(window),
            is_in_region,
            raised if self.panel else None,
            self.inputs.contigs.get(window.contig),
        )

    def _alleles_with_depth(
        self, files: list[SiteFile[Counts]], span: Span
    ) -> tuple[list[AlleleCounts], list[Counts]]:
        """Return each replicate's counts of the alleles that any of them has, and its base counts."""
        tables = [self.inputs.read_alleles(file, span) for file in files]
        bases = [self.inputs.read(file, span) for file in files]
        if len(files) > 1:
            alleles = all_alleles(tables)
            tables = [table.with_depth_from(own, alleles) for table, own in zip(tables, bases, strict=True)]
        return list(map(AlleleCounts.with_snv_depth, tables, bases)), bases

    def _hotspot_alleles(self, window: Span) -> HotspotAlleles:
        file: SiteFile[HotspotAlleles] | None = self.hotspots.alleles if self.hotspots else None
        return file.read(_with_margins(window)) if file else NO_HOTSPOT_ALLELES

    def _sites_of(self, alleles: AlleleRows) -> Ints:
        """Return the site by which each allele belongs to a region: its first on a target, if it has one."""
        if self.inputs.targets is None:
            return alleles.positions
        targets = self.inputs.targets.sites(alleles.contig)
        return np.where(
            targets.contains(alleles.positions), alleles.positions, first_site_of(alleles, targets.starts)
        )


def _with_margins(window: Span) -> Span:
    return Span(window.contig, window.start - 2 * MAX_ALLELE_SPAN, window.end + MAX_ALLELE_SPAN)


def _is_within(positions: Ints, window: Span) -> Bools:
    return (window.start <= positions) & (positions < window.end)


def _with_flanks_from_neighbours(regions: Iterator[Comparison]) -> Iterator[Comparison]:
    """Make the regions look up flanking bases in the counts, for runs without a FASTA.

    The flanks of a region's first and last sites lie in the regions before and after it.
    """
    sites_before: Sites = NO_COUNTS
    following = next(regions, None)
    while comparison := following:
        following, case = next(regions, None), comparison.case
        sites_after = following.case[:MAX_ALLELE_SPAN] if following else NO_COUNTS
        known = _join_on_contig((sites_before, case, sites_after), case.contig)
        yield replace(comparison, bases_at=partial(_bases_at, known))
        sites_before = known.within(0, int(case.positions.max(initial=0)) + 1)[-MAX_ALLELE_SPAN:]


def _join_on_contig(parts: Iterable[Sites], contig: str) -> Sites:
    first, *rest = (Sites(contig, part.positions, part.ref) for part in parts if part.contig == contig)
    return first.followed_by(rest)


def _bases_at(sites: Sites, positions: Ints) -> Bytes:
    return sites.at(positions).ref
