"""A batch's calls, as the files that users get."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from clonesift.bcrgt.files.genotypes import Site, write_genotype_vcf, write_genotypes
from clonesift.bcrgt.model import snp_arrays as codes
from clonesift.bcrgt.model.copy_map import CopyMap
from clonesift.bcrgt.model.snp_arrays import DIPLOID, Probes
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.bcrgt.result import ArrayCheck
from clonesift.bcrgt.vcf_sites import VcfSites
from clonesift.core.arrays import Bytes, Floats, Ints
from clonesift.io.output import write_table

log = logging.getLogger(__name__)

_FEWEST_HETEROZYGOUS = 5  # In a region. Fewer may be errors of the calls or of its ends, however short it is.


@dataclass(frozen=True)
class ArrayResults:
    """What it takes to write the calls. Those come as one file for each chunk, and stay on disk."""

    samples: Sequence[str]
    probes: Probes
    copies: CopyMap
    noise: Floats
    options: BcrgtOptions

    def write_table(self, path: Path, parts: Sequence[Path]) -> None:
        rows = (row for part in parts for row in self._shown(np.load(part)[..., 0]))
        write_genotypes(path, self.samples, zip(self.probes.ids, rows, strict=True))

    def write_vcf(self, path: Path, parts: Sequence[Path], placed: VcfSites) -> None:
        chunks, size = [np.load(part, mmap_mode="r") for part in parts], self.options.chunk_snps

        def sites() -> Iterator[Site]:
            for row, contig, position, alleles, ref in placed.sites():
                calls = np.array(chunks[row // size][row % size])
                calls[:, 0] = self._shown(calls[:, 0])
                yield Site(self.probes.ids[row], contig, position, alleles, ref, calls)

        write_genotype_vcf(path, self.samples, placed.contigs, sites(), asdict(self.options))

    def summarise(self, path: Path | None, parts: Sequence[Path]) -> None:
        """Log the call rate, check the losses, and write a row for each sample."""
        calls = np.concatenate([codes.PLAIN[np.load(part)[..., 0].T] for part in parts], axis=1)
        is_autosomal, (shares, autosomal) = self.probes.is_autosomal, self.copies.shares()
        rows = []
        for sample, (name, own) in enumerate(zip(self.samples, calls, strict=True)):
            called = np.count_nonzero(own != codes.NO_CALL) / max(len(own) * (1 - shares[sample, 0]), 1)
            in_losses, doubted = self._check_losses(sample, own)
            changed = 1 - autosomal[sample, DIPLOID] if is_autosomal.any() else np.nan
            status = (
                "noisy"
                if self.noise[sample] > self.options.max_noise
                else "doubtful_loss"
                if doubted
                else "ok"
            )
            heterozygosity = np.divide(*_heterozygous(own[is_autosomal]))
            rows.append((name, called, heterozygosity, float(self.noise[sample]), changed, in_losses, status))
        mean = 100 * np.mean([row[1] for row in rows])
        log.info("%s SNPs in %d arrays, at a call rate of %.2f %%", f"{len(self.probes):,}", len(rows), mean)
        if path:
            write_table(path, [ArrayCheck._fields, *rows])

    def _check_losses(self, sample: int, calls: Bytes) -> tuple[float, bool]:
        """The share of AB calls where one allele is lost, and whether some region has too many."""
        regions = list(self.copies.losses(sample))
        tallies = [(*_heterozygous(calls[rows]), own) for own, rows in regions]
        doubted = [
            (count, total, own)
            for count, total, own in tallies
            if count >= _FEWEST_HETEROZYGOUS and count > self.options.max_loss_heterozygosity * total
        ]
        if doubted:
            count, total, (contig, start, end, _) = max(doubted)
            log.warning(
                "'%s': %.1f %% of the calls in the loss region %s:%d-%d are AB%s. Check its copy numbers",
                *(self.samples[sample], 100 * count / total, contig, start + 1, end),
                f", and over the limit in {len(doubted) - 1} more" if doubted[1:] else "",
            )
        rows: Ints = np.concatenate([np.empty(0, np.int64), *(rows for _, rows in regions)])
        return np.divide(*_heterozygous(calls[rows])), bool(doubted)

    def _shown(self, calls: Bytes) -> Bytes:
        return calls if self.options.with_copy_number else codes.PLAIN[calls]


def _heterozygous(calls: Bytes) -> tuple[int, float]:
    """The AB calls, and all calls or NaN."""
    return int(np.count_nonzero(calls == codes.AB)), int(np.count_nonzero(calls != codes.NO_CALL)) or np.nan
