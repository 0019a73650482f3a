"""Merge the chunks' calls into the files that users get, and check each array's calls."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from clonesift.bcrgt.files.call_parts import read_in_order, read_part
from clonesift.bcrgt.files.genotypes import GenotypedSnp, write_genotype_vcf, write_genotypes
from clonesift.bcrgt.model.call_counts import ArrayCallCounts, RegionCalls
from clonesift.bcrgt.model.copy_map import CopyMap
from clonesift.bcrgt.model.snp_arrays import DIPLOID, GENOTYPE_OF_CALL, NO_COPIES, Probes
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.bcrgt.result import ArrayCheck
from clonesift.bcrgt.vcf_sites import VcfSites
from clonesift.core.arrays import Bytes, Floats
from clonesift.core.warnings import stage_warnings, warn

log = logging.getLogger(__name__)

# Chosen by us. Fewer AB calls in a loss region, however short, may be errors of the calls or of its ends.
_MIN_SUSPICIOUS_CALLS = 5


@dataclass(frozen=True)
class ArrayResults:
    """All that is needed to write a batch's results, but for the calls.

    Those stay on disk in `parts`, a file for each chunk in order, and are read one chunk at a time.
    """

    samples: Sequence[str]
    probes: Probes
    copies: CopyMap
    noise: Floats  # (sample,)
    options: BcrgtOptions

    def write_table(self, path: Path, parts: Sequence[Path]) -> None:
        rows = (row for part in parts for row in self._as_written(read_part(part)[..., 0]))
        write_genotypes(path, self.samples, zip(self.probes.ids, rows, strict=True))

    def write_vcf(self, path: Path, parts: Sequence[Path], sites: VcfSites) -> None:
        def snps() -> Iterator[GenotypedSnp]:
            calls_by_site = read_in_order(parts, self.options.chunk_snps, sites.rows)
            for site, calls in zip(sites.records(), calls_by_site, strict=True):
                yield GenotypedSnp(*site, self._as_written(calls[:, 0]), calls[:, 1])

        write_genotype_vcf(path, self.samples, sites.contigs, snps(), asdict(self.options))

    def check_arrays(self, parts: Sequence[Path]) -> list[ArrayCheck]:
        """Return each array's quality, log the call rate, and warn of doubtful loss regions."""
        checks = list(self._check_arrays(parts))
        log.info(
            "%s SNPs in %d arrays, at a call rate of %.2f %%",
            f"{len(self.probes):,}",
            len(checks),
            100 * np.mean([check.call_rate for check in checks]),
        )
        return [check._replace(warnings=_warnings_of(check.sample)) for check in checks]

    def _check_arrays(self, parts: Sequence[Path]) -> Iterator[ArrayCheck]:
        is_autosomal = self.probes.is_autosomal
        counts = ArrayCallCounts(self.copies, is_autosomal, len(self.samples))
        start = 0
        for part in parts:
            genotypes = GENOTYPE_OF_CALL[read_part(part)[..., 0]]
            counts.add(slice(start, start + len(genotypes)), genotypes)
            start += len(genotypes)

        state_fractions, autosomal_fractions = self.copies.state_fractions()
        for sample, name in enumerate(self.samples):
            callable_snps = len(self.probes) * (1 - state_fractions[sample, NO_COPIES])
            regions = counts.in_loss_regions(sample)
            has_doubtful_loss = self._warn_of_doubtful_losses(name, regions)
            is_noisy = self.noise[sample] > self.options.max_noise
            yield ArrayCheck(
                sample=name,
                call_rate=counts.called[sample] / max(callable_snps, 1),
                heterozygosity=_rate(counts.autosomal_heterozygous[sample], counts.autosomal_called[sample]),
                noise=float(self.noise[sample]),
                changed=1 - autosomal_fractions[sample, DIPLOID] if is_autosomal.any() else np.nan,
                loss_heterozygosity=_rate(
                    sum(region.heterozygous for region in regions), sum(region.called for region in regions)
                ),
                status="noisy" if is_noisy else "doubtful_loss" if has_doubtful_loss else "ok",
            )

    def _warn_of_doubtful_losses(self, sample: str, regions: Sequence[RegionCalls]) -> bool:
        """Name the loss region with the most AB calls among those with too many. Returns whether any has."""
        # Yang et al. 2014, "Genotyping samples with CNAs by BCRgt"
        doubtful = [
            region
            for region in regions
            if region.heterozygous >= _MIN_SUSPICIOUS_CALLS
            and region.heterozygous > self.options.max_loss_heterozygosity * region.called
        ]
        if doubtful:
            worst = max(doubtful)
            warn(
                "'%s': %.1f %% of the calls in the loss region %s:%d-%d are AB%s. Check its copy numbers",
                sample,
                100 * worst.heterozygous / worst.called,
                worst.segment.contig,
                worst.segment.start + 1,
                worst.segment.end,
                f", and over the limit in {len(doubtful) - 1} more" if len(doubtful) > 1 else "",
            )
        return bool(doubtful)

    def _as_written(self, calls: Bytes) -> Bytes:
        """Reduce `calls` to AA, AB, BB and no call, unless the options ask for copy numbers."""
        return calls if self.options.with_copy_number else GENOTYPE_OF_CALL[calls]


def _warnings_of(array: str) -> list[str]:
    """Return the batch's warnings and the array's own. A warning of one array starts with its quoted name."""
    return [text for text in stage_warnings() if text.startswith(f"'{array}'") or not text.startswith("'")]


def _rate(count: int, total: int) -> float:
    return count / total if total else np.nan
