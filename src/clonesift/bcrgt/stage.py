"""BCRgt, from files to files: at once, or in the three steps of the pipeline."""

import logging
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path

import numpy as np

from clonesift.bcrgt.batch import ArrayBatch, ArrayFiles
from clonesift.bcrgt.calls import ArrayResults
from clonesift.bcrgt.files.checks import write_clusters
from clonesift.bcrgt.files.genotypes import TABLE_SUFFIXES
from clonesift.bcrgt.files.priors import write_priors
from clonesift.bcrgt.model.batch_model import BatchModel
from clonesift.bcrgt.model.snp_arrays import SnpClusters
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.bcrgt.vcf_sites import is_annotated, place
from clonesift.core.errors import InputError
from clonesift.io import vcf
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.task_files import read_object, write_object

log = logging.getLogger(__name__)

_SHOWN_SNPS = 6

Files = File | Iterable[File]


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
    """Write a batch of arrays' genotypes to `output` (`.tsv` or `.vcf`, perhaps `.gz`).

    `segments` are files of copy numbers, or folders that `fit_graph` wrote. Without any, they come from
    total intensity, against the normals that `pairs` names. `summary` gets a row for each array.
    """
    files = _files(intensities, positions, segments, pairs, priors=optional_path(priors))
    output, summary, fasta = Path(output), optional_path(summary), optional_path(fasta)
    check_output(output, TABLE_SUFFIXES + vcf.SUFFIXES, [*files.all, fasta])
    if summary:
        check_output(summary, TABLE_SUFFIXES, files.all)
    with _opened(files, options) as batch:
        placed = place(batch.probes, fasta) if output.name.lower().endswith(vcf.SUFFIXES) else None
        model = batch.learn()
        parts = [batch.folder / f"{rows.start}.npy" for rows in batch.store.chunks]
        for rows, part in zip(batch.store.chunks, parts, strict=True):
            np.save(part, model.call(batch.chunk(rows)))
        results = _results(batch, model)
        if placed:
            results.write_vcf(output, parts, placed)
        else:
            results.write_table(output, parts)
        results.summarise(summary, parts)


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
    """Write each SNP's clusters to `output` (`.parquet`), as priors for later batches.

    `genotypes` are those that are known. The others are inferred.
    """
    files = _files(intensities, positions, segments, pairs, genotypes=optional_path(genotypes))
    check_output(Path(output), (".parquet",), files.all)
    with _opened(files, options) as batch:
        model, arrays = batch.learn(), len(batch.samples)
        quantiles = None if model.scale.target is None else model.scale.target.tolist()
        about = {"arrays": arrays, "quantiles": quantiles, "options": asdict(batch.options)}
        write_priors(Path(output), (model.train(batch.chunk(rows)) for rows in batch.store.chunks), about)
    log.info("trained %s SNPs on %d arrays", f"{len(batch.probes):,}", arrays)


def clusters_of_snp(snp: str, files: ArrayFiles, options: BcrgtOptions) -> SnpClusters:
    """Learn the model of the whole batch, and return one SNP's points, calls and clusters under it."""
    with _opened(files, options) as batch:
        if not len(rows := np.flatnonzero(batch.probes.ids == snp)):
            raise InputError(f"the intensities have no SNP '{snp}'. Their first is '{batch.probes.ids[0]}'")
        return _clusters(batch, batch.learn(), int(rows[0]))


def scatter(files: ArrayFiles, fasta: Path | None, folder: Path, options: BcrgtOptions) -> None:
    """Write to `folder` a file N.chunk for each chunk, and the file `batch` for `gather`."""
    with _opened(files, options) as batch:
        placed = place(batch.probes, fasta) if fasta and len(is_annotated(batch.probes)) else None
        if not placed:
            log.info("there is no VCF, which needs --fasta, and positions with alleles")
        model = batch.learn()
        for number, rows in enumerate(batch.store.chunks):
            write_object(folder / f"{number}.chunk", (model, batch.chunk(rows)))
        shown = np.unique(np.linspace(0, len(batch.probes) - 1, _SHOWN_SNPS).astype(int)).tolist()
        clusters = [_clusters(batch, model, row) for row in shown]
        write_object(folder / "batch", (_results(batch, model), placed, clusters))


def call_chunk(chunk: Path, output: Path) -> None:
    model, own = read_object(chunk)
    np.save(output, model.call(own))


def gather(batch: Path, parts: Sequence[Path], folder: Path) -> None:
    results, placed, clusters = read_object(batch)
    write_clusters(folder / "clusters.json", clusters, asdict(results.options))
    results.write_table(folder / "genotypes.tsv.gz", parts)
    if placed:
        results.write_vcf(folder / "genotypes.vcf.gz", parts, placed)
    results.summarise(folder / "samples.tsv", parts)


def _files(
    intensities: Files, positions: File | None, segments: Files, pairs: File | None, **rest: Path | None
) -> ArrayFiles:
    return ArrayFiles(
        paths(intensities), optional_path(positions), paths(segments), (), optional_path(pairs), **rest
    )


@contextmanager
def _opened(files: ArrayFiles, options: BcrgtOptions | None) -> Iterator[ArrayBatch]:
    with tempfile.TemporaryDirectory(prefix="clonesift-") as scratch:
        yield ArrayBatch(files, options or BcrgtOptions(), Path(scratch))


def _results(batch: ArrayBatch, model: BatchModel) -> ArrayResults:
    return ArrayResults(batch.samples, batch.probes, batch.copies, model.responses.noise, batch.options)


def _clusters(batch: ArrayBatch, model: BatchModel, row: int) -> SnpClusters:
    number, place = divmod(row, batch.options.chunk_snps)
    chunk = batch.chunk(batch.store.chunks[number]).only(place)
    (points, fit), calls = model.clusters(chunk), model.call(chunk)[0, :, 0]
    return SnpClusters(
        batch.probes.ids[row], points[0], calls, chunk.states[0], fit.centres[0], fit.shapes[0]
    )
