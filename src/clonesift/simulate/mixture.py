"""Writing a simulated mixture of clones as the files that `graph fit` takes, with the truth."""

import logging
from collections.abc import Iterator
from pathlib import Path

from clonesift.copy_number.segments.files.breakpoints import write_bedpe
from clonesift.copy_number.segments.files.segments import write_segments
from clonesift.io.output import write_table
from clonesift.io.task_files import write_json
from clonesift.io.vcf import DEPTH_KEYS, Header, Record, depth_fields, write_vcf
from clonesift.simulate.model.mixture import SimulatedMixture
from clonesift.simulate.model.mutations import Mutations
from clonesift.simulate.options import MixtureOptions, MutationOptions

log = logging.getLogger(__name__)

_MIN_CALLED_READS = 3  # Chosen by us, to stand in for a caller's limit of detection.
_REF, _ALT = "C", "T"  # There is no reference sequence, so every SNV is written as C>T.


def write_mixture(folder: Path, options: MixtureOptions, snvs: MutationOptions | None = None) -> None:
    """Simulate a mixture, and write its segment counts, breakpoints and truth to `folder`.

    With `snvs`, also write a VCF of somatic SNVs and their truth.
    """
    mixture = SimulatedMixture(options)
    write_segments(folder / "segments.tsv", mixture.draw_counts())
    write_truth(folder, mixture)
    if snvs:
        mutations = mixture.draw_mutations(snvs)
        write_mutations(folder, mixture, mutations)
        write_vcf(folder / "snvs.vcf.gz", *_calls(mixture, mutations, snvs.snv_depth))
    log.info("simulated %d clones of ploidy %.2f in %s", options.clones, mixture.ploidy, folder)


def write_truth(folder: Path, mixture: SimulatedMixture) -> None:
    """Write the breakpoints as a caller would list them, and the true copy numbers and mixture."""
    breakpoints, junctions = mixture.draw_breakpoints()
    write_bedpe(folder / "breakpoints.bedpe", breakpoints)

    clones = [f"clone{number + 1}" for number in range(len(mixture.clones))]
    columns = (mixture.contig, mixture.start, mixture.end, *mixture.copies.T.reshape(-1, len(mixture.end)))
    header = ["chrom", "start", "end", *(f"{clone}_{allele}" for clone in clones for allele in "ab")]
    write_table(folder / "truth_segments.tsv", [header, *zip(*columns, strict=True)])
    rows = ([name, *copies] for (name, _), copies in zip(breakpoints, junctions.tolist(), strict=True))
    write_table(folder / "truth_breakpoints.tsv", [["name", *clones], *rows])
    truth = {
        "fractions": mixture.fractions.tolist(),
        "haploid_depth": mixture.depths.tolist(),
        "ploidy": mixture.ploidy,
    }
    write_json(folder / "truth_mixture.json", truth)


def write_mutations(folder: Path, mixture: SimulatedMixture, mutations: Mutations) -> None:
    """Write each SNV's true copies in each clone, its cancer cell fraction and its VAF."""
    clones = [f"clone{number + 1}" for number in range(len(mixture.clones))]
    sites = mixture.contig[mutations.segment], mixture.start[mutations.segment] + mutations.offset + 1
    columns = (*sites, *mutations.copies.T, mutations.ccf, mutations.fraction)
    rows = zip(*(column.tolist() for column in columns), strict=True)
    write_table(folder / "truth_snvs.tsv", [["chrom", "pos", *clones, "ccf", "fraction"], *rows])


def _calls(mixture: SimulatedMixture, mutations: Mutations, depth: float) -> tuple[Header, Iterator[Record]]:
    """Draw each SNV's reads, and return a VCF's header and the records of those that have enough."""
    contigs = dict(zip(mixture.contig.tolist(), mixture.end.tolist(), strict=True))
    sites = mixture.contig[mutations.segment], mixture.start[mutations.segment] + mutations.offset
    rows = zip(*(column.tolist() for column in (*sites, *mixture.draw_reads(mutations, depth))), strict=True)
    records = (
        Record(contig, position, _REF, _ALT, None, [], {}, [depth_fields(total, total - reads, reads)])
        for contig, position, reads, total in rows
        if reads >= _MIN_CALLED_READS
    )
    return Header(contigs, "tumour", None, {}, {}, DEPTH_KEYS, {}), records
