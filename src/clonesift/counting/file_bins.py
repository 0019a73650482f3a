"""The bins of depth of one file of reads: which there are, and which reads must be read for them."""

import logging
from collections.abc import Iterator, Mapping
from functools import partial

from clonesift.core.errors import shown
from clonesift.core.intervals import NOWHERE, Span, Targets
from clonesift.counting.depth_bins import CountedBins
from clonesift.counting.model.binning import BinCounter
from clonesift.io.alignments import AlignmentFile
from clonesift.io.fasta import Reference

log = logging.getLogger(__name__)

# Both are chosen by us.
_SHORTEST_CHROMOSOME = 0.02  # As a share of the longest. Scaffolds and decoys get no off-target bins.
_FEWEST_OFF_TARGET = 0.1  # Fragments in a bin, on average. With fewer, not even a megabase has a depth.


class FileBins:
    """Holds a counter for each contig, and is iterated over for the bins once all reads are tallied.

    `off_target` says whether to count the reads off the targets. None leaves that to `regions_to_read`.
    """

    def __init__(self, reference: Reference, targets: Targets | None, off_target: bool | None) -> None:
        self._reference, self._off_target = reference, off_target
        shortest = _SHORTEST_CHROMOSOME * max(reference.contigs.values(), default=0)
        self._chromosomes = {contig for contig, length in reference.contigs.items() if length >= shortest}
        self.counters = {
            contig: BinCounter(
                contig,
                length,
                targets.sites(contig) if targets else NOWHERE,
                off_target is not False and contig in self._chromosomes,
            )
            for contig, length in reference.contigs.items()
            if contig in self._chromosomes or (targets and contig in targets.rows)
        }

    def regions_to_read(
        self, file: AlignmentFile, names: Mapping[str, str], targets: Targets | None
    ) -> Targets | None:
        """Widen the targets, which have the file's contig names, to whole contigs if those are wanted."""
        if self._off_target is None and targets and file.can_skip_most(targets):
            log.info(
                "%s: most of it lies off target and is skipped, so it gets no off-target bins. "
                "To count those too, give --off-target",
                shown(file.path),
            )
            self._off_target = False
        if not targets or self._off_target is False:
            return targets
        # Not the whole file, as a CRAM cannot be decoded on a contig that the FASTA lacks or has cut down.
        whole = (
            Span(file_contig, 0, file.contigs[file_contig])
            for file_contig, contig in names.items()
            if contig in self._chromosomes and file.contigs[file_contig] == self._reference.contigs[contig]
        )
        return Targets.of([*targets, *whole])

    def __iter__(self) -> Iterator[CountedBins]:
        tallies = [counter.off_target for counter in self.counters.values()]
        has_enough = sum(tally.sum() for tally in tallies) >= _FEWEST_OFF_TARGET * sum(map(len, tallies))
        with_off_target = self._off_target is not False and bool(has_enough)
        for contig, counter in self.counters.items():
            yield counter.bins(partial(self._reference.composition, contig), with_off_target)
