"""Simulating read pairs with substitution errors, slippage and damage, and aligning them with `bwa mem`.

A sample is COPIES copies of one contig, of which the even ones come from one parent and the odd ones from the
other. An allele at 1 % is written into one copy. Fragments are cut evenly from all the copies, so that a long
allele gets just the reads that it would have in a library, and the aligner decides what becomes of them.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from benchmarks.harness.timing import run_command
from benchmarks.variants.sift.planted_alleles import find_repeats
from clonesift.core.arrays import Floats, Ints
from clonesift.core.sites import BASES
from clonesift.core.variant import Variant
from clonesift.simulate.model.bases import substitute, transition

COPIES, READ_LENGTH = 100, 150
# All the rates are chosen by us, to be of the order seen in Illumina libraries that are made with PCR.
_FRAGMENT_MEAN, _FRAGMENT_SD, _LONGEST_FRAGMENT = 260, 60, 500
_PCR_ERROR, _PCR_TRANSITIONS = 1e-4, 0.7
# Binned qualities. The two low ones are this common at a read's start, and four times that at its end.
_QUALITIES, _LOW_SHARES = np.array([11, 25, 37], np.uint8), (0.01, 0.02)
# Slippage at a repeat of two units, its factor for each further unit, and its ceiling.
_SLIPPAGE, _SLIPPAGE_GROWTH, _MAX_SLIPPAGE, _SLIPPAGE_DELETIONS = 1e-5, 2.2, 0.1, 0.7
_SITE_SD = 0.8  # Of the natural logarithm of each rate, between sites.

_LETTERS = np.frombuffer(BASES.encode(), np.uint8)
# A fixed batch size (-K) makes the alignments repeatable. $1 is the reference, $2 the pairs and $3 the BAM.
_ALIGN = 'bwa mem -p -K 10000000 "$1" "$2" | samtools sort -l 1 -o "$3" && samtools index "$3"'


def base_codes(sequence: str) -> Ints:
    return np.searchsorted(_LETTERS, np.frombuffer(sequence.encode(), np.uint8)).astype(np.int8)


@dataclass(frozen=True)
class SiteErrors:
    """The error rates that an assay has in every sample, with an entry for each site of the reference."""

    pcr: Floats  # Substitutions that both mates show.
    misreading: Floats  # (strand, site): the factor on the error rate that a base's quality states.
    slippage: Floats  # A repeat's rate stands at the first base of its last unit,
    repeat_unit: Ints  # as does its unit's length.

    @classmethod
    def draw(cls, sequence: str, random: np.random.Generator) -> Self:
        factors = random.lognormal(-(_SITE_SD**2) / 2, _SITE_SD, (4, len(sequence))).astype(np.float32)
        slippage, repeat_unit = np.zeros(len(sequence)), np.zeros(len(sequence), np.int64)
        for start, end, unit in find_repeats(sequence):
            slippage[end - unit] = _SLIPPAGE * _SLIPPAGE_GROWTH ** ((end - start) // unit - 2)
            repeat_unit[end - unit] = unit
        slippage = np.minimum(slippage, _MAX_SLIPPAGE) * factors[3]
        return cls(_PCR_ERROR * factors[0], factors[1:3], slippage, repeat_unit)


@dataclass(frozen=True)
class Damage:
    """Lesions on one strand of the DNA. Read 1 has that strand's bases, so they keep to one orientation."""

    rates: Floats  # (strand, site): the share of that strand's molecules with a lesion.
    read_as: int  # The base that a lesion gives, on its own strand.


def write_sample(
    bam: Path,
    fasta: Path,
    sequence: str,
    carriers: Mapping[Variant, Sequence[int]],
    errors: SiteErrors,
    depth: int,
    random: np.random.Generator,
    damage: Damage | None = None,
) -> None:
    """Sequence and align a sample. `carriers` has each allele's copies, and bwa has indexed `fasta`."""
    fastq, written = bam.with_suffix(".fastq"), 0
    with fastq.open("wb") as file:
        for fragments, sites in _fragments(*_copies(sequence, carriers), errors, depth, random):
            is_reverse = random.integers(2, size=len(fragments))  # The strand of the original molecule.
            _add_library_errors(fragments, sites, is_reverse, errors, damage, random)
            file.write(_fastq(*_read_pairs(fragments, sites, is_reverse, errors, random), written))
            written += len(fragments)
    run_command("bash", "-eo", "pipefail", "-c", _ALIGN, "align", fasta, fastq, bam)
    fastq.unlink()


def _copies(sequence: str, carriers: Mapping[Variant, Sequence[int]]) -> tuple[Ints, Ints]:
    """Return the bases of all copies, end to end, and the site of the reference that each stands for."""
    texts, sites = [], []
    for copy in range(COPIES):
        done = 0
        for _, position, ref, alt in sorted(allele for allele in carriers if copy in carriers[allele]):
            texts += [sequence[done:position], alt]
            sites += [np.arange(done, position), position + np.minimum(np.arange(len(alt)), len(ref) - 1)]
            done = position + len(ref)
        texts.append(sequence[done:])
        sites.append(np.arange(done, len(sequence)))
    return base_codes("".join(texts)), np.concatenate(sites).astype(np.int32)


def _fragments(
    bases: Ints, sites: Ints, errors: SiteErrors, depth: int, random: np.random.Generator
) -> Iterator[tuple[Ints, Ints]]:
    """Yield the bases and sites of fragments, (fragment, base), in batches of one size."""
    is_inserted = np.diff(sites, prepend=-1) == 0
    hazard = np.cumsum(np.where(is_inserted, 0, errors.slippage[sites]))
    sizes = np.arange(READ_LENGTH, _LONGEST_FRAGMENT + 1)
    weights = np.exp(-(((sizes - _FRAGMENT_MEAN) / _FRAGMENT_SD) ** 2) / 2)
    total = depth * len(bases) // (COPIES * 2 * READ_LENGTH)
    # bwa learns the insert size from each batch of its input, so small batches come in a random order.
    for size in random.choice(sizes, total // 100, p=weights / weights.sum()):
        starts = random.integers(len(bases) - 2 * _LONGEST_FRAGMENT, size=100)
        starts = starts[sites[starts] < sites[starts + size]]  # The others run into the next copy.
        # The polymerase slips once at most: it skips a unit of a repeat, or copies one twice.
        slips = np.searchsorted(hazard[:-1], hazard[starts] + random.exponential(size=len(starts)))
        directions = np.where(random.random(len(starts)) < _SLIPPAGE_DELETIONS, 1, -1)
        indexes = starts[:, None] + np.arange(size)
        indexes += (indexes >= slips[:, None]) * (directions * errors.repeat_unit[sites[slips]])[:, None]
        yield bases[indexes], sites[indexes]


def _add_library_errors(
    fragments: Ints,
    sites: Ints,
    is_reverse: Ints,
    errors: SiteErrors,
    damage: Damage | None,
    random: np.random.Generator,
) -> None:
    if damage:
        is_lesion = random.random(sites.shape) < damage.rates[is_reverse[:, None], sites]
        read_as = np.where(is_reverse, 3 - damage.read_as, damage.read_as)
        np.copyto(fragments, read_as[:, None].astype(np.int8), where=is_lesion)
    is_wrong = random.random(sites.shape, np.float32) < errors.pcr[sites]
    right = fragments[is_wrong]
    is_transition = random.random(len(right)) < _PCR_TRANSITIONS
    fragments[is_wrong] = np.where(is_transition, transition(right), substitute(right, random))


def _read_pairs(
    fragments: Ints, sites: Ints, is_reverse: Ints, errors: SiteErrors, random: np.random.Generator
) -> tuple[Ints, Ints]:
    """Return the bases and qualities, (pair, mate, cycle), as the sequencer reports them."""
    left, right = np.s_[:, :READ_LENGTH], np.s_[:, : -READ_LENGTH - 1 : -1]
    bases = np.stack([fragments[left], 3 - fragments[right]], axis=1)
    factors = np.stack([errors.misreading[0][sites[left]], errors.misreading[1][sites[right]]], axis=1)
    draws = random.random(bases.shape, np.float32) / np.linspace(1, 4, READ_LENGTH, dtype=np.float32)
    bins = (draws > _LOW_SHARES[0]).astype(np.intp) + (draws > sum(_LOW_SHARES))
    is_wrong = random.random(bases.shape, np.float32) < factors * (0.1 ** (_QUALITIES / 10))[bins]
    bases[is_wrong] = substitute(bases[is_wrong], random)
    mates = np.arange(len(bases))[:, None], is_reverse[:, None] ^ np.arange(2)
    return bases[mates], _QUALITIES[bins][mates]


def _fastq(bases: Ints, qualities: Ints, first_number: int) -> bytes:
    """Return the pairs as interleaved FASTQ."""
    reads = zip(
        _LETTERS[bases].reshape(-1, READ_LENGTH), qualities.reshape(-1, READ_LENGTH) + 33, strict=True
    )
    return b"".join(
        b"@%d\n%b\n+\n%b\n" % (first_number + row // 2, letters.tobytes(), scores.tobytes())
        for row, (letters, scores) in enumerate(reads)
    )
