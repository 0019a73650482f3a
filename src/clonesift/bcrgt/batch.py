"""Open a batch of arrays with its annotation, copy numbers and priors, and learn its model."""

import logging
import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from clonesift.bcrgt.files.copy_numbers import read_copy_numbers, read_graph_copies, read_pairs
from clonesift.bcrgt.files.priors import read_priors
from clonesift.bcrgt.files.store import ArrayStore, GenotypeStore
from clonesift.bcrgt.model.batch_model import BatchModel
from clonesift.bcrgt.model.copy_map import CopyMap
from clonesift.bcrgt.model.dosage import DosageModel
from clonesift.bcrgt.model.scaling import IntensityScale
from clonesift.bcrgt.model.segmentation import (
    BinnedLogRatios,
    array_brightness,
    is_heterozygous_on_x,
    state_of_ratio,
)
from clonesift.bcrgt.model.snp_arrays import DIPLOID, NO_COPIES, CopySegment, Probes, SnpChunk, SnpPriors
from clonesift.bcrgt.names import by_sample_index, probe_contig_names
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.core.arrays import Floats, Ints
from clonesift.core.errors import InputError, shown
from clonesift.core.warnings import warn

log = logging.getLogger(__name__)

# Chosen by us, to bound the time: the model is learnt from about so many points, within these limits.
_SAMPLED_POINTS, _MIN_SAMPLED_SNPS, _MAX_SAMPLED_SNPS = 600_000, 1500, 8000
_FEW_ARRAYS = 10  # Chosen by us. A smaller batch with no priors gets a warning.
# An array counts as having copy-number changes if they cover this fraction of its autosomal SNPs. Yang et al.
# 2014 use the same limit to choose their tumours ("Genotyping samples with CNAs by BCRgt").
_MIN_CHANGED_FRACTION = 0.01


@dataclass(frozen=True)
class ArrayFiles:
    """The input files of a batch, as `call_bcrgt` and `train_bcrgt` describe them."""

    intensities: Sequence[Path]
    positions: Path | None = None
    segments: Sequence[Path] = ()
    graphs: Sequence[Path] = ()  # The pipeline's graph fits. Unlike `segments`, they need not match an array.
    pairs: Path | None = None
    priors: Path | None = None
    genotypes: Path | None = None

    @property
    def all(self) -> list[Path | None]:
        """The files that an output must not replace."""
        return [*self.intensities, *self.segments, self.positions, self.pairs, self.priors, self.genotypes]


class ArrayBatch:
    """A batch of arrays. Its intensities stay on disk, but for a sample of SNPs to learn the model from."""

    def __init__(self, files: ArrayFiles, options: BcrgtOptions, folder: Path) -> None:
        """Read and check all `files`. `folder` takes scratch files, and must be private to this process."""
        if not files.intensities:
            raise InputError("there is nothing to call. Name a file of intensities")
        self.files, self.options, self.folder = files, options, folder
        self.store = ArrayStore(files.intensities, folder, options.chunk_snps)
        self.samples = self.store.samples
        self.probes = self._read_probes()
        self._contig_numbers = np.unique(self.probes.contig, return_inverse=True)[1]

        self._priors: SnpPriors | None = None
        self._trained_quantiles: Floats | None = None
        if files.priors:
            self._priors, self._trained_quantiles = self._read_priors(files.priors)
        self._genotypes: GenotypeStore | None = None
        self._genotype_column_of: dict[int, int] = {}  # For each sample that has known genotypes.
        if files.genotypes:
            self._open_genotypes(files.genotypes)

        self._sampled_rows, self._sampled_intensities = self._sample_snps()
        if not (self._sampled_intensities.sum(axis=2) > 0).any():
            raise InputError("has no intensity above 0. Check the export", files.intensities[0])
        self.copies = CopyMap(self.probes, self._segments())

    def chunk(self, rows: slice) -> SnpChunk:
        """Load one of `store.chunks`."""
        return self._chunk(rows, self.store.values(rows))

    def learn(self) -> BatchModel:
        """Learn what the SNPs share, and warn of a small batch and of noisy arrays."""
        state_fractions, autosomal_fractions = self.copies.state_fractions()
        scale = self._learn_scale(autosomal_fractions)
        if scale.is_logarithmic:
            log.info("the intensities are taken to be log2")
        sampled = self._chunk(self._sampled_rows, self._sampled_intensities)
        has_signal = sampled.intensities.sum(axis=2) > 0
        if (sampled.states[has_signal] == NO_COPIES).all():
            raise InputError("the segments leave no SNP with a copy. Check what their values mean")
        model = BatchModel.learn(sampled, scale, DosageModel.initial(state_fractions), self.options)

        if len(self.samples) < _FEW_ARRAYS and self._priors is None:
            warn(
                "%d arrays show few of each SNP's clusters. Call more together, or give --priors",
                len(self.samples),
            )
        for sample in np.flatnonzero(model.is_noisy):
            warn(
                "'%s' scatters %.1f times as much as the typical array, above --max-noise, and gets no calls",
                self.samples[sample],
                model.array_effects.noise[sample],
            )
        return model

    def _learn_scale(self, autosomal_fractions: Floats) -> IntensityScale:
        """Learn the normalisation on the autosomes. `autosomal_fractions` are (sample, copy state)."""
        changed_fractions = autosomal_fractions.sum(axis=1) - autosomal_fractions[:, DIPLOID]
        is_normalised = (changed_fractions < _MIN_CHANGED_FRACTION) & self.options.quantile_normalise
        intensities = self._sampled_intensities
        is_usable = self.probes.is_autosomal[self._sampled_rows] & (intensities.sum(axis=2) > 0).any(axis=1)
        if is_usable.any():
            intensities = intensities[is_usable]
        return IntensityScale.normalised(intensities, is_normalised, self._trained_quantiles)

    def _chunk(self, rows: Ints | slice, intensities: Floats) -> SnpChunk:
        priors = SnpPriors.untrained(self.store.ids[rows]) if self._priors is None else self._priors[rows]
        states, contigs = self.copies.states(rows), self._contig_numbers[rows]
        return SnpChunk(intensities, states, priors, self._known_genotypes(rows), contigs)

    def _sample_snps(self) -> tuple[Ints, Floats]:
        """Choose the SNPs to learn from, and return their rows and their intensities (SNP, sample, 2)."""
        count = np.clip(_SAMPLED_POINTS // len(self.samples), _MIN_SAMPLED_SNPS, _MAX_SAMPLED_SNPS)
        # Hashes of the names choose them, so that the order of the rows plays no part.
        hashes = [zlib.crc32(name.encode(errors="replace")) for name in self.store.ids]
        rows = np.argsort(hashes, kind="stable")[:count]
        intensities = np.empty((len(rows), len(self.samples), 2), np.float32)
        for chunk in self.store.chunks:
            is_in_chunk = (rows >= chunk.start) & (rows < chunk.stop)
            intensities[is_in_chunk] = self.store.values(chunk)[rows[is_in_chunk] - chunk.start]
        return rows, intensities

    def _read_probes(self) -> Probes:
        """Return the SNPs' annotation, and say how many are unplaced."""
        files = self.files
        if files.positions:
            self.store.annotation.read(files.positions)
        probes = self.store.annotation.of(self.store.ids)
        del self.store.annotation  # It takes much more memory than the probes' arrays.

        unplaced = np.count_nonzero(probes.contig == "")
        if unplaced == len(probes) and files.segments:
            raise InputError(
                "segments need the SNPs' positions, and none is known. Give them with --positions"
            )
        if unplaced == len(probes) and files.positions:
            warn("%s places none of the SNPs, such as %s", shown(files.positions), probes.ids[0])
        elif unplaced:
            log.info(
                "%s of %s SNPs are unplaced, and taken to have two copies",
                f"{unplaced:,}",
                f"{len(probes):,}",
            )
        return probes

    def _read_priors(self, path: Path) -> tuple[SnpPriors, Floats | None]:
        """Return the priors of the batch's SNPs, and the quantiles that their training was normalised to."""
        stored, header = read_priors(path)
        priors = stored.aligned_to(self.store.ids)
        untrained = np.count_nonzero(~priors.is_trained)
        if untrained:
            tell = warn if untrained > len(priors) / 2 else log.info
            tell(
                "%s lacks %s of %s SNPs, which take the untrained prior",
                shown(path),
                f"{untrained:,}",
                f"{len(priors):,}",
            )
        has_quantiles = untrained < len(priors) and header["quantiles"]
        return priors, np.array(header["quantiles"]) if has_quantiles else None

    def _open_genotypes(self, path: Path) -> None:
        self._genotypes = GenotypeStore(path, self.store.ids.tolist(), self.folder)
        column_of = {name: column for column, name in enumerate(self._genotypes.samples)}
        self._genotype_column_of = by_sample_index(column_of, self.samples, path)
        if all((self._known_genotypes(rows) < 0).all() for rows in self.store.chunks):
            raise InputError(f"has no genotype for any SNP of the arrays, such as {self.store.ids[0]}", path)

    def _known_genotypes(self, rows: Ints | slice) -> Ints:
        """Return the number of B alleles (SNP, sample) to train on, or -1 where it is unknown."""
        known = np.full((len(self.store.ids[rows]), len(self.samples)), -1, np.int8)
        if self._genotypes and self._genotype_column_of:
            samples, columns = list(self._genotype_column_of), list(self._genotype_column_of.values())
            known[:, samples] = self._genotypes.genotypes(rows)[:, columns]
        return known

    def _segments(self) -> list[list[CopySegment]]:
        """Return each sample's segments: those that the files give it, or else the derived ones, if any."""
        contigs = dict.fromkeys(np.setdiff1d(self.probes.contig, "").tolist())
        given = self._read_segments(contigs)
        should_derive = self.options.derive_copy_number
        if should_derive is None:
            should_derive = not self.files.segments
        derived = self._derive_segments() if should_derive and contigs else [[] for _ in self.samples]
        return [given.get(sample, segments) for sample, segments in enumerate(derived)]

    def _read_segments(self, contigs: dict[str, None]) -> dict[int, list[CopySegment]]:
        """Return, by sample, the segments that the files have on the probes' `contigs`."""
        files = self.files
        given: dict[int, list[CopySegment]] = {}
        for path in (*files.graphs, *files.segments):
            if path in files.graphs or path.is_dir():
                by_name = read_graph_copies(path)
            else:
                by_name = read_copy_numbers(path, partial(state_of_ratio, options=self.options))
            file_contigs = (segment.contig for segments in by_name.values() for segment in segments)
            renamed = probe_contig_names(file_contigs, contigs, path)
            by_sample = by_sample_index(by_name, self.samples, path, must_match=path in files.segments)
            for sample, segments in by_sample.items():
                given.setdefault(sample, []).extend(
                    segment._replace(contig=renamed[segment.contig])
                    for segment in segments
                    if segment.contig in renamed
                )
        return given

    def _derive_segments(self) -> list[list[CopySegment]]:
        """Segment each sample's total intensity, in one more pass over the chunks."""
        ratios = BinnedLogRatios(self.probes, self._paired_normals())
        scale = IntensityScale.unnormalised(self._sampled_intensities)
        brightness = array_brightness(scale.log_totals(self._sampled_intensities))
        for rows in self.store.chunks:
            ratios.add(rows, scale.log_totals(self.store.values(rows)) - brightness)
        sampled_points = scale.points(self._sampled_intensities)
        is_x, _ = self.probes.on_x_and_y
        has_two_x = is_heterozygous_on_x(is_x[self._sampled_rows], sampled_points)
        derived, is_changed = ratios.segments(self.options, has_two_x)
        log.info(
            "total intensity shows copy-number changes in %d of %d arrays", is_changed.sum(), len(derived)
        )
        return derived

    def _paired_normals(self) -> Ints:
        """Return the index of each sample's paired normal, or -1."""
        normal_of = np.full(len(self.samples), -1)
        if path := self.files.pairs:
            for tumour, normal_name in by_sample_index(read_pairs(path), self.samples, path).items():
                [normal_of[tumour]] = by_sample_index({normal_name: None}, self.samples, path)
        return normal_of
