"""Alleles that are too long for the aligner, which clips the reads that have them."""

from collections import defaultdict
from collections.abc import Iterator
from operator import ne
from typing import NamedTuple

import numpy as np

from clonesift.core.edits import MAX_ALLELE_LENGTH, Edit, normalised
from clonesift.counting.model.alleles.differences import CLIP, ReadDifferences

# A clip is placed by a seed of this many bases, which the 1,000 bases around it have by chance once in 17,000.
_SEED, _SEED_STEP = 12, 5
# From its seed on, so many bases of the clip must match the reference but for one in ten.
_CHECKED_BASES, _MAX_MISMATCH_SHARE = 30, 0.1
_GROUPED_BASES = 6  # Clips at one position are taken to be of one allele if they begin alike.
_MIN_CLIPS, _CLIPS_TRIED = 2, 3
_MAX_FACING_DISTANCE = 20  # Chance matches move the two clips of an insertion apart by less than this.


class _ClipSite(NamedTuple):
    position: int
    is_left: bool  # The clipped bases come before the aligned ones.
    first_bases: str


def alleles_in_clips(reads: ReadDifferences, letters: str, sequence: str) -> Iterator[tuple[Edit, int]]:
    """Yield each allele that explains a group of clips, and the group's size. `letters` are the reads'."""
    groups = {
        site: group for site, group in _grouped_clips(reads, letters).items() if len(group) >= _MIN_CLIPS
    }
    left_clipped: dict[int, list[str]] = defaultdict(list)  # The read with the longest clip, by position.
    for site, group in groups.items():
        group.sort(key=lambda clip_and_read: (-len(clip_and_read[0]), clip_and_read))
        if site.is_left:
            left_clipped[site.position].append(group[0][1])

    for site, group in groups.items():
        clips = [clip for clip, _ in group[:_CLIPS_TRIED]]
        edit = _placed(clips[0], site, sequence)
        if edit:  # A read error would spoil an inserted sequence, so two other reads may outvote the first.
            second, third = [*(_placed(clip, site, sequence) for clip in clips[1:]), None][:2]
            edit = second if second and second == third else edit
        elif not site.is_left:
            edit = _placed(_extended(clips[0], site.position, left_clipped), site, sequence)
        if edit and _is_allele(edit, sequence):
            yield edit, len(group)


def _grouped_clips(reads: ReadDifferences, letters: str) -> dict[_ClipSite, list[tuple[str, str]]]:
    """Return each site's clips, which read away from the alignment, each with its whole read."""
    differences = reads.differences
    is_long = differences["query_end"] - differences["query_start"] >= _SEED
    rows = np.flatnonzero((differences["kind"] == CLIP) & is_long)
    read_rows = reads.read_of_difference[rows]
    firsts, lengths = reads.first_bases[read_rows].tolist(), reads.reads["length"][read_rows].tolist()
    groups = defaultdict(list)
    for (position, _, start, end, _), first, length in zip(
        differences[rows].tolist(), firsts, lengths, strict=True
    ):
        read = letters[first : first + length]
        clip = read[start:] if start else read[end - 1 :: -1]
        groups[_ClipSite(position, not start, clip[:_GROUPED_BASES])].append((clip, read))
    return groups


def _placed(clip: str, site: _ClipSite, sequence: str) -> Edit | None:
    """Find where a clip joins the reference again, and return the edit that leads there."""
    low = max(site.position - MAX_ALLELE_LENGTH, 0)
    around = sequence[low : site.position + MAX_ALLELE_LENGTH]
    if not site.is_left:
        edit = _rejoining_edit(clip, site.position - low, around)
    elif edit := _rejoining_edit(clip, len(around) - (site.position - low), around[::-1]):
        edit = Edit(len(around) - edit.end, len(around) - edit.start, edit.bases[::-1])
    return edit and normalised(edit.shifted(low), sequence)


def _rejoining_edit(clip: str, position: int, sequence: str) -> Edit | None:
    """Place the bases that a read has from `position` on. A jump backwards is a tandem duplication."""
    last_seed = len(clip) - _SEED
    for offset in [*range(0, last_seed, _SEED_STEP), last_seed]:
        seed = clip[offset : offset + _SEED]
        found = sequence.find(seed)
        if found < 0 or sequence.find(seed, found + 1) >= 0:
            continue
        checked = clip[offset : offset + _CHECKED_BASES]
        if sum(map(ne, checked, sequence[found : found + len(checked)])) <= _MAX_MISMATCH_SHARE * len(
            checked
        ):
            return Edit(position, max(found, position), clip[:offset] + sequence[found:position])
    return None


def _extended(clip: str, position: int, left_clipped: dict[int, list[str]]) -> str:
    """Lengthen a clip by an overlapping read from the other side, as no read may span a long insertion."""
    for facing in range(position - _MAX_FACING_DISTANCE, position + _MAX_FACING_DISTANCE):
        for read in left_clipped.get(facing, ()):
            if (found := read.find(clip[-_SEED:])) >= 0:
                return clip + read[found + _SEED :]
    return ""


def _is_allele(edit: Edit, sequence: str) -> bool:
    """Tell an indel or an MNV from the scattered mismatches for which an aligner clips too."""
    replaced = sequence[edit.start : edit.end]
    if len(replaced) != len(edit.bases):
        return True
    return len(replaced) > 1 and sum(map(ne, replaced, edit.bases)) > len(replaced) / 2
