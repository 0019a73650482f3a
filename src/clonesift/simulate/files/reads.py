"""Writing simulated references and reads."""

import struct
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pysam

from clonesift.core.arrays import Ints
from clonesift.core.folders import scratch_folder
from clonesift.core.reads import ReadPairs
from clonesift.io.htslib import htslib_errors
from clonesift.io.output import replacing

_LETTERS = np.frombuffer(b"ACGTN", np.uint8)
_CODES = np.array([1, 2, 4, 8, 15], np.uint8)  # BAM's codes for those letters.
_LINE = 60
_FAST_BAM = ["-O", "bam", "-l", "1"]  # The default compression would take longer than the simulation.
_NAME_DIGITS = 10
_LONGEST_PROPER = 1000  # Chosen by us: the longest template that the simulated aligner calls a proper pair.
# CIGAR operations and flags (SAM specification, section 1.4).
_MATCH, _INSERTION, _DELETION, _SOFT_CLIP = 0, 1, 2, 4
_PAIRED, _PROPER_PAIR, _REVERSE, _MATE_REVERSE, _FIRST, _LAST = 0x1, 0x2, 0x10, 0x20, 0x40, 0x80


def write_fasta(path: Path, genome: Mapping[str, Ints]) -> None:
    """Write and index a FASTA, from each contig's base codes."""
    with replacing(path) as draft:
        with draft.open("w", encoding="utf-8") as file:
            for contig, bases in genome.items():
                letters = _LETTERS[bases].tobytes().decode()
                file.write(f">{contig}\n")
                file.writelines(f"{letters[at : at + _LINE]}\n" for at in range(0, len(letters), _LINE))
        with htslib_errors(path, "cannot be indexed", "Check its folder"):
            pysam.faidx(str(draft.absolute()))


def write_reads(path: Path, genome: Mapping[str, Ints], pairs: Iterable[ReadPairs], fasta: Path) -> None:
    """Write read pairs, sorted and indexed, as BAM or as CRAM according to the suffix of `path`."""
    with scratch_folder() as scratch, replacing(path) as draft:
        unsorted, written = scratch / "reads.bam", 0
        with unsorted.open("wb") as file:
            file.write(_header(genome))
            for batch in pairs:
                file.writelines(_records(batch, written))
                written += len(batch.starts)
        format_options = (
            ["-O", "cram", "--reference", str(fasta.absolute())] if path.suffix == ".cram" else _FAST_BAM
        )
        # htslib reads BAM with no compression, but warns that it has no end marker.
        with htslib_errors(path, "cannot be written", "Check its folder"):
            pysam.sort("--no-PG", *format_options, "-o", str(draft.absolute()), str(unsorted))
            pysam.index(str(draft.absolute()))


def _header(genome: Mapping[str, Ints]) -> bytes:
    text = "".join(f"@SQ\tSN:{contig}\tLN:{len(bases)}\n" for contig, bases in genome.items()).encode()
    contigs = (
        struct.pack(f"<i{len(name) + 1}si", len(name) + 1, name.encode(), len(bases))
        for name, bases in genome.items()
    )
    return b"".join([struct.pack(f"<4si{len(text)}si", b"BAM\1", len(text), text, len(genome)), *contigs])


def _records(pairs: ReadPairs, first_number: int) -> Iterator[bytes]:
    """Yield uncompressed BAM records (SAM specification, section 4.2), named by their pair's number.

    Records with the same number of CIGAR operations have the same size, and are built as one array for speed.
    """
    length, numbers = pairs.bases.shape[2], first_number + np.arange(len(pairs.starts))
    flags, template_lengths = _pairing(pairs, numbers)
    before, added = pairs.indel
    after = length - pairs.clips.sum(axis=2) - before - max(added, 0)
    sizes = np.stack(
        np.broadcast_arrays(pairs.clips[..., 0], before, abs(added), after, pairs.clips[..., 1]), 2
    )
    kinds = [_SOFT_CLIP, _MATCH, _INSERTION if added > 0 else _DELETION, _MATCH, _SOFT_CLIP]
    cigars, operations = sizes << 4 | kinds, np.count_nonzero(sizes, axis=2)
    for count in np.unique(operations).tolist():
        pair, mate = rows = np.nonzero(operations == count)
        codes = np.pad(_CODES[pairs.bases[rows]], ((0, 0), (0, length % 2)))
        digits = numbers[pair, None] // 10 ** np.arange(_NAME_DIGITS)[::-1] % 10 + ord("0")
        fields: list[tuple[str, Ints | int]] = [
            ("<i4", pairs.contigs[rows]),
            ("<i4", pairs.starts[rows]),
            ("u1", _NAME_DIGITS + 1),
            ("u1", pairs.mapping_quality[rows]),
            ("<u2", 0),  # The bin, which htslib works out as it sorts.
            ("<u2", count),
            ("<u2", flags[rows]),
            ("<i4", length),
            ("<i4", pairs.contigs[pair, 1 - mate]),
            ("<i4", pairs.starts[pair, 1 - mate]),
            ("<i4", template_lengths[rows]),
            ("u1", digits),
            ("u1", 0),
            ("<u4", cigars[rows][sizes[rows] > 0].reshape(-1, count)),
            ("u1", codes[:, ::2] << 4 | codes[:, 1::2]),
            ("u1", pairs.qualities[rows]),
        ]
        layout = [("", kind, np.shape(values)[1:]) for kind, values in fields]
        records = np.empty(len(pair), [("size", "<i4"), *layout])
        values = [records.itemsize - 4, *(values for _, values in fields)]
        for name, column in zip(records.dtype.names or (), values, strict=True):
            records[name] = column
        yield records.tobytes()


def _pairing(pairs: ReadPairs, numbers: Ints) -> tuple[Ints, Ints]:
    """Return the flags and template lengths that an aligner would give, each with shape (pair, mate)."""
    ends = pairs.starts + pairs.bases.shape[2] - pairs.clips.sum(axis=2) - pairs.indel[1]
    reverse, same_contig = pairs.is_reverse, pairs.contigs == pairs.contigs[:, ::-1]
    outer = np.where(reverse, ends, pairs.starts)
    template_lengths = (outer[:, ::-1] - outer) * same_contig
    inward = np.where(reverse, -template_lengths, template_lengths)
    is_proper = (reverse != reverse[:, ::-1]) & (inward > 0) & (inward <= _LONGEST_PROPER)
    order = np.where((numbers[:, None] + [0, 1]) % 2, _FIRST, _LAST)  # Either end may be read first.
    flags = _PAIRED | _PROPER_PAIR * is_proper | _REVERSE * reverse | _MATE_REVERSE * reverse[:, ::-1] | order
    return flags, template_lengths
