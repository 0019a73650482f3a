"""Opening a sample as base counts, whether its file holds aligned reads or a count table."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import TYPE_CHECKING, Any

from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span, Targets
from clonesift.core.sites import SiteFile
from clonesift.core.warnings import warn
from clonesift.counting.allele_counts import AlleleCounts, KnownAlleles, known_alleles
from clonesift.counting.files.counts import ALLELES_REMEDY, open_counts, write_counts
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.filters import COUNTED
from clonesift.counting.model.reference_fit import ReferenceFit
from clonesift.counting.options import CountOptions
from clonesift.counting.result import Counts
from clonesift.io.alignments import AlignmentFile, is_alignment_file, split_sample
from clonesift.io.scratch import ScratchResults

if TYPE_CHECKING:
    from clonesift.counting.file_bins import FileBins

log = logging.getLogger(__name__)

Known = Sequence[Callable[[Span], KnownAlleles]]

# The advice that is logged if a filter removes most of a file's reads.
_REMEDIES = {
    "duplicate": "For amplicon data, give --keep-duplicates (in the pipeline, --assay amplicon)",
    "improper_pair": "To count them, give --keep-improper-pairs",
    "low_mapping_quality": "To count them, lower --min-mapping-quality",
}


@dataclass
class Samples:
    """Opens all the samples of a stage against the same reference and targets, with the same options."""

    inputs: Inputs
    options: CountOptions | None = None
    primers: Path | None = None
    threads: int = 1
    with_alleles: bool = False  # Whether reads give allele counts too. Those need a reference.
    with_bins: bool = False  # Whether they give bins of depth, which need one too.
    off_target: bool | None = None  # Whether there are bins off the targets. `count_bases` explains None.
    _options: CountOptions = field(init=False)

    def __post_init__(self) -> None:
        self._options = self.options or CountOptions()
        if self.threads < 1:
            raise InputError(f"--threads must be at least 1, not {self.threads}")

    def open(self, path: Path, known: Known = ()) -> SiteFile[Counts]:
        """Open a count table, or count a file of reads.

        Reads are counted into a scratch file, because the callers go over their counts more than once.
        They are also judged on the `known` alleles.
        """
        if not is_alignment_file(path):
            file, chosen = split_sample(path)
            if chosen:
                raise InputError(f"is not BAM, CRAM or SAM, so it has no sample '{chosen}' to choose", file)
            table = self.inputs.with_common_names(open_counts(path))
            self._warn_of_unused_options(table)
            return table
        stored = self.inputs.new_folder() / "counts.parquet"
        self.count(AlignmentFile(path), stored, known)
        return replace(open_counts(stored), path=path)

    def count(self, file: AlignmentFile, output: Path, known: Known = ()) -> None:
        """Count a file of reads, and write the counts."""
        if file.is_cram and not self.inputs.reference:
            raise InputError("is CRAM. Give the reference that it was made with as --fasta", file.path)
        names = self.inputs.register_contigs(file.contigs, file.path)
        filter_reasons: Counter[str] = Counter()
        about: dict[str, Any] = {
            "stranded": True,
            "options": asdict(self._options),
            "primers": bool(self.primers),
            "reads": filter_reasons,
        }
        if file.chosen_sample:
            about["read_group_sample"] = file.chosen_sample
        alleles: ScratchResults[AlleleCounts] | None = None
        if self.with_alleles and self.inputs.reference:
            alleles = ScratchResults(self.inputs.new_folder())
        bins = None
        if self.with_bins and self.inputs.reference:
            from clonesift.counting.file_bins import FileBins  # It loads numba, as the counters below do.

            off_target = False if self.primers and self.off_target is None else self.off_target
            bins = FileBins(self.inputs.reference, self.inputs.targets, off_target)
        tables = self._count_contigs(file, names, filter_reasons, alleles, known, bins)
        write_counts(output, tables, self.inputs.contigs, about, alleles, bins)

    def _warn_of_unused_options(self, table: SiteFile[Counts]) -> None:
        """Warn of counting options that were given, but that the table was not counted with."""
        # `--assay amplicon` sets keep_duplicates for a whole samplesheet. That deserves no warning for a
        # table that does not record its options.
        defaults = asdict(CountOptions())
        made_with = table.about.get("options", defaults | {"keep_duplicates": self._options.keep_duplicates})
        unused = [
            name
            for name, value in asdict(self._options).items()
            if value not in (defaults[name], made_with.get(name))
        ]
        unused += ["primers"] if self.primers and not table.about.get("primers") else []
        if unused:
            flags = ", ".join(f"--{name.replace('_', '-')}" for name in unused)
            warn("%s is already counted, so %s cannot apply to it", shown(table.path), flags)

    def _count_contigs(
        self,
        file: AlignmentFile,
        names: Mapping[str, str],
        filter_reasons: Counter[str],
        alleles: ScratchResults[AlleleCounts] | None,
        known: Known,
        bins: "FileBins | None",
    ) -> Iterator[Counts]:
        """Yield the base counts, and add to `alleles` and `bins`. `names` gives each contig's common name."""
        # Imported late because it loads numba, which reading a count table does not need.
        from clonesift.counting.model.alleles.counter import AlleleCounter
        from clonesift.counting.model.counter import ContigCounter

        inputs, targets = self.inputs, self.inputs.targets
        file_targets = targets and Targets(
            {file_contig: targets.rows[name] for file_contig, name in names.items() if name in targets.rows}
        )
        primers = inputs.read_primers(self.primers) if self.primers else {}
        masked = 0
        regions = bins.regions_to_read(file, names, file_targets) if bins else file_targets
        batches = file.reads(inputs.reference, names, regions, self.threads)
        for file_contig, reads in groupby(batches, attrgetter("contig")):
            if file_contig not in names:
                if targets is None:
                    raise inputs.unknown_contig_error(file_contig, file.contigs, file.path)
                continue
            contig = names[file_contig]
            bases = partial(inputs.agree_on_bases, contig, tables=())
            sites = targets.sites(contig) if targets else None
            counter = ContigCounter(self._options, bases, sites, primers.get(contig), filter_reasons)
            if alleles is not None:
                counter.alleles = AlleleCounter(
                    contig, self._options, bases, alleles.append, known, sites, counter.primers
                )
            if bins:
                counter.bins = bins.counters.get(contig)
            tables = counter.count(reads)
            if file.contigs[file_contig] != inputs.contigs[contig]:
                tables = self._checked_against_reference(tables, file, file_contig)
            yield from (replace(counts, contig=contig) for counts in tables)
            masked += counter.masked
        log_filter_reasons(file.path, filter_reasons)
        if self.primers and masked < filter_reasons[COUNTED] / 2:
            warn("%s: only %d reads end in a primer of %s", shown(file.path), masked, shown(self.primers))

    def _checked_against_reference(
        self, tables: Iterator[Counts], file: AlignmentFile, file_contig: str
    ) -> Iterator[Counts]:
        """Pass on the counts of a contig whose length differs from the reference's.

        It may be a cut-down copy of the same sequence, which gets a warning. If the reads disagree with the
        reference it is from another build, which raises an InputError.
        """
        fit = ReferenceFit()
        for counts in tables:
            if fit.is_wrong_after(counts):
                raise self.inputs.unknown_contig_error(file_contig, file.contigs, file.path)
            yield counts
        warn(
            "%s: contig '%s' has another length than in %s",
            shown(file.path),
            file_contig,
            self.inputs.fasta or "the other files",
        )


def all_have_alleles(files: Sequence[SiteFile[Counts]], consequence: str) -> bool:
    """Return whether every file has allele counts, and warn if only some have."""
    lacking = [file for file in files if not file.alleles]
    if 0 < len(lacking) < len(files):
        warn("%s has no counts of indels, so %s. %s", shown(lacking[0].path), consequence, ALLELES_REMEDY)
    return not lacking


def known_from(samples: Sequence[SiteFile[Counts]]) -> Known:
    """Return the alleles of counted samples, for judging the reads of their control on them."""
    return [partial(_read_known, sample.alleles) for sample in samples if sample.alleles]


def _read_known(file: SiteFile[AlleleCounts], span: Span) -> KnownAlleles:
    return known_alleles(file.read(span))


def sample_names(**samples: tuple[str | None, list[Path]]) -> list[str]:
    """Return a name for each sample, given as `role=(name, files)`.

    A sample with no name takes the one that was chosen from its first file, or else that file's. If two names
    are then the same, the roles are the names.
    """
    names = [
        name or split_sample(files[0])[1] or files[0].name.split(".")[0].strip() or role
        for role, (name, files) in samples.items()
    ]
    names = [
        os.fsencode(name).decode(errors="backslashreplace") if not name.isprintable() else name
        for name in names
    ]
    for name in names:
        if not name.isprintable():
            raise InputError(f"the sample name {name!r} has a tab or another control character. Remove it")
    return names if len(set(names)) == len(names) else list(samples)


def log_filter_reasons(path: Path, filter_reasons: Counter[str]) -> None:
    """Log how many reads each filter removed from a file, and warn if most were removed."""
    total = filter_reasons.total()
    lost = Counter({reason: count for reason, count in filter_reasons.items() if count and reason != COUNTED})
    losses = "".join(f"; {count:,} lost as {reason}" for reason, count in lost.most_common())
    log.info(
        "%s: %s of %s reads counted%s", shown(path), f"{filter_reasons[COUNTED]:,}", f"{total:,}", losses
    )
    if not total:
        warn("%s has no mapped reads to count", shown(path))
    elif lost.total() > total / 2:
        [(reason, _)] = lost.most_common(1)
        warn("%s: most reads are lost, chiefly as %s. %s", shown(path), reason, _REMEDIES.get(reason, ""))
