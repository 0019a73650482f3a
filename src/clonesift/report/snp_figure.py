"""`clonesift bcrgt plot`: the clusters and calls of one SNP, as an image file."""

from collections.abc import Iterable
from pathlib import Path

from clonesift.bcrgt.batch import ArrayFiles
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.bcrgt.stage import clusters_of_snp
from clonesift.io.output import check_output, replacing
from clonesift.io.paths import paths
from clonesift.report.array_plots import cluster_figure


def plot_snp(
    snp: str,
    output: Path,
    intensities: Iterable[Path],
    positions: Path | None,
    segments: Iterable[Path],
    pairs: Path | None,
    priors: Path | None,
    options: BcrgtOptions,
) -> None:
    """Call the batch as `call_bcrgt` would, and draw the SNP named `snp` into `output`."""
    files = ArrayFiles(paths(intensities), positions, paths(segments), pairs=pairs, priors=priors)
    check_output(output, (".png", ".svg", ".pdf"), files.all)
    figure = cluster_figure(clusters_of_snp(snp, files, options))
    with replacing(output) as draft:
        figure.savefig(draft, format=output.suffix[1:].lower(), dpi=150)
