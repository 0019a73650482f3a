"""The parts of an MNV or a complex allele. All edits here are of the same `sequence`."""

from collections.abc import Sequence

from clonesift.core.edits import Edit, edit_between, homology, normalised


def without(edit: Edit, parts: Sequence[Edit], sequence: str) -> Edit | None:
    """Return what is left of an edit without `parts`, or None if nothing is.

    An MNV loses each base that it shares with a substitution. Any other part must lie at one of its ends.
    """
    for part in (*parts, *reversed(parts)):
        if part == edit:
            return None
        if _is_substitution(edit) and _is_substitution(part):
            left = dict(_changed_bases(edit, sequence) - _changed_bases(part, sequence))
            if not left:
                return None
            start, end = min(left), max(left) + 1
            edit = Edit(start, end, "".join(left.get(at, sequence[at]) for at in range(start, end)))
        else:
            edit = _without_end(edit, part, sequence)
    return edit


def contains(whole: Edit, part: Edit, sequence: str) -> bool:
    """Return whether `whole` can be written as `part` and something more."""
    if _is_substitution(whole) and _is_substitution(part):
        return _changed_bases(part, sequence) < _changed_bases(whole, sequence)
    return not whole.is_pure_indel and without(whole, [part], sequence) not in (whole, None)


def spells(whole: Edit, part: Edit, sequence: str) -> bool:
    """Return whether the reads of `whole` show exactly `part`, which is stricter than `contains`.

    Nearly any deletion-insertion can be written as a deletion and something more. So an indel is spelt only
    where a matching base divides it from an SNV.
    """
    if not contains(whole, part, sequence):
        return False
    if _is_substitution(whole) and _is_substitution(part):
        return whole.applied_to(sequence)[part.start : part.end] == part.bases
    rest = without(whole, [part], sequence)
    assert rest is not None
    first, second = sorted((part, rest))
    return first.end < second.start and any(_is_substitution(one) and _size(one) == 2 for one in (part, rest))


def _without_end(edit: Edit, part: Edit, sequence: str) -> Edit:
    # The rest is an edit of the part's haplotype, and must lie wholly after the part or before it.
    rest = edit_between(part.applied_to(sequence), edit.applied_to(sequence))
    if rest.start >= part.start + len(part.bases):
        rest = rest.shifted(part.end - part.start - len(part.bases))
    elif rest.end > part.start:
        return edit
    rest = normalised(rest, sequence)
    return rest if _size(rest) < _size(edit) and not _are_in_one_repeat(rest, part, sequence) else edit


def _is_substitution(edit: Edit) -> bool:
    return edit.end - edit.start == len(edit.bases)


def _changed_bases(substitution: Edit, sequence: str) -> set[tuple[int, str]]:
    return {
        (at, base) for at, base in enumerate(substitution.bases, substitution.start) if base != sequence[at]
    }


def _are_in_one_repeat(one: Edit, other: Edit, sequence: str) -> bool:
    """Return whether two indels can slide into each other. They are then rather one, of another length."""
    first, second = sorted((one, other))
    return one.is_pure_indel and other.is_pure_indel and first.end + homology(first, sequence) >= second.start


def _size(edit: Edit) -> int:
    return edit.end - edit.start + len(edit.bases)
