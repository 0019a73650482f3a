"""Alleles as edits of a sequence, and the one way in which each is written."""

from typing import NamedTuple

# The longest deletion or duplication that is an allele, and the longest repeat that is followed. Beyond it
# a change is a rearrangement, which the genome graph handles.
MAX_ALLELE_LENGTH = 500


class Edit(NamedTuple):
    """The replacement of `sequence[start:end]` by `bases`. An insertion has `start == end`."""

    start: int
    end: int
    bases: str

    @property
    def is_pure_indel(self) -> bool:
        return (self.start == self.end) != (not self.bases)

    def moved_bases(self, sequence: str) -> str:
        """Return the bases that a pure indel inserts or deletes."""
        return self.bases or sequence[self.start : self.end]

    def applied_to(self, sequence: str) -> str:
        return sequence[: self.start] + self.bases + sequence[self.end :]

    def shifted(self, by: int) -> "Edit":
        return Edit(self.start + by, self.end + by, self.bases)


def edit_between(ref: str, alt: str, start: int = 0) -> Edit:
    """Return the shortest edit that turns `ref`, which lies at `start`, into `alt`.

    >>> edit_between("CAT", "C", 10)
    Edit(start=11, end=13, bases='')
    """
    suffix = _common_prefix(ref[::-1], alt[::-1])
    ref, alt = ref[: len(ref) - suffix], alt[: len(alt) - suffix]
    prefix = _common_prefix(ref, alt)
    return Edit(start + prefix, start + len(ref), alt[prefix:])


def normalised(edit: Edit, sequence: str) -> Edit:
    """Trim an edit, and move an indel to the left end of its repeat (Tan, Abecasis and Kang 2015).

    >>> normalised(Edit(4, 6, ""), "GTCACAT")
    Edit(start=2, end=4, bases='')
    """
    if edit.bases and edit.end > edit.start:
        edit = edit_between(sequence[edit.start : edit.end], edit.bases, edit.start)
    if not edit.is_pure_indel:
        return edit
    start, moved = edit.start, edit.moved_bases(sequence)
    limit = max(start - MAX_ALLELE_LENGTH, 0)
    while start > limit and sequence[start - 1] == moved[-1] != "N":
        start, moved = start - 1, moved[-1] + moved[:-1]
    return Edit(start, start, moved) if edit.bases else Edit(start, start + len(moved), "")


def homology(edit: Edit, sequence: str) -> int:
    """Return by how many bases a left-aligned indel could move to the right and spell the same haplotype.

    >>> homology(Edit(2, 4, ""), "GTCACAT")
    2
    """
    if not edit.is_pure_indel:
        return 0
    moved, length = edit.moved_bases(sequence), 0
    limit = min(len(sequence) - edit.end, MAX_ALLELE_LENGTH)
    while length < limit and sequence[edit.end + length] == moved[length % len(moved)] != "N":
        length += 1
    return length


def repeat_unit(bases: str) -> str:
    """Return the shortest string of which `bases` is a whole number of copies."""
    return bases[: (bases + bases).find(bases, 1)]


def as_vcf_allele(edit: Edit, sequence: str, is_at_contig_start: bool) -> tuple[int, str, str]:
    """Return the position, REF and ALT of a normalised edit.

    VCF has no empty allele, so a pure indel takes in the base before it or, if there is none, the one after.
    """
    start, end, alt = edit
    if edit.is_pure_indel and is_at_contig_start:
        end, alt = end + 1, alt + sequence[end]
    elif edit.is_pure_indel:
        start, alt = start - 1, sequence[start - 1] + alt
    return start, sequence[start:end], alt


def _common_prefix(one: str, other: str) -> int:
    length, limit = 0, min(len(one), len(other))
    while length < limit and one[length] == other[length]:
        length += 1
    return length
