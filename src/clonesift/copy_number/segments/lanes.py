"""A sample's alignment files, read for their SNPs and their fragments."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from itertools import groupby
from operator import attrgetter
from pathlib import Path

import numpy as np

from clonesift.copy_number.segments.model.cutting import chromosomes
from clonesift.copy_number.segments.options import ReadOptions
from clonesift.core.errors import InputError
from clonesift.core.reads import Fragments, Reads
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.fragments import fragments_of
from clonesift.counting.model.screening import screen
from clonesift.counting.model.snps import Snps
from clonesift.counting.options import CountOptions
from clonesift.counting.samples import report_fates
from clonesift.io.alignments import AlignmentFile, is_alignment_file
from clonesift.io.fasta import Reference


class Lanes:
    """One sample's files, which are added up."""

    def __init__(self, files: list[Path], inputs: Inputs, options: ReadOptions, threads: int) -> None:
        assert inputs.reference
        if threads < 1:
            raise InputError(f"--threads must be at least 1, not {threads}")
        if not files:
            raise InputError("there is nothing to count. Name a file of reads")
        for path in files:
            if not is_alignment_file(path):
                raise InputError("is not BAM, CRAM or SAM. Fragments can be counted only in reads", path)
        self.files = list(map(AlignmentFile, files))
        self.reference: Reference = inputs.reference
        self._rules = CountOptions(
            min_base_quality=options.min_base_quality, min_mapping_quality=options.min_mapping_quality
        )
        self._threads = threads
        self._names = [inputs.admit(file.contigs, file.path) for file in self.files]
        self.contigs = chromosomes(self.reference.contigs)  # Those that every file has.
        for file, names in zip(self.files, self._names, strict=True):
            own = {name: theirs for theirs, name in names.items()}
            self.contigs = [name for name in self.contigs if name in own]
            for name in self.contigs:
                if file.contigs[own[name]] != self.reference.contigs[name]:
                    raise inputs.unknown(own[name], file.contigs, file.path)

    def candidates(self, contigs: Collection[str]) -> dict[str, Snps]:
        """Sites at which some file shows a second allele."""
        found: dict[str, list[Snps]] = {}
        for _, by_contig in self._reads(contigs):
            for contig, batches in by_contig:
                snps = screen(batches, partial(self.reference.sequence, contig), self._rules)
                found.setdefault(contig, []).append(replace(snps, contig=contig))
        joined = {contig: first.followed_by(others) for contig, (first, *others) in found.items()}
        return {
            contig: snps[np.unique(snps.positions, return_index=True)[1]] for contig, snps in joined.items()
        }

    def fragments(self, snps: Mapping[str, Snps]) -> Iterator[tuple[str, Fragments]]:
        """On the contigs of `snps`."""
        for path, by_contig in self._reads(snps):
            fates: Counter[str] = Counter()
            for contig, batches in by_contig:
                for fragments in fragments_of(batches, snps[contig], self._rules, fates):
                    yield contig, fragments
            report_fates(path, fates)

    def _reads(
        self, contigs: Collection[str]
    ) -> Iterator[tuple[Path, Iterator[tuple[str, Iterable[Reads]]]]]:
        for file, names in zip(self.files, self._names, strict=True):
            groups = groupby(file.reads(self.reference, names, None, self._threads), attrgetter("contig"))
            yield file.path, ((names[own], batches) for own, batches in groups if names.get(own) in contigs)
