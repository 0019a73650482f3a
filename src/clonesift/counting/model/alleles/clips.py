"""Alleles that are too long for the aligner, which clips the reads that have them."""

from collections import Counter, defaultdict
from operator import ne
from typing import NamedTuple

import numpy as np

from clonesift.core.edits import MAX_ALLELE_LENGTH, Edit, normalised
from clonesift.core.sites import BASES, decode_bases
from clonesift.counting.model.alleles.differences import CLIP, ReadDifferences

# A clip is placed by a seed of this many bases, which the 1,000 bases around it have by chance once in
# 17,000.
_SEED, _SEED_STEP = 12, 5
# From its seed on, so many bases of the clip must match the reference but for one in ten.
_CHECKED_BASES, _MAX_MISMATCH_SHARE = 30, 0.1
_GROUPED_BASES = 6  # Clips at one position are taken to be of one allele if they begin alike.
_MIN_CLIPS, _CONSENSUS_CLIPS = 2, 15
_MAX_FACING_DISTANCE = 20  # Chance matches move the two clips of an insertion apart by less than this.


class _ClipSite(NamedTuple):
    position: int
    is_left: bool  # The clipped bases come before the aligned ones.
    first_bases: str


def alleles_in_clips(reads: ReadDifferences, sequence: str) -> Counter[Edit]:
    """Return the alleles that explain groups of clips, each with its number of clips."""
    groups = {site: clips for site, clips in _grouped_clips(reads).items() if len(clips) >= _MIN_CLIPS}
    left_sites: dict[int, list[_ClipSite]] = defaultdict(list)
    for site in sorted(site for site in groups if site.is_left):
        left_sites[site.position].append(site)

    found: Counter[Edit] = Counter()
    for site, clips in groups.items():
        # Most clips are adapters or poor bases. The longest shows that without the cost of a consensus.
        facing = [] if site.is_left else _facing(site, left_sites)
        if not facing and not _placed(max(clips, key=lambda clip: (len(clip), clip)).upper(), site, sequence):
            continue
        clip = _consensus(clips)
        edit = _placed(clip, site, sequence)
        for other in facing if edit is None else ():
            # No read may span a long insertion, but one from each side may meet inside it.
            from_right = (
                _consensus(groups[other])[::-1] + sequence[other.position : other.position + _CHECKED_BASES]
            )
            edit = edit or _placed(_joined(clip, from_right), site, sequence)
        if edit and _is_allele(edit, sequence):
            found[edit] += len(clips)
    return found


def _grouped_clips(reads: ReadDifferences) -> dict[_ClipSite, list[str]]:
    """Return each site's clips, which read away from the alignment."""
    differences, letters = reads.differences, reads.letters
    is_long = differences["query_end"] - differences["query_start"] >= _SEED
    rows = np.flatnonzero((differences["kind"] == CLIP) & is_long)
    firsts = reads.first_bases[reads.read_of_difference[rows]].tolist()
    is_proper = reads.reads["is_in_base_counts"][reads.read_of_difference[rows]].tolist()
    groups = defaultdict(list)
    for (position, _, start, end, _), first, is_trusted in zip(
        differences[rows].tolist(), firsts, is_proper, strict=True
    ):
        clip = letters[first + start : first + end][:: 1 if start else -1]
        # Improper pairs are often poor reads, so only their clips of high quality are placed.
        if is_trusted or clip[:_CHECKED_BASES].isupper():
            groups[_ClipSite(position, not start, clip[:_GROUPED_BASES].upper())].append(clip)
    return groups


def _facing(site: _ClipSite, left_sites: dict[int, list[_ClipSite]]) -> list[_ClipSite]:
    nearby = range(site.position - _MAX_FACING_DISTANCE, site.position + _MAX_FACING_DISTANCE)
    return [other for position in nearby if position in left_sites for other in left_sites[position]]


def _consensus(clips: list[str]) -> str:
    """Return the commonest base at each offset. One of low quality, in lower case, only breaks a tie."""
    longest = sorted(clips, key=lambda clip: (-len(clip), clip))[:_CONSENSUS_CLIPS]
    letters = np.array(longest, bytes).view(np.uint8).reshape(len(longest), -1)
    votes = [
        (letters == ord(base)).sum(axis=0) + (letters == ord(base.lower())).mean(axis=0) for base in BASES
    ]
    return decode_bases(np.argmax(votes, axis=0).astype(np.uint8))


def _joined(left: str, right: str) -> str:
    """Join two sequences in the middle of their overlap, where both are surest. Without one, return ''."""
    seeds = ((offset, right.find(left[offset : offset + _SEED])) for offset in range(len(left) - _SEED + 1))
    shared = [(offset, found) for offset, found in seeds if found >= 0]
    if not shared:
        return ""
    offset, found = shared[len(shared) // 2]
    return left[:offset] + right[found:]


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
    for offset in [*range(0, last_seed, _SEED_STEP), last_seed] if last_seed >= 0 else ():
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


def _is_allele(edit: Edit, sequence: str) -> bool:
    """Tell an indel or an MNV from the scattered mismatches for which an aligner clips too."""
    replaced = sequence[edit.start : edit.end]
    if len(replaced) != len(edit.bases):
        return True
    return len(replaced) > 1 and sum(map(ne, replaced, edit.bases)) > len(replaced) / 2
