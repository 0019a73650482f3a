"""Reads of chosen haplotypes, aligned with bwa's scores, so that long alleles and reads' ends are clipped.

Each locus is a contig of its own, and the contig's name says what it is for.
"""

import random
from typing import NamedTuple

import numpy as np

from tests.helpers import bam, read

AT = 300  # Where a locus has its allele, counted from 0.
READ_LENGTH = 100
_MISMATCH, _GAP_OPEN, _CLIP, _LONGEST_GAP = 4, 6, 5, 30


class Haplotype(NamedTuple):
    """The reference with `deleted` bases from `at` replaced by `inserted`, and with SNVs before that."""

    at: int = AT
    deleted: int = 0
    inserted: str = ""
    snvs: tuple[int, ...] = ()

    def of(self, reference):
        left = [other(base) if at in self.snvs else base for at, base in enumerate(reference[: self.at])]
        return "".join(left) + self.inserted + reference[self.at + self.deleted :]

    def spelt(self, reference):
        """POS, REF and ALT. It is left-aligned only if the locus was made so."""
        start = self.at - (not self.deleted or not self.inserted)
        return (
            start + 1,
            reference[start : self.at + self.deleted],
            reference[start : self.at] + self.inserted,
        )


def other(bases):
    return bases.translate(str.maketrans("ACGT", "CATG"))


def random_bases(length, seed):
    return "".join(random.Random(seed).choices("ACGT", k=length))


def locus(name, middle="", before="T", after="G"):
    """Random bases, with `middle` at `AT`."""
    return random_bases(AT - len(before), name) + before + middle + after + random_bases(AT, f"{name}'")


def aligned(bases, start, haplotype, reference):
    """Return the start and the CIGAR of the read that has `bases` from `start` of a haplotype."""
    at, deleted, inserted, _ = haplotype
    left, right = at - start, start + len(bases) - at - len(inserted)
    shifted = start + deleted - len(inserted)
    if left >= len(bases) or right >= len(bases) or deleted == len(inserted):
        return (start if left > 0 else shifted), f"{len(bases)}M"
    options = [_ungapped(bases, diagonal, reference) for diagonal in (start, shifted)]
    if left > 0 and right > 0 and max(deleted, len(inserted)) <= _LONGEST_GAP:
        gaps = [(length, kind) for length, kind in ((len(inserted), "I"), (deleted, "D")) if length]
        score = left + right - sum(_GAP_OPEN + length for length, _ in gaps)
        options.append((score, start, _cigar((left, "M"), *gaps, (right, "M"))))
    return max(options)[1:]


def _ungapped(bases, start, reference):
    padded = "-" * len(bases) + reference + "-" * len(bases)
    matches = [base == ref for base, ref in zip(bases, padded[start + len(bases) :], strict=False)]
    scores = np.append(0, np.where(matches, 1, -_MISMATCH).cumsum())
    clips = np.full(len(scores), _CLIP)
    before, to = scores + np.append(0, clips[1:]), scores - np.append(clips[1:], 0)
    last = int((to - np.minimum.accumulate(before)).argmax())
    first = int(before[: last + 1].argmin())
    cigar = _cigar((first, "S"), (last - first, "M"), (len(bases) - last, "S"))
    return to[last] - before[first], start + first, cigar


def _cigar(*operations):
    return "".join(f"{length}{kind}" for length, kind in operations if length)


class Pair(NamedTuple):
    """A fragment of a haplotype, as the forward read's start and the reverse read's end."""

    haplotype: Haplotype
    start: int
    end: int
    is_f1r2: bool
    mapping_quality: int = 60


def pairs(reference, shares, depth, rng):
    """Shear a mixture {haplotype: share}, whose rest is the reference, to this depth of reads."""
    for haplotype, share in {Haplotype(): 1 - sum(shares.values()), **shares}.items():
        length = len(haplotype.of(reference))
        for start in np.arange(rng.random(), length, 2 * READ_LENGTH / max(depth * share, 1e-3)).astype(int):
            end = start + rng.randint(READ_LENGTH + 20, 2 * READ_LENGTH + 30)
            if end <= length:
                yield Pair(haplotype, int(start), int(end), rng.random() < 0.5)


def sam_lines(contig, reference, fragments, rng, error_rate=0.001):
    """Sequence and align the fragments, and return their SAM lines in order."""
    placed, sequences = [], {}
    for number, (haplotype, start, end, is_f1r2, mapping_quality) in enumerate(fragments):
        sequence = sequences.get(haplotype) or sequences.setdefault(haplotype, haplotype.of(reference))
        mates = []
        for first in (start, end - READ_LENGTH):
            bases = sequence[first : first + READ_LENGTH]
            if rng.random() < error_rate * READ_LENGTH:
                at = rng.randrange(READ_LENGTH)
                bases = bases[:at] + rng.choice("ACGT".replace(bases[at], "")) + bases[at + 1 :]
            mates.append((bases, *aligned(bases, first, haplotype, reference)))
        for (bases, at, cigar), (_, mate, _), flag, sign in zip(
            mates, mates[::-1], (99, 147) if is_f1r2 else (163, 83), (1, -1), strict=True
        ):
            fields = {"flag": flag, "cigar": cigar, "mapq": mapping_quality, "contig": contig}
            line = read(
                at + 1, bases, name=f"{contig}{number}", mate=mate + 1, tlen=sign * (end - start), **fields
            )
            placed.append((at, line))
    return [line for _, line in sorted(placed)]


def write_sample(path, references, fragments, seed, **options):
    """Write a BAM. `fragments` has for each contig a list of pairs, or a mixture to shear to 300 reads."""
    lines = []
    for contig, reference in references.items():
        rng, own = random.Random(f"{seed}{contig}"), fragments.get(contig, {})
        own = pairs(reference, own, 300, rng) if isinstance(own, dict) else own
        lines += sam_lines(contig, reference, own, rng, **options)
    return bam(lines, path, {contig: len(reference) for contig, reference in references.items()})
