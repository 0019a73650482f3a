"""The classes of errors that are not single substitutions. Most are a polymerase's slips in a repeat."""

import re

import numpy as np
from scipy.special import expit

from clonesift.core.arrays import Floats
from clonesift.core.edits import Edit, edit_between, repeat_unit
from clonesift.variants.sift.model.rates import ErrorClasses

# An expansion inserts copies of the bases beside it, and any other insertion is new sequence.
DELETION, EXPANSION, NEW_SEQUENCE, MNV, COMPLEX = _KINDS = range(5)
# The axes of a table of rates. The unit's length, and the size of the change in units, are 1, 2 or more. The
# repeat's copies are split over two axes, so that classes of about as many copies can be fitted together.
_KIND, _SIZE, _UNIT, _FOUR_COPIES, _COPIES, _IS_CG, _STRAND = range(7)
_SHAPE = (len(_KINDS), 3, 3, 4, 4, 2, 2)
_MAX_COPIES = 15
_HOMOPOLYMER = re.compile("A+|C+|G+|T+|N+")

# Where a fit starts. Slips become e times as common with each copy, until they level off. The fit rescales
# these rates, overall and for each group of classes.
_MAX_SLIP_RATE, _HALFWAY_COPIES = 0.2, 12.5
_RARE_RATE = 2e-6
_NEXT_UNIT_SHARE = 0.05  # Of the slips, at least this share go on by a further unit.


def _start_rates() -> Floats:
    # docs/alleles.md, eq. 2
    kind, size, unit, four_copies, copies, _, _ = np.indices(_SHAPE)
    slips = _MAX_SLIP_RATE * expit(4 * four_copies + copies + (unit > 0) - _HALFWAY_COPIES)
    return np.asarray(_RARE_RATE + (kind <= EXPANSION) * slips * (_NEXT_UNIT_SHARE + slips) ** size)


INDEL_CLASSES = ErrorClasses(
    start_rates=_start_rates(),
    groupings=(
        (_KIND, _SIZE, _UNIT),
        (_KIND, _SIZE, _UNIT, _FOUR_COPIES),
        (_KIND, _SIZE, _UNIT, _FOUR_COPIES, _COPIES),
        (_KIND, _SIZE, _UNIT, _FOUR_COPIES, _COPIES, _IS_CG, _STRAND),
    ),
    caps_outliers=True,
    coarse_groupings=2,
)
_FORWARD_CLASS = np.arange(INDEL_CLASSES.start_rates.size).reshape(_SHAPE)[..., 0].tolist()


def indel_class(edit: Edit, deleted: str, homology: int) -> int:
    """Return the class on the forward strand of a normalised edit, which replaces the bases `deleted`."""
    moved = edit.bases or deleted
    unit = repeat_unit(moved)
    if not edit.is_pure_indel:
        return other_class(MNV if len(deleted) == len(edit.bases) else COMPLEX)
    if edit.bases and homology < len(unit):
        return other_class(NEW_SEQUENCE, len(moved))
    copies = min((homology + len(deleted)) // len(unit), _MAX_COPIES)
    by_unit = _FORWARD_CLASS[EXPANSION if edit.bases else DELETION][min(len(moved) // len(unit), 3) - 1]
    return int(by_unit[min(len(unit), 3) - 1][copies // 4][copies % 4][unit in ("C", "G")])


def other_class(kind: int, length: int = 1) -> int:
    """Return the class on the forward strand of an error that lies in no repeat."""
    return int(_FORWARD_CLASS[kind][min(length, 3) - 1][0][0][0][0])


def class_of_run_lengths(sequence: str, haplotype: str) -> int:
    """Return the class of the likeliest slip among those that turn `sequence` into `haplotype`.

    Ion Torrent misreads the lengths of neighbouring homopolymers together, which then look like one longer
    allele. If the two differ in more than those lengths, the result is that of a complex allele.
    """
    found = other_class(COMPLEX)
    runs, new_runs = (_HOMOPOLYMER.findall(bases) for bases in (sequence, haplotype))
    is_mnv = len(sequence) == len(haplotype)  # Too many true ones would look like two slips.
    if not is_mnv and [run[0] for run in runs] == [run[0] for run in new_runs]:
        for run, new_run in zip(runs, new_runs, strict=True):
            if run != new_run:
                slip = edit_between(run, new_run)
                found = noisier(found, indel_class(slip, run[slip.start : slip.end], len(run) - slip.end))
    return found


def noisier(one: int, other: int) -> int:
    """Return the class whose errors are usually the commoner, and the first at a tie."""
    return max(one, other, key=INDEL_CLASSES.start_rates.ravel().__getitem__)
