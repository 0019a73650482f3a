"""Reconciling a stage's input files, so that they share contig names, targets and reference bases."""

import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from clonesift.core.arrays import Bytes, Ints
from clonesift.core.contigs import Contigs, match_contigs, spelt_alike, unknown_contig
from clonesift.core.errors import InputError, shown
from clonesift.core.folders import scratch_folder
from clonesift.core.intervals import CONTIG_LIMIT, Intervals, Span, Targets
from clonesift.core.primers import Primers
from clonesift.core.sites import BLOCK_SITES, UNKNOWN, SiteFile, Sites, union, windows
from clonesift.core.warnings import warn
from clonesift.counting.depth_bins import CountedBins
from clonesift.counting.model.reference_fit import MAX_DIFFERING, MIN_SITES, ReferenceFit
from clonesift.counting.result import Counts
from clonesift.io.bed import read_primers, read_targets
from clonesift.io.fasta import Reference
from clonesift.io.paths import File, optional_path

T = TypeVar("T", bound=Sites)


class Inputs(ExitStack):
    """The reference and targets of a stage, against which its other input files are checked.

    Use it as a context manager: it opens the FASTA and owns the stage's scratch folders. Files may spell a
    contig differently (`chr7` or `7`). The common spelling and order are those of the FASTA or, without one,
    of the first file that has the contig.
    """

    def __init__(
        self, fasta: File | None = None, targets: File | None = None, one_based: bool = False
    ) -> None:
        super().__init__()
        self.fasta, self.bed, self.one_based = optional_path(fasta), optional_path(targets), one_based
        self.contigs: dict[str, int | None] = {}
        self.reference: Reference | None = None
        self.targets: Targets | None = None
        # The file that sets the common spelling and reference bases. Messages name it.
        self._first_file = self.fasta
        self._warned_files: set[Path] = set()
        self._reference_fits: dict[Path, ReferenceFit] = defaultdict(ReferenceFit)

    def __enter__(self) -> "Inputs":
        with ExitStack() as opened:
            self._scratch = opened.enter_context(scratch_folder())
            if self.fasta:
                self.reference = Reference(self.fasta, self.new_folder())
                opened.callback(self.reference.close)
                self.contigs = dict(self.reference.contigs)
            if self.bed:
                self.targets = self.match_targets(read_targets(self.bed, one_based=self.one_based), self.bed)
            self.push(opened.pop_all())
        return self

    def new_folder(self) -> Path:
        """Create a scratch folder, which is deleted when the inputs are closed."""
        return Path(tempfile.mkdtemp(dir=self._scratch)).absolute()

    def match_targets(self, spans: Targets, path: Path) -> Targets:
        """Return `spans`, which were read from `path`, in the common spelling and order of the contigs.

        If there is a reference, a span that lies outside it raises an InputError.
        """
        span_contigs = dict.fromkeys(spans.rows)
        names = match_contigs(span_contigs, self.contigs, path)
        for name, rows in spans.rows.items() if self.reference else ():
            if name not in names:
                raise self.unknown_contig_error(name, span_contigs, path)
            if self.fasta and rows.max() > (length := self.contigs[names[name]] or 0):
                raise InputError(
                    f"reaches {name}:{rows.max():,}, but that contig has {length:,} bases in "
                    f"{shown(self.fasta)}. Use files of the same genome build",
                    path,
                )
        rows_by_name = {names.get(name, name): rows for name, rows in spans.rows.items()}
        return Targets(
            {name: rows_by_name[name] for name in self.contigs | rows_by_name if name in rows_by_name}
        )

    def read_primers(self, path: Path) -> dict[str, Primers]:
        """Read a BED or BEDPE of primers, and return them by the common name of their contig."""
        primers = read_primers(path, one_based=self.one_based)
        file_contigs = dict.fromkeys(primers)
        names = match_contigs(file_contigs, self.contigs, path)
        for name in file_contigs.keys() - names.keys():
            raise self.unknown_contig_error(name, file_contigs, path)
        return {names[name]: rows for name, rows in primers.items()}

    def register_contigs(self, file_contigs: Contigs, path: Path) -> dict[str, str]:
        """Check a file's contigs against the other inputs, and map each of its names to the common name.

        With a reference, contigs that it lacks are left out of the result. Without one, new contigs are added
        to `self.contigs`. A file that shares no contig with the others, or with the targets, raises an
        InputError.
        """
        names = match_contigs(file_contigs, self.contigs, path)
        if file_contigs and self.contigs and not names:
            raise self.unknown_contig_error(next(iter(file_contigs)), file_contigs, path)
        if not self.reference:
            names = {name: names.get(name, name) for name in file_contigs}
            for name, length in file_contigs.items():
                self.contigs[names[name]] = self.contigs.get(names[name]) or length
            self._first_file = self._first_file or (path if file_contigs else None)
            if self.targets and self.bed:
                self.targets = self.match_targets(self.targets, self.bed)
        if self.targets and self.bed and file_contigs:
            wanted = dict.fromkeys(self.targets.rows)
            for name in file_contigs:
                if name not in names and spelt_alike(name, wanted):
                    raise self.unknown_contig_error(name, file_contigs, path)
            # A table lists only contigs with reads, so with a FASTA it may rightly have none of the targets'.
            is_complete = not self.reference or all(file_contigs.values())
            if is_complete and wanted.keys().isdisjoint(names.values()):
                raise unknown_contig(next(iter(file_contigs)), file_contigs, wanted, path, self.bed)
        return names

    def with_common_names(self, file: SiteFile[T]) -> SiteFile[T]:
        """Check a table's contigs as `register_contigs` does, and return the table under the common names."""
        names = self.register_contigs(file.contigs, file.path)
        for block in file.blocks if self.targets is None else ():
            if block.contig not in names:
                raise self.unknown_contig_error(block.contig, file.contigs, file.path)
        return file.renamed(names)

    def unknown_contig_error(self, name: str, file_contigs: Contigs, path: Path) -> InputError:
        """Return the error for contig `name` of the file `path`, which does not match the other inputs."""
        return unknown_contig(name, file_contigs, self.contigs, path, self._first_file or path)

    def windows(
        self, files: Iterable[SiteFile[T]], *, all_targets: bool = False, with_alleles: bool = False
    ) -> Iterator[Span]:
        """Divide the genome into windows that are small enough to hold in memory.

        The windows cover every row of `files` and, with `all_targets`, every target too. `with_alleles`
        is for a reader of the files' tables of alleles.
        """
        files = list(files)
        blocks = [file.blocks for file in files]
        blocks += [file.alleles.blocks for file in files if file.alleles and with_alleles]
        if self.targets is None:
            return windows(self.contigs, blocks)
        if all_targets:
            blocks.append(list(self.targets.blocks(BLOCK_SITES)))
        return windows(self.targets.rows, blocks)

    def target_positions(self, window: Span) -> Ints:
        """Return the 0-based positions in `window` that lie on a target."""
        assert self.targets is not None
        return (Intervals.between(window.start, window.end) & self.targets.sites(window.contig)).positions()

    def read(self, file: SiteFile[T], window: Span) -> T:
        """Read the file's rows in `window`, leaving out those that are off target."""
        table = file.read(window)
        if self.targets is None:
            return table
        wanted = self.targets.sites(window.contig).contains(table.positions)
        return table if wanted.all() else table[wanted]

    def read_alleles(self, file: SiteFile[T], window: Span) -> Any:
        """Read the rows in `window` of the file's table of alleles, leaving out those that are off target."""
        assert file.alleles is not None
        table = file.alleles.read(window)
        return table if self.targets is None else table[table.touches(self.targets.sites(window.contig))]

    def read_bins(self, files: Sequence[SiteFile[Any]]) -> Iterator[list[CountedBins]]:
        """Yield each file's bins of depth, contig by contig, leaving out those of other targets."""
        tables = [file.bins for file in files if file.bins]
        with_bins = {block.contig for table in tables for block in table.blocks}
        for contig in filter(with_bins.__contains__, self.contigs):
            parts = [table.read(Span(contig, 0, CONTIG_LIMIT)) for table in tables]
            yield [
                part.within_targets(self.targets.sites(contig)) if self.targets else part for part in parts
            ]

    def read_together(self, files: Sequence[SiteFile[T]], window: Span, also: Ints | None = None) -> list[T]:
        """Read a window of each file, as tables that have the same sites and reference bases.

        The sites are those that any file has, and the positions in `also`. A file that lacks a site gets an
        empty row for it.
        """
        tables = [self.read(file, window) for file in files]
        positions = union([table.positions for table in tables] + ([] if also is None else [also]))
        tables = [table.at(positions) for table in tables]
        ref = self.agree_on_bases(
            window.contig, positions, zip((file.path for file in files), tables, strict=True)
        )
        return [replace(table, ref=ref) for table in tables]

    def agree_on_bases(self, contig: str, positions: Ints, tables: Iterable[tuple[Path, Sites]]) -> Bytes:
        """Return one reference base for each position, and report tables that state another.

        The bases are the FASTA's or, without one, those of the first table that has them.
        """
        agreed = (
            self.reference.bases(contig, positions)
            if self.reference
            else np.full(len(positions), UNKNOWN, np.uint8)
        )
        for path, table in tables:
            if np.array_equal(agreed, table.ref):
                continue
            both_known = (agreed != UNKNOWN) & (table.ref != UNKNOWN)
            if len(conflicting := positions[both_known & (agreed != table.ref)]):
                self._report_base_conflict(
                    path, f"{contig}:{conflicting[0] + 1}", len(conflicting), int(both_known.sum())
                )
            if not self.reference:
                agreed = np.where(agreed == UNKNOWN, table.ref, agreed)
        return agreed

    def _report_base_conflict(self, path: Path, first: str, conflicting: int, compared: int) -> None:
        """Refuse a file whose reference bases conflict at most sites, or else warn of it once."""
        problem = (
            f"has other reference bases than {shown(self._first_file or path)} "
            f"at {conflicting:,} of {compared:,} sites from {first} on"
        )
        if compared >= MIN_SITES and conflicting > MAX_DIFFERING * compared:
            raise InputError(f"{problem}. Use files that were made with the same reference", path)
        if path not in self._warned_files:
            warn("%s %s. The bases of the second file are used", shown(path), problem)
            self._warned_files.add(path)

    def require_matching_reference(self, files: Sequence[SiteFile[Counts]], tables: Sequence[Counts]) -> None:
        """Raise an InputError if a sample's reads differ from the reference at most sites.

        Callers check this first, because with the wrong reference nearly every site would be a call.
        """
        for file, counts in zip(files, tables, strict=True):
            if self._reference_fits[file.path].is_wrong_after(counts):
                cause = f"differs from the reference at most sites of {counts.contig}"
                raise InputError(f"{cause}. Give the reference that its reads were aligned to", file.path)

    def require_bases(self, files: Sequence[SiteFile[T]]) -> None:
        """Raise an InputError if neither a FASTA nor any of the files gives reference bases."""
        filled = [file for file in files if file.blocks]
        tables = (file.load(number) for file in filled for number in range(len(file.blocks)))
        if filled and not self.reference and not any((table.ref != UNKNOWN).any() for table in tables):
            raise InputError("has no reference bases. Give the reference with --fasta", filled[-1].path)
