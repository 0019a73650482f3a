"""A list of hotspots, fitted to the other inputs: their contigs, their reference, and what they count."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from clonesift.core.allele_rows import allele_rows, spelling_of
from clonesift.core.arrays import Bools, Bytes
from clonesift.core.contigs import match_contigs, natural_order
from clonesift.core.edits import MAX_ALLELE_LENGTH, as_vcf_allele, edit_between, homology, normalised
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Span
from clonesift.core.sites import BASES, UNKNOWN, SiteFile, Sites, decode_bases, encode_bases
from clonesift.core.variant import Variant, single_bases
from clonesift.core.warnings import warn
from clonesift.counting.allele_counts import KnownAlleles
from clonesift.counting.inputs import Inputs
from clonesift.counting.result import Counts
from clonesift.io.site_text import held_in_memory
from clonesift.variants.sift.files.hotspots import id_column, read_hotspots
from clonesift.variants.sift.model.hotspots import NO_HOTSPOT_ALLELES, NO_HOTSPOTS, HotspotAlleles, Hotspots

_HOTSPOT_FRACTION = 0.001  # Reads are realigned to a hotspot as readily as to an allele of this VAF.


class HotspotList:
    """The hotspots of one file, checked against the reference and left-aligned.

    With a FASTA that is done at once, so that reads can be judged on them. Without one it waits for the
    reference bases of the counts.
    """

    def __init__(self, path: Path, inputs: Inputs) -> None:
        self._path, self._inputs = path, inputs
        self._listed = read_hotspots(path)
        self._contigs = dict.fromkeys(natural_order({variant.contig for variant in self._listed}))
        self._ids: dict[Variant, list[str]] = defaultdict(list)
        self._homology: dict[Variant, int] = {}
        self._alleles: dict[str, HotspotAlleles] = {}
        if inputs.reference:
            self._normalise_all(())

    def known(self, span: Span) -> KnownAlleles:
        """Return the indels in a span, for the reads to be judged on. This needs a FASTA."""
        table = self._alleles.get(span.contig, NO_HOTSPOT_ALLELES).within(span.start, span.end)
        return KnownAlleles(**vars(spelling_of(table)), fraction=np.full(len(table), _HOTSPOT_FRACTION))

    def open(
        self, case: Sequence[SiteFile[Counts]], with_indels: bool, split_mnvs: bool
    ) -> SiteFile[Hotspots]:
        """Return the hotspots as tables, once the other inputs are open. `about["ids"]` has each one's ID."""
        if not self._inputs.reference:
            # Hotspots come in clusters, so most lie in a block that has just been read.
            self._normalise_all([replace(file, load=lru_cache(4)(file.load)) for file in case])
        ids: dict[Variant, list[str]] = defaultdict(list)
        for variant, names in self._ids.items():
            if len(variant.ref) == len(variant.alt) and (split_mnvs or not with_indels):
                for substitution in single_bases(variant):
                    ids[substitution].extend(names)
            elif with_indels or variant.is_snv:
                ids[variant].extend(names)
        if not with_indels and (indels := sum(len(variant.ref) != len(variant.alt) for variant in self._ids)):
            warn("%s: left out %d alleles that are not substitutions", shown(self._path), indels)

        by_contig, about = self._by_contig(ids), {"ids": ["", *map(id_column, ids.values())]}
        snvs = (_snv_table(contig, numbered) for contig, numbered in by_contig.items())
        file = held_in_memory(self._path, filter(len, snvs), NO_HOTSPOTS, _bases_differ, about)
        tables = list(filter(len, (self._allele_table(*item) for item in by_contig.items())))
        spans = [
            Span(table.contig, int(table.positions[0]), int(table.positions[-1]) + 1) for table in tables
        ]
        alleles = SiteFile(self._path, file.contigs, spans, tables.__getitem__, NO_HOTSPOT_ALLELES, {})
        return replace(file, alleles=alleles)

    def _normalise_all(self, counts: Sequence[SiteFile[Counts]]) -> None:
        names = self._match_contigs()
        for variant, ids in self._listed.items():
            renamed = variant._replace(contig=names.get(variant.contig, variant.contig))
            self._ids[self._normalised(renamed, () if variant.is_snv else counts)].extend(ids)
        for contig, numbered in self._by_contig(self._ids).items():
            self._alleles[contig] = self._allele_table(contig, numbered)

    def _match_contigs(self) -> dict[str, str]:
        """Map the list's contigs to the common names, and add those that no other file has to the inputs."""
        inputs = self._inputs
        names = match_contigs(self._contigs, inputs.contigs, self._path)
        if unknown := [name for name in self._contigs if name not in names]:
            if inputs.reference and not names:
                raise inputs.unknown_contig_error(unknown[0], self._contigs, self._path)
            warn(
                "%s: no other file has contig '%s', so its hotspots are not covered",
                shown(self._path),
                unknown[0],
            )
            inputs.contigs |= dict.fromkeys(unknown)
        return names

    def _normalised(self, variant: Variant, counts: Sequence[SiteFile[Counts]]) -> Variant:
        contig, position, ref, alt = variant
        margin = 0 if len(ref) == len(alt) else MAX_ALLELE_LENGTH + 1
        positions = np.arange(position - margin, position + len(ref) + margin)
        span = Span(contig, int(positions[0]), int(positions[-1]) + 1)
        tables = ((file.path, file.read(span).at(positions)) for file in counts)
        codes, own = self._inputs.agree_on_bases(contig, positions, tables), slice(margin, margin + len(ref))
        require_same_bases(codes[own], Sites(contig, positions[own], encode_bases(ref)), self._path)
        codes[own] = encode_bases(ref)
        sequence = decode_bases(codes)

        edit = normalised(edit_between(ref, alt, margin), sequence)
        start, ref, alt = as_vcf_allele(edit, sequence, is_at_contig_start=positions[0] + edit.start == 0)
        normal = Variant(contig, int(positions[start]), ref, alt)
        if "N" in ref:  # Where the reference is unknown, the allele stays as the list has it.
            normal = variant
        self._homology[normal] = homology(edit, sequence)
        return normal

    @staticmethod
    def _by_contig(variants: dict[Variant, list[str]]) -> dict[str, dict[Variant, int]]:
        numbered: dict[str, dict[Variant, int]] = defaultdict(dict)
        for number, variant in enumerate(variants, 1):
            numbered[variant.contig][variant] = number
        return numbered

    def _allele_table(self, contig: str, numbered: dict[Variant, int]) -> HotspotAlleles:
        variants = [variant for variant in numbered if not variant.is_snv]
        _, positions, refs, alts = zip(*variants, strict=True) if variants else [()] * 4
        spelling = allele_rows(
            contig, positions, refs, alts, [self._homology[variant] for variant in variants]
        )
        return HotspotAlleles(
            **vars(spelling), number=np.array([numbered[variant] for variant in variants], np.int32)
        ).in_order()


def require_same_bases(ref: Bytes, hotspots: Sites, path: Path) -> None:
    """Raise an InputError if a hotspot's REF differs from `ref` (site,), where that is known."""
    differing = np.flatnonzero((ref != UNKNOWN) & (ref != hotspots.ref))
    if len(differing):
        row = differing[0]
        raise InputError(
            f"has REF {BASES[hotspots.ref[row]]} at {hotspots.contig}:{hotspots.positions[row] + 1}, where "
            f"the reference has {BASES[ref[row]]}. Give hotspots of the same genome build",
            path,
        )


def _snv_table(contig: str, numbered: dict[Variant, int]) -> Hotspots:
    """Gather one contig's SNVs into a table with a sorted row for each site."""
    snvs = [
        (v.position, BASES.index(v.ref), BASES.index(v.alt), number)
        for v, number in numbered.items()
        if v.is_snv
    ]
    columns = np.array(snvs, np.int64).reshape(-1, 4)
    sites, rows = np.unique(columns[:, :2], axis=0, return_inverse=True)
    numbers = np.zeros((len(sites), 4), np.int32)
    numbers[rows.ravel(), columns[:, 2]] = columns[:, 3]
    return Hotspots(contig, sites[:, 0], sites[:, 1].astype(np.uint8), numbers)


def _bases_differ(one: Hotspots, other: Hotspots) -> Bools:
    return np.asarray(one.ref != other.ref)
