"""Simulating a batch of SNP arrays: normals, and the same people's tumours, each with a loss and a gain."""

import numpy as np

from clonesift.bcrgt.model.snp_arrays import CopySegment, Probes, state_of_total
from clonesift.core.arrays import Bytes, Floats
from clonesift.simulate.options import ArrayOptions

_CONTIGS, _SPACING = ("chr1", "chr2", "chr3", "chr4"), 100
_CHANGED = 0.6  # The share of a chromosome that an event spans.


def haplotype_copies(state: int) -> tuple[int, int]:
    """Unpack the copy state of a `CopySegment` into the copies of the two haplotypes."""
    return divmod(state, 16)


class SimulatedArrays:
    """The probes, samples and copy numbers of a batch. All normals come before the tumours."""

    def __init__(self, options: ArrayOptions) -> None:
        self._options, self._random = options, np.random.default_rng(options.seed)
        random, snps, patients = self._random, options.snps, options.patients
        snps_per_contig = -(-snps // len(_CONTIGS))
        self.genome = {
            contig: random.integers(0, 4, _SPACING * (snps_per_contig + 1), np.int8) for contig in _CONTIGS
        }
        contig, rank = np.divmod(np.arange(snps), snps_per_contig)
        position = _SPACING * (rank + 1)
        ref = np.array(list(self.genome.values()))[contig, position]
        # The two alleles on the forward strand, in random order. XOR with 1, 2 or 3 gives another base.
        forward = random.permuted(np.column_stack([ref, ref ^ random.integers(1, 4, snps)]), axis=1)
        is_minus = random.random(snps) < 0.5
        self.probes = Probes(
            np.array([f"SNP_{number + 1}" for number in range(snps)], object),
            np.array(_CONTIGS)[contig],
            position,
            np.where(is_minus[:, None], 3 - forward, forward).astype(np.uint8),
            np.where(is_minus, "-", "+"),
        )
        self.samples = [
            f"A{number + 1}_{status}" for status in ("normal", "tumour") for number in range(patients)
        ]
        self.segments: list[list[CopySegment]] = [[] for _ in self.samples]
        for tumour_segments in self.segments[patients:]:
            for name, copies in zip(random.choice(_CONTIGS, 2, replace=False).tolist(), (1, 3), strict=True):
                start = int(random.uniform(0, 1 - _CHANGED) * _SPACING * snps_per_contig)
                tumour_segments.append(
                    CopySegment(
                        name,
                        start,
                        start + int(_CHANGED * _SPACING * snps_per_contig),
                        state_of_total(copies),
                    )
                )
        self._brightness, self._contrast = random.normal(0, [[0.15], [0.05]], (2, len(self.samples)))

    def draw(self, rows: slice) -> tuple[Floats, Bytes]:
        """Draw the genotypes and intensities of some of the SNPs.

        Returns the intensities and each allele's copies, both with shape (SNP, sample, allele). A tumour's
        copies are those of its tumour cells.
        """
        random, probes, patients = self._random, self.probes[rows], self._options.patients
        draws = random.random((len(probes), patients, 2))
        b_frequency = random.beta(0.8, 0.8, (len(probes), 1, 1))
        is_b = np.tile(draws < b_frequency, (1, 2, 1))  # (SNP, sample, haplotype)
        copies = np.ones(is_b.shape, np.uint8)
        for sample, segments in enumerate(self.segments):
            for contig, start, end, state in segments:
                is_inside = (probes.contig == contig) & (probes.position >= start) & (probes.position < end)
                copies[is_inside, sample] = haplotype_copies(state)
        alleles = np.stack([(copies * ~is_b).sum(axis=2), (copies * is_b).sum(axis=2)], axis=2)
        germline = np.stack([(~is_b).sum(axis=2), is_b.sum(axis=2)], axis=2)
        mean_copies = self._options.purity * alleles + (1 - self._options.purity) * germline
        return self._intensities(mean_copies), alleles.astype(np.uint8)

    def _intensities(self, mean_copies: Floats) -> Floats:
        """Turn copies into intensities, both with shape (SNP, sample, allele). We chose the constants."""
        random, (snps, samples, _) = self._random, mean_copies.shape
        affinity = 2 ** (random.normal(9.5, 0.7, (snps, 1, 1)) + random.normal(0, 0.25, (snps, 1, 2)))
        background = 2 ** random.normal(-1.7, 0.4, (snps, 1, 2))
        cross_hybridisation = 0.08 * mean_copies[..., ::-1]
        signal = background + mean_copies + cross_hybridisation
        saturated = (signal / (1 + 0.1 * signal)) ** (1 + self._contrast[:, None])
        log_noise = 0.12 * (random.standard_t(6, mean_copies.shape) + random.normal(size=(snps, samples, 1)))
        return np.asarray(affinity * saturated * 2 ** (log_noise + self._brightness[:, None]))
