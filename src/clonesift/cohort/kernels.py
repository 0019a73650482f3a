"""Compiling once for a whole run, by doing a stage's work on a few bases."""

import logging
import tempfile
from collections.abc import Sequence
from pathlib import Path

from clonesift.bcrgt.model.joint_kernel import fit_snps
from clonesift.bcrgt.stage import call_bcrgt
from clonesift.copy_number.segments.stage import count_segments
from clonesift.core.accelerate import pack_kernels
from clonesift.counting.model.kernel import add_votes
from clonesift.counting.stage import count_bases
from clonesift.io.bam_kernel import index_records
from clonesift.variants.rvd2.model.exact_kernel import compare
from clonesift.variants.rvd2.options import Rvd2Options
from clonesift.variants.rvd2.stage import call_rvd2

_KERNELS: dict[str, list[object]] = {
    "count": [index_records, add_votes],
    "fragments": [index_records, add_votes],
    "bcrgt": [fit_snps],
}
_READS = "@SQ\tSN:c\tLN:9\nr\t67\tc\t1\t60\t1M\t=\t1\t1\tA\tI\n"
_COUNTS = "chrom\tpos\tref\tA\tC\tG\tT\nc\t1\tA\t50\t{}\t0\t0\n"


def compile_kernels(kinds: Sequence[str], archive: Path) -> None:
    """A kind is `count`, `fragments`, `bcrgt`, or the name of an RVD2 engine."""
    logging.disable(logging.WARNING)
    for kind in kinds:
        _exercise(kind)
    pack_kernels([kernel for kind in kinds for kernel in _KERNELS.get(kind, [compare])], archive)


def _exercise(kind: str) -> None:
    with tempfile.TemporaryDirectory(prefix="clonesift-") as scratch:
        reads, case, control = (Path(scratch, name) for name in ("reads", "case", "control"))
        if kind == "count":
            reads.write_text(_READS)
            count_bases(reads, Path(scratch, "counts.tsv"))
        elif kind == "fragments":
            reads.write_text(_READS)
            control.write_text(">c\nAAAAAAAAA\n")
            count_segments(tumour=reads, normal=reads, fasta=control, output=Path(scratch, "segments.tsv"))
        elif kind == "bcrgt":
            case.write_text("probeset_id\ts\nrs-A\t1\nrs-B\t2\n")
            call_bcrgt(intensities=case, output=Path(scratch, "calls.tsv"))
        else:
            case.write_text(_COUNTS.format(50))
            control.write_text(_COUNTS.format(0))
            calls = Path(scratch, "calls.vcf")
            call_rvd2(case=case, control=control, output=calls, options=Rvd2Options(inference=kind))
            call_rvd2(control=case, output=calls, options=Rvd2Options(inference=kind, test="germline"))
