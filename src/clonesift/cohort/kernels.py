"""Compiling kernels once for a whole run, by doing a stage's work on a tiny input."""

import logging
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from clonesift.bcrgt.stage import call_bcrgt
from clonesift.copy_number.segments.stage import count_segments
from clonesift.core.accelerate import pack_kernels
from clonesift.core.folders import scratch_folder
from clonesift.counting.stage import count_bases
from clonesift.io.output import replacing
from clonesift.variants.rvd2.options import Rvd2Options
from clonesift.variants.rvd2.stage import call_rvd2

_ONE_READ = "@SQ\tSN:c\tLN:9\nr\t67\tc\t1\t60\t1M\t=\t1\t1\tA\tI\n"
_REFERENCE = ">c\nAAAAAAAAA\n"
_ONE_SITE = "chrom\tpos\tref\tA\tC\tG\tT\nc\t1\tA\t50\t{alt_reads}\t0\t0\n"


def compile_kernels(kinds: Sequence[str], archive: Path) -> None:
    """Run the warm-ups that `kinds` name, and pack the machine code that they used into `archive`."""
    logging.disable(logging.WARNING)
    for kind in kinds:
        with scratch_folder() as folder:
            _WARM_UPS[kind](folder)
    with replacing(archive) as draft:
        pack_kernels(draft)


def _count_bases(folder: Path) -> None:
    reads, fasta = _written(folder / "reads.sam", _ONE_READ), _written(folder / "ref.fa", _REFERENCE)
    count_bases(reads, folder / "counts.parquet", fasta=fasta)


def _count_fragments(folder: Path) -> None:
    reads, fasta = _written(folder / "reads.sam", _ONE_READ), _written(folder / "ref.fa", _REFERENCE)
    count_segments(tumour=reads, normal=reads, fasta=fasta, output=folder / "segments.tsv")


def _call_bcrgt(folder: Path) -> None:
    intensities = _written(folder / "intensities.tsv", "probeset_id\ts\nrs-A\t1\nrs-B\t2\n")
    call_bcrgt(intensities=intensities, output=folder / "calls.tsv")


def _call_rvd2(inference: str, folder: Path) -> None:
    case = _written(folder / "case.tsv", _ONE_SITE.format(alt_reads=50))
    control = _written(folder / "control.tsv", _ONE_SITE.format(alt_reads=0))
    calls = folder / "calls.vcf"
    call_rvd2(case=case, control=control, output=calls, options=Rvd2Options(inference=inference))
    call_rvd2(control=case, output=calls, options=Rvd2Options(inference=inference, test="germline"))


def _written(path: Path, text: str) -> Path:
    path.write_text(text)
    return path


_WARM_UPS: dict[str, Callable[[Path], None]] = {
    "count": _count_bases,
    "fragments": _count_fragments,
    "bcrgt": _call_bcrgt,
    "exact": partial(_call_rvd2, "exact"),
    "gibbs": partial(_call_rvd2, "gibbs"),
}
