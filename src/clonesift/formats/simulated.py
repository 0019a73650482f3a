"""Writing simulated references and reads."""

import tempfile
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path

import numpy as np
import pysam

from clonesift.arrays import Ints
from clonesift.formats.output import replacing, writing_text
from clonesift.reads import ReadPairs
from clonesift.sites import BASES

_LETTERS = np.frombuffer(BASES.encode(), np.uint8)
_LINE = 60


def write_fasta(path: Path, genome: Mapping[str, Ints]) -> None:
    with writing_text(path) as file:
        for contig, bases in genome.items():
            letters = _LETTERS[bases].tobytes().decode()
            file.write(f">{contig}\n")
            file.writelines(f"{letters[start : start + _LINE]}\n" for start in range(0, len(letters), _LINE))
    pysam.faidx(str(path.absolute()))


def write_reads(path: Path, genome: Mapping[str, Ints], pairs: Iterable[ReadPairs], fasta: Path) -> None:
    """Sorted and indexed, as BAM or CRAM by the name."""
    with tempfile.TemporaryDirectory(prefix="clonesift-") as scratch, replacing(path) as draft:
        text = Path(scratch, "reads.sam")
        with text.open("w") as file:
            file.writelines(f"@SQ\tSN:{contig}\tLN:{len(bases)}\n" for contig, bases in genome.items())
            for number, batch in enumerate(pairs):
                file.writelines(_sam_lines(batch, f"sim:{number}"))
        form = (
            ["-O", "cram", "--reference", str(fasta.absolute())] if path.suffix == ".cram" else ["-O", "bam"]
        )
        pysam.sort("--no-PG", *form, "-o", str(draft.absolute()), str(text))
    pysam.index(str(path.absolute()))


def _sam_lines(pairs: ReadPairs, prefix: str) -> Iterator[str]:
    length = pairs.bases.shape[2]
    letters, qualities = (
        array.astype(np.uint8).view(f"S{length}")[:, :, 0].astype(str).tolist()
        for array in (_LETTERS[pairs.bases], pairs.qualities + 33)
    )
    for number, starts in enumerate((pairs.starts + 1).tolist()):
        size = starts[1] + length - starts[0]
        # Either end of a fragment may be the one that is read first.
        for end, flag in enumerate((99, 147) if number % 2 else (163, 83)):
            yield (
                f"{prefix}:{number}\t{flag}\t{pairs.contig}\t{starts[end]}\t60\t{length}M\t"
                f"=\t{starts[1 - end]}\t"
                f"{-size if end else size}\t{letters[number][end]}\t{qualities[number][end]}\n"
            )
