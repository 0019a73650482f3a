"""A simulated mixture, as the files that `graph fit` takes, and its truth."""

import logging
from pathlib import Path

from clonesift.formats.breakpoint_files import write_bedpe
from clonesift.formats.handoff import write_json
from clonesift.formats.output import write_table
from clonesift.formats.segment_files import write_segments
from clonesift.simulate.mixture import SimulatedMixture
from clonesift.simulate.options import MixtureOptions

log = logging.getLogger(__name__)


def write_mixture(folder: Path, options: MixtureOptions) -> None:
    mixture = SimulatedMixture(options)
    write_segments(folder / "segments.tsv", mixture.draw_counts())
    write_truth(folder, mixture)
    log.info("simulated %d clones of ploidy %.2f in %s", options.clones, mixture.ploidy, folder)


def write_truth(folder: Path, mixture: SimulatedMixture) -> None:
    """And the listed breakpoints."""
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
