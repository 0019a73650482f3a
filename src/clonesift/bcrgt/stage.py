"""BCRgt from files to files: at once, or in the pipeline's steps `scatter`, `call_chunk` and `gather`."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np

from clonesift.bcrgt.batch import ArrayBatch, ArrayFiles
from clonesift.bcrgt.calls import ArrayResults
from clonesift.bcrgt.files.call_parts import part_path, write_part
from clonesift.bcrgt.files.checks import write_array_checks, write_clusters
from clonesift.bcrgt.files.genotypes import TABLE_SUFFIXES
from clonesift.bcrgt.files.priors import write_priors
from clonesift.bcrgt.model.batch_model import BatchModel
from clonesift.bcrgt.model.snp_arrays import SnpClusters
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.bcrgt.vcf_sites import annotated_rows, vcf_sites
from clonesift.core.errors import InputError
from clonesift.core.folders import scratch_folder
from clonesift.core.warnings import collecting_warnings, inherit_warnings, stage_warnings
from clonesift.io import vcf
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.task_files import read_object, write_object

log = logging.getLogger(__name__)

_PLOTTED_SNPS = 6  # The report draws the clusters of so many SNPs, evenly spaced through the input.

Files = File | Iterable[File]


@collecting_warnings()
def call_bcrgt(
    *,
    intensities: Files,
    output: File,
    positions: File | None = None,
    segments: Files = (),
    pairs: File | None = None,
    priors: File | None = None,
    fasta: File | None = None,
    summary: File | None = None,
    options: BcrgtOptions | None = None,
) -> None:
    """Genotype a batch of SNP arrays, allowing for copy-number changes, and write the calls.

    Each SNP's clusters are learnt from the batch itself, so give ten or more arrays of one platform, or else
    `priors`. Where a tumour has lost one allele, the call is the allele that is left, even if normal cells
    still show the other. docs/bcrgt.md explains the model, and docs/output.md the files that are written.

    Parameters
    ----------
    intensities
        One or more files of allele intensities: summaries from Affymetrix Power Tools, or a Final Report or
        Full Data Table from GenomeStudio.
    output
        The file of calls. A `.tsv` has a row for each SNP and a column for each array, with AA, AB, BB or NC.
        A `.vcf` has GT and GQ, and needs the SNPs' positions and alleles. Either may end in `.gz`.
    positions
        The SNPs' positions and alleles: the vendor's annotation, or a table with `probeset_id`, `chromosome`
        and `position`. A SNP with no position, here or in `intensities`, is taken to be diploid.
    segments
        The arrays' copy numbers: SEG files, ASCAT's segments, tables with `copy_number`, or folders that
        `fit_graph` wrote. What they do not list is diploid. Without any, copy number is derived from total
        intensity.
    pairs
        A table with the columns `tumour` and `normal`. A tumour's copy number is then derived against its own
        normal instead of the batch's median.
    priors
        The file that `train_bcrgt` wrote for this platform.
    fasta
        The reference genome, from which a VCF takes REF and the forward strand.
    summary
        A `.tsv` to write with each array's call rate, heterozygosity, noise and status.
    options
        The model and its thresholds. The default is `BcrgtOptions()`.

    Raises
    ------
    InputError
        If a file is missing or malformed, if `segments` or `pairs` name none of the arrays, or if the
        positions are of another genome build than `fasta`.

    References
    ----------
    Yang S, Cui X, Fang Z (2014). BCRgt: a Bayesian cluster regression-based genotyping algorithm for the
    samples with copy number alterations. BMC Bioinformatics 15:74. https://doi.org/10.1186/1471-2105-15-74

    Examples
    --------
    >>> import clonesift
    >>> import pandas as pd
    >>> clonesift.call_bcrgt(
    ...     intensities="arrays/intensities.tsv",
    ...     positions="arrays/positions.tsv",
    ...     segments="arrays/segments.tsv",
    ...     output="genotypes.tsv",
    ... )
    >>> calls = pd.read_table("genotypes.tsv", index_col="probeset_id")
    >>> calls.shape
    (500, 30)
    >>> truth = pd.read_table("arrays/truth.tsv", index_col="probeset_id")
    >>> bool((calls == truth).to_numpy().mean() > 0.99)
    True
    """
    files = _array_files(intensities, positions, segments, pairs, priors=priors)
    output, summary, fasta = Path(output), optional_path(summary), optional_path(fasta)
    check_output(output, TABLE_SUFFIXES + vcf.SUFFIXES, [*files.all, fasta])
    if summary:
        check_output(summary, TABLE_SUFFIXES, files.all)
    with _open_batch(files, options) as batch:
        # The sites come first, so that a wrong reference stops the run before the slow steps.
        sites = vcf_sites(batch.probes, fasta) if output.name.lower().endswith(vcf.SUFFIXES) else None
        model = batch.learn()
        parts = [part_path(batch.folder, number) for number in range(len(batch.store.chunks))]
        for rows, part in zip(batch.store.chunks, parts, strict=True):
            write_part(part, model.call(batch.chunk(rows)))
        results = _results(batch, model)
        checks = results.check_arrays(parts)
        if sites:
            results.write_vcf(output, parts, sites)
        else:
            results.write_table(output, parts)
        if summary:
            write_array_checks(summary, checks)


@collecting_warnings()
def train_bcrgt(
    *,
    intensities: Files,
    output: File,
    genotypes: File | None = None,
    positions: File | None = None,
    segments: Files = (),
    pairs: File | None = None,
    options: BcrgtOptions | None = None,
) -> None:
    """Learn each SNP's clusters from a batch of arrays, and write them as priors for later batches.

    With these priors, `call_bcrgt` can genotype a few arrays of the same platform, or a single one. They also
    mend SNPs whose clusters lie in unusual places, if `genotypes` gives the right labels.

    Parameters
    ----------
    intensities
        One or more files of allele intensities, in any layout that `call_bcrgt` takes.
    output
        The `.parquet` file to write, with a row for each SNP. docs/output.md describes its columns.
    genotypes
        A table of the genotypes that are known, as `call_bcrgt` writes it or with Affymetrix's 0, 1, 2 and
        -1. It may lack SNPs and arrays. The genotypes that it lacks are inferred.
    positions
        The SNPs' positions: the vendor's annotation, or a table with `probeset_id`, `chromosome` and
        `position`. A SNP with no position, here or in `intensities`, is taken to be diploid.
    segments
        The arrays' copy numbers, in any format that `call_bcrgt` takes. Without any, copy number is derived
        from total intensity.
    pairs
        A table with the columns `tumour` and `normal`, for deriving copy number.
    options
        The settings, which are stored with the priors. The default is `BcrgtOptions()`. The priors serve both
        models, whichever `model` names.

    Raises
    ------
    InputError
        If a file is missing or malformed, or if `genotypes` has none for these arrays and SNPs.

    References
    ----------
    Yang S, Cui X, Fang Z (2014). BCRgt: a Bayesian cluster regression-based genotyping algorithm for the
    samples with copy number alterations. BMC Bioinformatics 15:74. https://doi.org/10.1186/1471-2105-15-74

    Examples
    --------
    >>> import clonesift
    >>> import pandas as pd
    >>> clonesift.train_bcrgt(
    ...     intensities="arrays/intensities.tsv",
    ...     positions="arrays/positions.tsv",
    ...     genotypes="arrays/truth.tsv",
    ...     output="priors.parquet",
    ... )
    >>> priors = pd.read_parquet("priors.parquet")
    >>> len(priors), list(priors.columns)
    (500, ['probeset_id', 'centres', 'covariance', 'shapes', 'sizes', 'lines'])
    """
    files = _array_files(intensities, positions, segments, pairs, genotypes=genotypes)
    check_output(Path(output), (".parquet",), files.all)
    with _open_batch(files, options) as batch:
        model = batch.learn()
        quantiles = model.scale.target_quantiles
        about = {
            "arrays": len(batch.samples),
            "quantiles": None if quantiles is None else quantiles.tolist(),
            "options": asdict(batch.options),
        }
        write_priors(Path(output), (model.train(batch.chunk(rows)) for rows in batch.store.chunks), about)
    log.info("trained %s SNPs on %d arrays", f"{len(batch.probes):,}", len(batch.samples))


def clusters_of_snp(snp: str, files: ArrayFiles, options: BcrgtOptions) -> SnpClusters:
    """Learn the model of the whole batch, and return one SNP's points, calls and clusters under it."""
    with _open_batch(files, options) as batch:
        rows = np.flatnonzero(batch.probes.ids == snp)
        if not len(rows):
            raise InputError(f"the intensities have no SNP '{snp}'. Their first is '{batch.probes.ids[0]}'")
        return _snp_clusters(batch, batch.learn(), int(rows[0]))


@collecting_warnings()
def scatter(files: ArrayFiles, fasta: Path | None, folder: Path, options: BcrgtOptions) -> None:
    """Learn the model. Write to `folder` a file N.chunk for each `call_chunk`, and `batch` for `gather`."""
    with _open_batch(files, options) as batch:
        sites = vcf_sites(batch.probes, fasta) if fasta and len(annotated_rows(batch.probes)) else None
        if not sites:
            log.info("there is no VCF, which needs --fasta, and positions with alleles")
        model = batch.learn()
        for number, rows in enumerate(batch.store.chunks):
            write_object(folder / f"{number}.chunk", (model, batch.chunk(rows)))
        plotted_rows = np.unique(np.linspace(0, len(batch.probes) - 1, _PLOTTED_SNPS).astype(int)).tolist()
        clusters = [_snp_clusters(batch, model, row) for row in plotted_rows]
        write_object(folder / "batch", (_results(batch, model), sites, clusters, stage_warnings()))


def call_chunk(chunk: Path, output: Path) -> None:
    """Call one chunk that `scatter` wrote. `output` must end in `.npy`."""
    model, snps = read_object(chunk)
    write_part(output, model.call(snps))


@collecting_warnings()
def gather(batch: Path, parts: Sequence[Path], folder: Path) -> None:
    """Write the batch's results to `folder`. `parts` are the outputs of `call_chunk`, in order."""
    results, sites, clusters, warnings = read_object(batch)
    inherit_warnings(warnings)
    checks = results.check_arrays(parts)
    write_clusters(folder / "clusters.json", clusters, asdict(results.options))
    results.write_table(folder / "genotypes.tsv.gz", parts)
    if sites:
        results.write_vcf(folder / "genotypes.vcf.gz", parts, sites)
    write_array_checks(folder / "samples.tsv", checks)


def _array_files(
    intensities: Files,
    positions: File | None,
    segments: Files,
    pairs: File | None,
    *,
    priors: File | None = None,
    genotypes: File | None = None,
) -> ArrayFiles:
    return ArrayFiles(
        intensities=paths(intensities),
        positions=optional_path(positions),
        segments=paths(segments),
        pairs=optional_path(pairs),
        priors=optional_path(priors),
        genotypes=optional_path(genotypes),
    )


@contextmanager
def _open_batch(files: ArrayFiles, options: BcrgtOptions | None) -> Iterator[ArrayBatch]:
    with scratch_folder() as folder:
        yield ArrayBatch(files, options or BcrgtOptions(), folder)


def _results(batch: ArrayBatch, model: BatchModel) -> ArrayResults:
    return ArrayResults(batch.samples, batch.probes, batch.copies, model.array_effects.noise, batch.options)


def _snp_clusters(batch: ArrayBatch, model: BatchModel, row: int) -> SnpClusters:
    chunk_number, row_in_chunk = divmod(row, batch.options.chunk_snps)
    snp = batch.chunk(batch.store.chunks[chunk_number]).only(row_in_chunk)
    points, fits = model.clusters(snp)
    calls = model.call(snp)[0, :, 0]
    return SnpClusters(
        batch.probes.ids[row], points[0], calls, snp.states[0], fits.centres[0], fits.shapes[0]
    )
