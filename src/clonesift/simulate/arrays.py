"""Writing simulated SNP arrays as the files that BCRgt takes, with their true genotypes."""

import logging
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from clonesift.bcrgt.files.genotypes import write_genotypes
from clonesift.bcrgt.files.intensities import write_summaries
from clonesift.bcrgt.model.snp_arrays import AA, AB, BB
from clonesift.core.arrays import Floats
from clonesift.core.sites import BASES
from clonesift.io.output import write_table
from clonesift.simulate.files.reads import write_fasta
from clonesift.simulate.model.arrays import SimulatedArrays, haplotype_copies
from clonesift.simulate.options import ArrayOptions

log = logging.getLogger(__name__)

_BLOCK_SNPS = 5000


def write_arrays(folder: Path, options: ArrayOptions) -> None:
    """Simulate a batch of arrays, and write its files to `folder`."""
    arrays, truth = SimulatedArrays(options), np.empty((options.snps, 2 * options.patients), np.uint8)
    probes, samples = arrays.probes, arrays.samples

    def blocks() -> Iterator[tuple[NDArray[np.object_], Floats]]:
        for rows in (slice(start, start + _BLOCK_SNPS) for start in range(0, options.snps, _BLOCK_SNPS)):
            values, copies = arrays.draw(rows)
            truth[rows] = np.select([copies[..., 1] == 0, copies[..., 0] == 0], [AA, BB], AB)
            yield probes.ids[rows], values

    write_summaries(folder / "intensities.tsv", samples, blocks())
    write_genotypes(folder / "truth.tsv", samples, zip(probes.ids, truth, strict=True))
    write_fasta(folder / "reference.fa", arrays.genome)
    columns = (
        probes.ids,
        probes.contig,
        probes.position + 1,
        probes.strand,
        *np.array(list(BASES))[probes.alleles.T],
    )
    header = ("probeset_id", "chromosome", "position", "strand", "allele_a", "allele_b")
    write_table(folder / "positions.tsv", [header, *zip(*columns, strict=True)])
    segments = [
        (name, contig, start + 1, end, sum(haplotype_copies(state)))
        for name, sample_segments in zip(samples, arrays.segments, strict=True)
        for contig, start, end, state in sample_segments
    ]
    write_table(folder / "segments.tsv", [("sample", "chromosome", "start", "end", "copy_number"), *segments])
    pairs = zip(samples[options.patients :], samples, strict=False)
    write_table(folder / "pairs.tsv", [("tumour", "normal"), *pairs])
    log.info("simulated %d arrays in %s", len(samples), folder)
