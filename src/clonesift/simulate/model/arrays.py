"""A batch of SNP arrays: normals, and tumours of the same people that have a loss and a gain."""

import numpy as np

from clonesift.bcrgt.model.snp_arrays import CopySegment, Probes, state_of_total
from clonesift.core.arrays import Bytes, Floats
from clonesift.simulate.options import ArrayOptions

_CONTIGS, _SPACING = ("chr1", "chr2", "chr3", "chr4"), 100
_CHANGED = 0.6  # The share of a chromosome that an event spans.


class SimulatedArrays:
    """Each patient's normal comes first, and then the tumours."""

    def __init__(self, options: ArrayOptions) -> None:
        self._options, self._random = options, np.random.default_rng(options.seed)
        random, snps, patients = self._random, options.snps, options.patients
        each = -(-snps // len(_CONTIGS))
        self.genome = {contig: random.integers(0, 4, _SPACING * (each + 1), np.int8) for contig in _CONTIGS}
        contig, rank = np.divmod(np.arange(snps), each)
        position = _SPACING * (rank + 1)
        ref = np.array(list(self.genome.values()))[contig, position]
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
        for own in self.segments[patients:]:
            for name, copies in zip(random.choice(_CONTIGS, 2, replace=False).tolist(), (1, 3), strict=True):
                start = int(random.uniform(0, 1 - _CHANGED) * _SPACING * each)
                own.append(
                    CopySegment(name, start, start + int(_CHANGED * _SPACING * each), state_of_total(copies))
                )
        self._brightness, self._contrast = random.normal(0, [[0.15], [0.05]], (2, len(self.samples)))

    def draw(self, rows: slice) -> tuple[Floats, Bytes]:
        """The intensities (SNP, sample, 2), and the copies of each allele in a tumour cell."""
        random, probes, patients = self._random, self.probes[rows], self._options.patients
        is_b = np.tile(
            random.random((len(probes), patients, 2)) < random.beta(0.8, 0.8, (len(probes), 1, 1)), (1, 2, 1)
        )
        copies = np.ones(is_b.shape, np.uint8)  # Of each haplotype.
        for sample, own in enumerate(self.segments):
            for contig, start, end, state in own:
                copies[
                    (probes.contig == contig) & (probes.position >= start) & (probes.position < end), sample
                ] = divmod(state, 16)
        alleles, germline = (
            np.stack([(own * ~is_b).sum(axis=2), (own * is_b).sum(axis=2)], axis=2) for own in (copies, 1)
        )
        doses = self._options.purity * alleles + (1 - self._options.purity) * germline

        shape = len(probes), 1, 2
        affinity = 2 ** (random.normal(9.5, 0.7, (len(probes), 1, 1)) + random.normal(0, 0.25, shape))
        signal = 2 ** random.normal(-1.7, 0.4, shape) + doses + 0.08 * doses[..., ::-1]
        response = (signal / (1 + 0.1 * signal)) ** (1 + self._contrast[:, None])
        noise = 0.12 * (random.standard_t(6, doses.shape) + random.normal(size=(*doses.shape[:2], 1)))
        return affinity * response * 2 ** (noise + self._brightness[:, None]), alleles.astype(np.uint8)
