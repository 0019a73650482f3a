"""A SAMPLE, whether reads or a count table, as counts."""

import logging
import os
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import groupby
from operator import attrgetter
from pathlib import Path
from typing import Any

from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.core.sites import SiteFile
from clonesift.counting.files.counts import open_counts, write_counts
from clonesift.counting.inputs import Inputs
from clonesift.counting.model.filters import COUNTED
from clonesift.counting.model.reference_fit import ReferenceFit
from clonesift.counting.options import CountOptions
from clonesift.counting.result import Counts
from clonesift.io.alignments import AlignmentFile, is_alignment_file

log = logging.getLogger(__name__)

_REMEDIES = {
    "duplicate": "For amplicon data, give --keep-duplicates (in the pipeline, --assay amplicon)",
    "improper_pair": "To count them, give --keep-improper-pairs",
    "low_mapping_quality": "To count them, lower --min-mapping-quality",
}


@dataclass
class Samples:
    """Opens samples against the same inputs, and counts reads by the same rules."""

    inputs: Inputs
    options: CountOptions | None = None
    primers: Path | None = None
    threads: int = 1
    _rules: CountOptions = field(init=False)

    def __post_init__(self) -> None:
        self._rules = self.options or CountOptions()
        if self.threads < 1:
            raise InputError(f"--threads must be at least 1, not {self.threads}")

    def open(self, path: Path) -> SiteFile[Counts]:
        """Reads are counted into a scratch file, as the callers go over their counts more than once."""
        if not is_alignment_file(path):
            table = self.inputs.adopt(open_counts(path))
            self._warn_of_unused_rules(table)
            return table
        stored = self.inputs.new_folder() / "counts.parquet"
        tables, about = self.count(AlignmentFile(path))
        write_counts(stored, tables, self.inputs.contigs, about)
        return replace(open_counts(stored), path=path)

    def count(self, file: AlignmentFile) -> tuple[Iterator[Counts], dict[str, Any]]:
        """The file's counts, and what to store about them. That is complete once they have been consumed."""
        if file.is_cram and not self.inputs.reference:
            raise InputError("is CRAM. Give the reference that it was made with as --fasta", file.path)
        names = self.inputs.admit(file.contigs, file.path)
        fates: Counter[str] = Counter()
        about = {
            "stranded": True,
            "options": asdict(self._rules),
            "primers": bool(self.primers),
            "reads": fates,
        }
        return self._tables(file, names, fates), about

    def _warn_of_unused_rules(self, table: SiteFile[Counts]) -> None:
        # An assay sets keep_duplicates for a whole sheet, which is no fault if a table states no rules.
        defaults = asdict(CountOptions())
        made_with = table.about.get("options", defaults | {"keep_duplicates": self._rules.keep_duplicates})
        unused = [
            name
            for name, value in asdict(self._rules).items()
            if value not in (defaults[name], made_with.get(name))
        ]
        unused += ["primers"] if self.primers and not table.about.get("primers") else []
        if unused:
            flags = ", ".join(f"--{name.replace('_', '-')}" for name in unused)
            log.warning("%s is already counted, so %s cannot apply to it", shown(table.path), flags)

    def _tables(self, file: AlignmentFile, names: Mapping[str, str], fates: Counter[str]) -> Iterator[Counts]:
        from clonesift.counting.model.counter import (
            ContigCounter,  # Loads numba, which count tables can spare.
        )

        inputs, targets = self.inputs, self.inputs.targets
        own_targets = targets and Targets(
            {own: targets.rows[name] for own, name in names.items() if name in targets.rows}
        )
        primers = inputs.read_primers(self.primers) if self.primers else {}
        masked = 0
        batches = file.reads(inputs.reference, names, own_targets, self.threads)
        for own, reads in groupby(batches, attrgetter("contig")):
            if own not in names:
                if targets is None:
                    raise inputs.unknown(own, file.contigs, file.path)
                continue
            contig = names[own]
            bases = partial(inputs.agree_on_bases, contig, tables=())
            sites = targets.sites(contig) if targets else None
            counter = ContigCounter(self._rules, bases, sites, primers.get(contig), fates)
            tables = counter.count(reads)
            if file.contigs[own] != inputs.contigs[contig]:
                tables = self._if_fitting(tables, file, own)
            yield from (replace(counts, contig=contig) for counts in tables)
            masked += counter.masked
        report_fates(file.path, fates)
        if self.primers and masked < fates[COUNTED] / 2:
            log.warning(
                "%s: only %d reads end in a primer of %s", shown(file.path), masked, shown(self.primers)
            )

    def _if_fitting(self, tables: Iterator[Counts], file: AlignmentFile, own: str) -> Iterator[Counts]:
        """A contig of another length may be a cut-down copy, or from another build. The reads tell which."""
        fit = ReferenceFit()
        for counts in tables:
            if fit.is_wrong_after(counts):
                raise self.inputs.unknown(own, file.contigs, file.path)
            yield counts
        log.warning(
            "%s: contig '%s' has another length than in %s",
            shown(file.path),
            own,
            self.inputs.fasta or "the other files",
        )


def sample_names(**samples: tuple[str | None, list[Path]]) -> list[str]:
    """For each role, the name given or else its first file's. If those clash, the roles stand in."""
    names = [name or files[0].name.split(".")[0].strip() or role for role, (name, files) in samples.items()]
    names = [
        os.fsencode(name).decode(errors="backslashreplace") if not name.isprintable() else name
        for name in names
    ]
    for name in names:
        if not name.isprintable():
            raise InputError(f"the sample name {name!r} has a tab or another control character. Remove it")
    return names if len(set(names)) == len(names) else list(samples)


def report_fates(path: Path, fates: Counter[str]) -> None:
    total = fates.total()
    lost = Counter({reason: count for reason, count in fates.items() if count and reason != COUNTED})
    losses = "".join(f"; {count:,} lost as {reason}" for reason, count in lost.most_common())
    log.info("%s: %s of %s reads counted%s", shown(path), f"{fates[COUNTED]:,}", f"{total:,}", losses)
    if not total:
        log.warning("%s has no mapped reads to count", shown(path))
    elif lost.total() > total / 2:
        [(reason, _)] = lost.most_common(1)
        log.warning(
            "%s: most reads are lost, chiefly as %s. %s", shown(path), reason, _REMEDIES.get(reason, "")
        )
