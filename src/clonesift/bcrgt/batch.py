"""A batch of arrays with all that is known of it, and the model that it gives."""

import logging
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TypeVar

import numpy as np

from clonesift.bcrgt.files.copy_numbers import read_copy_numbers, read_graph_copies, read_pairs
from clonesift.bcrgt.files.genotypes import read_genotypes
from clonesift.bcrgt.files.priors import read_priors
from clonesift.bcrgt.files.store import ArrayStore
from clonesift.bcrgt.model.batch_model import BatchModel
from clonesift.bcrgt.model.copy_map import CopyMap
from clonesift.bcrgt.model.doses import Doses
from clonesift.bcrgt.model.scaling import Scale
from clonesift.bcrgt.model.segmentation import Ratios, brightness, is_heterozygous_on_x, state_of_ratio
from clonesift.bcrgt.model.snp_arrays import DIPLOID, Chunk, CopySegment, SnpPriors
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.core.arrays import Floats, Ints
from clonesift.core.contigs import match_contigs, spelt_alike
from clonesift.core.errors import InputError, shown

log = logging.getLogger(__name__)

T = TypeVar("T")

_SAMPLED_POINTS, _SAMPLED_SNPS = 600_000, (1500, 8000)
_FEW_ARRAYS = 10
_CHANGED = (
    0.01  # A sample has copy-number changes if they cover this share of its autosomes, as in the paper.
)
_NUMBERED = {"23": "X", "24": "Y"}


@dataclass(frozen=True)
class ArrayFiles:
    intensities: Sequence[Path]
    positions: Path | None = None
    segments: Sequence[Path] = ()
    graphs: Sequence[Path] = ()
    pairs: Path | None = None
    priors: Path | None = None
    genotypes: Path | None = None

    @property
    def all(self) -> list[Path | None]:
        return [*self.intensities, *self.segments, self.positions, self.pairs, self.priors, self.genotypes]


@dataclass
class ArrayBatch:
    files: ArrayFiles
    options: BcrgtOptions
    folder: Path  # A private one, for scratch files.
    _target: Floats | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        files = self.files
        if not files.intensities:
            raise InputError("there is nothing to call. Name a file of intensities")
        self.store = store = ArrayStore(files.intensities, self.folder, self.options.chunk_snps)
        self.samples = store.samples
        if files.positions:
            store.annotation.read(files.positions)
        self.probes = store.annotation.of(store.ids)
        del store.annotation
        self._check_positions()
        self._contig_numbers = np.unique(self.probes.contig, return_inverse=True)[1]
        self._priors = self._open_priors(files.priors) if files.priors else None
        self._known = self._open_genotypes(files.genotypes) if files.genotypes else None

        # Hashes choose the SNPs to learn from, so that the order of the rows plays no part.
        count = np.clip(_SAMPLED_POINTS // len(self.samples), *_SAMPLED_SNPS)
        self._rows = np.argsort(
            [zlib.crc32(name.encode(errors="replace")) for name in store.ids], kind="stable"
        )[:count]
        self._values = np.empty((len(self._rows), len(self.samples), 2), np.float32)
        for chunk in store.chunks:
            own = (self._rows >= chunk.start) & (self._rows < chunk.stop)
            self._values[own] = store.values(chunk)[self._rows[own] - chunk.start]
        if not (self._values.sum(axis=2) > 0).any():
            raise InputError("has no intensity above 0. Check the export", files.intensities[0])
        self.copies = CopyMap(self.probes, self._segments())

    def chunk(self, rows: slice) -> Chunk:
        return self._chunk(rows, self.store.values(rows))

    def learn(self) -> BatchModel:
        shares, autosomal = self.copies.shares()
        is_normalised = (
            autosomal.sum(axis=1) - autosomal[:, DIPLOID] < _CHANGED
        ) & self.options.quantile_normalise
        is_autosomal = self.probes[self._rows].is_autosomal & (self._values.sum(axis=2) > 0).any(axis=1)
        scale = Scale.of(
            self._values[is_autosomal] if is_autosomal.any() else self._values, is_normalised, self._target
        )
        if scale.is_logarithmic:
            log.info("the intensities are taken to be log2")
        sample = self._chunk(self._rows, self._values)
        if not sample.states[self._values.sum(axis=2) > 0].any():
            raise InputError("the segments leave no SNP with a copy. Check what their values mean")
        model = BatchModel.learn(sample, scale, Doses.of(shares), self.options)
        if len(self.samples) < _FEW_ARRAYS and self._priors is None:
            log.warning(
                "%d arrays show few of each SNP's clusters. Call more together, or give --priors",
                len(self.samples),
            )
        for sample_number in np.flatnonzero(model.is_noisy):
            log.warning(
                "'%s' scatters %.1f times as much as the typical array, above --max-noise, and gets no calls",
                *(self.samples[sample_number], model.responses.noise[sample_number]),
            )
        return model

    def _chunk(self, rows: Ints | slice, values: Floats) -> Chunk:
        priors = SnpPriors.none(self.store.ids[rows]) if self._priors is None else self._priors[rows]
        known = np.full(values.shape[:2], -1, np.int8) if self._known is None else self._known[rows]
        return Chunk(values, self.copies.states(rows), priors, known, self._contig_numbers[rows])

    def _check_positions(self) -> None:
        unplaced, files = np.count_nonzero(self.probes.contig == ""), self.files
        if unplaced == len(self.probes) and files.segments:
            raise InputError(
                "segments need the SNPs' positions, and none is known. Give them with --positions"
            )
        if unplaced == len(self.probes) and files.positions:
            log.warning("%s places none of the SNPs, such as %s", shown(files.positions), self.probes.ids[0])
        elif unplaced:
            log.info(
                "%s of %s SNPs are unplaced, and taken to have two copies",
                f"{unplaced:,}",
                f"{len(self.probes):,}",
            )

    def _open_priors(self, path: Path) -> SnpPriors:
        stored, about = read_priors(path)
        priors = stored.at(self.store.ids)
        if lacking := np.count_nonzero(~priors.is_trained):
            said = log.warning if lacking > len(priors) / 2 else log.info
            said(
                "%s lacks %s of %s SNPs, which take the untrained prior",
                shown(path),
                f"{lacking:,}",
                f"{len(priors):,}",
            )
        if lacking < len(priors) and about["quantiles"]:
            self._target = np.array(about["quantiles"])
        return priors

    def _open_genotypes(self, path: Path) -> Ints:
        names, genotypes = read_genotypes(path, self.store.ids.tolist())
        known = np.full((len(genotypes), len(self.samples)), -1, np.int8)
        for sample, column in self._by_sample(dict(zip(names, genotypes.T, strict=True)), path).items():
            known[:, sample] = column
        if (known < 0).all():
            raise InputError(f"has no genotype for any SNP of the arrays, such as {self.store.ids[0]}", path)
        return known

    def _segments(self) -> list[list[CopySegment]]:
        files = self.files
        given: dict[int, list[CopySegment]] = {}
        contigs = dict.fromkeys(np.setdiff1d(self.probes.contig, "").tolist())
        for path in (*files.graphs, *files.segments):
            is_graph = path in files.graphs or path.is_dir()
            listed = (
                read_graph_copies(path)
                if is_graph
                else read_copy_numbers(path, partial(state_of_ratio, options=self.options))
            )
            names = _contig_names(
                (own.contig for segments in listed.values() for own in segments), contigs, path
            )
            for sample, segments in self._by_sample(listed, path, is_needed=path in files.segments).items():
                kept = [own._replace(contig=names[own.contig]) for own in segments if own.contig in names]
                given[sample] = given.get(sample, []) + kept
        derives = (
            not files.segments if self.options.derive_copy_number is None else self.options.derive_copy_number
        )
        derived = self._derived() if derives and contigs else [[] for _ in self.samples]
        return [given.get(sample, own) for sample, own in enumerate(derived)]

    def _derived(self) -> list[list[CopySegment]]:
        normal_of = np.full(len(self.samples), -1)
        if path := self.files.pairs:
            for tumour, name in self._by_sample(read_pairs(path), path).items():
                normal_of[tumour] = next(iter(self._by_sample({name: None}, path)))
        ratios, scale = Ratios(self.probes, normal_of), Scale.plain(self._values)
        levels = brightness(scale.totals(self._values))
        for chunk in self.store.chunks:
            ratios.add(chunk, scale.totals(self.store.values(chunk)) - levels)
        derived = ratios.segments(
            self.options, is_heterozygous_on_x(self.probes[self._rows], scale.points(self._values))
        )
        log.info(
            "total intensity shows copy-number changes in %d of %d arrays",
            sum(map(bool, derived)),
            len(derived),
        )
        return derived

    def _by_sample(self, named: Mapping[str, T], path: Path, *, is_needed: bool = True) -> dict[int, T]:
        """A name matches as it is, or else without its folder and its suffix .CEL."""
        exact = dict(zip(self.samples, range(len(self.samples)), strict=True))
        stems = {_stem(name): number for name, number in exact.items()}
        found = {exact.get(name, stems.get(_stem(name), -1)): value for name, value in named.items()}
        if is_needed and set(found) == {-1}:
            problem = (
                f"has the sample '{next(iter(named))}', but the arrays are named like '{self.samples[0]}'"
            )
            raise InputError(f"{problem}. Make the names agree", path)
        if is_needed and -1 in found:
            log.warning(
                "%s has %d samples that are not among the arrays", shown(path), len(named) - len(found) + 1
            )
        return {number: value for number, value in found.items() if number >= 0}


def _stem(name: str) -> str:
    return re.sub(r".*[/\\]|\.cel$", "", name, flags=re.IGNORECASE)


def _contig_names(own: Iterable[str], contigs: Mapping[str, None], path: Path) -> dict[str, str]:
    """Human X and Y often go by 23 and 24, in either file."""
    listed = dict.fromkeys(own)
    names = match_contigs(listed, contigs, path)
    for one, other in (*_NUMBERED.items(), *map(reversed, _NUMBERED.items())):
        theirs, ours = spelt_alike(one, listed), spelt_alike(other, contigs)
        if theirs and ours and theirs[0] not in names and ours[0] not in names.values():
            names[theirs[0]] = ours[0]
    if listed and contigs and not names:
        log.warning(
            "%s has no contig with SNPs: it has '%s', and they have '%s'",
            shown(path),
            min(listed),
            min(contigs),
        )
    return names
