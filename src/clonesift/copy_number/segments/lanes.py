"""Reading one sample's alignment files, for candidate SNPs and for fragments."""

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
from clonesift.counting.model.snp_candidates import find_snp_candidates
from clonesift.counting.model.snps import Snps
from clonesift.counting.options import CountOptions
from clonesift.counting.samples import log_filter_reasons
from clonesift.io.alignments import AlignmentFile, is_alignment_file, split_sample
from clonesift.io.fasta import Reference


class Lanes:
    """The alignment files of one sample, whose reads are pooled."""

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
        self._count_options = CountOptions(
            min_base_quality=options.min_base_quality, min_mapping_quality=options.min_mapping_quality
        )
        self._threads = threads
        self._names = [inputs.register_contigs(file.contigs, file.path) for file in self.files]
        # The reference's chromosomes that every file has, at the same length.
        self.contigs = chromosomes(self.reference.contigs)
        for file, names in zip(self.files, self._names, strict=True):
            file_names = {name: file_contig for file_contig, name in names.items()}
            self.contigs = [name for name in self.contigs if name in file_names]
            for name in self.contigs:
                if file.contigs[file_names[name]] != self.reference.contigs[name]:
                    raise inputs.unknown_contig_error(file_names[name], file.contigs, file.path)

    def candidates(self, contigs: Collection[str]) -> dict[str, Snps]:
        """Return, by contig, the sites at which some file shows a non-reference allele."""
        found: dict[str, list[Snps]] = {}
        for _, by_contig in self._reads(contigs):
            for contig, batches in by_contig:
                snps = find_snp_candidates(
                    batches, partial(self.reference.sequence, contig), self._count_options
                )
                found.setdefault(contig, []).append(replace(snps, contig=contig))
        joined = {contig: first.followed_by(others) for contig, (first, *others) in found.items()}
        return {
            contig: snps[np.unique(snps.positions, return_index=True)[1]] for contig, snps in joined.items()
        }

    def fragments(self, snps: Mapping[str, Snps]) -> Iterator[tuple[str, Fragments]]:
        """Yield batches of fragments, each with its contig, for the contigs that are keys of `snps`."""
        for path, by_contig in self._reads(snps):
            filter_reasons: Counter[str] = Counter()
            for contig, batches in by_contig:
                for fragments in fragments_of(batches, snps[contig], self._count_options, filter_reasons):
                    yield contig, fragments
            log_filter_reasons(path, filter_reasons)

    def _reads(
        self, contigs: Collection[str]
    ) -> Iterator[tuple[Path, Iterator[tuple[str, Iterable[Reads]]]]]:
        """Yield each file's path with its batches of reads, grouped by their contig's common name."""
        for file, names in zip(self.files, self._names, strict=True):
            groups = groupby(file.reads(self.reference, names, None, self._threads), attrgetter("contig"))
            yield (
                file.path,
                (
                    (names[file_contig], batches)
                    for file_contig, batches in groups
                    if names.get(file_contig) in contigs
                ),
            )


def file_of_chosen_reads(path: Path, inputs: Inputs) -> Path:
    """Return a file that another program can take for `path`. For `FILE::SAMPLE`, that is a scratch copy."""
    if split_sample(path)[1] is None:
        return path
    file = AlignmentFile(path)
    if not file.read_groups:
        return file.path
    assert inputs.reference
    copy = inputs.new_folder() / "chosen.bam"
    file.copy_chosen_reads(copy, inputs.reference, inputs.register_contigs(file.contigs, file.path))
    return copy
