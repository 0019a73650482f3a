"""Presenting a tumour's and a normal's reads as Delly needs them.

Delly takes one indexed file for each sample. It refuses a header with a contig that the FASTA lacks, and two
headers with different numbers of contigs. So both files get the same contigs, in the same order.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import pysam
from pysam.utils import SamtoolsError

from clonesift.core.errors import InputError
from clonesift.counting.inputs import Inputs
from clonesift.io.alignments import AlignmentFile
from clonesift.io.htslib_log import htslib_silenced


def link_reads(
    tumour: Sequence[Path], normal: Sequence[Path], inputs: Inputs, folder: Path
) -> tuple[list[AlignmentFile], dict[str, str]]:
    """Put into `folder` an indexed file for each sample, and the FASTA as `reference`.

    Returns the two files, and the FASTA's name for each of their contigs that it has.
    """
    assert inputs.reference
    samples = {"tumour": list(map(AlignmentFile, tumour)), "normal": list(map(AlignmentFile, normal))}
    names, lengths = dict[str, str](), dict[str, int]()
    for lane in (*samples["tumour"], *samples["normal"]):
        names |= inputs.register_contigs(lane.contigs, lane.path)
        lengths |= lane.contigs
    lacking = {contig: length for contig, length in lengths.items() if contig not in names}
    reference = inputs.reference.spelt_as(names, folder, lacking)

    files = [_one_file(lanes, folder / role, reference) for role, lanes in samples.items()]
    # For each file: its own spelling of each contig, by the FASTA's name.
    spellings = [{names.get(contig, contig): contig for contig in file.contigs} for file in files]
    shared_order = max(spellings, key=len) | spellings[0] | spellings[1]
    for number, (source, own) in enumerate(zip((tumour[0], normal[0]), spellings, strict=True)):
        if len(own) < len(files[number].contigs):
            raise InputError("spells its contigs unlike another lane. Make their headers agree", source)
        if list(own) != list(shared_order):
            header = {contig: lengths[contig] for contig in (shared_order | own).values()}
            with _samtools_errors(source):
                files[number] = _with_contigs(files[number], header, reference)
    return files, names


def _one_file(lanes: Sequence[AlignmentFile], stem: Path, reference: Path) -> AlignmentFile:
    """Link or merge a sample's files into one at `stem`, and index it."""
    file = lanes[0]
    path = stem.with_suffix(".cram" if file.is_cram and len(lanes) == 1 else ".bam")
    with _samtools_errors(file.path):
        if len(lanes) > 1 or not (file.is_cram or file.is_compressed_bam):
            _merge([lane.path for lane in lanes], path, reference)
        else:
            path.symlink_to(file.path.resolve())
        if file.index and path.is_symlink():
            Path(f"{path}{'.crai' if file.is_cram else '.bai'}").symlink_to(file.index.resolve())
        else:
            pysam.index("-c", str(path))
    return AlignmentFile(path)


def _with_contigs(file: AlignmentFile, contigs: Mapping[str, int], reference: Path) -> AlignmentFile:
    """Copy a file under a header with `contigs`, which include its own, and index the copy."""
    header, path, in_order = map(file.path.with_suffix, (".header.sam", ".copy.bam", ".sorted.bam"))
    header.write_text("".join(f"@SQ\tSN:{contig}\tLN:{length}\n" for contig, length in contigs.items()))
    _merge([header, file.path], path, reference)
    if [contig for contig in contigs if contig in file.contigs] != list(file.contigs):
        pysam.sort("-l1", "-o", str(in_order), str(path))
        in_order.replace(path)
    pysam.index("-c", str(path))
    return AlignmentFile(path)


def _merge(sources: Sequence[Path], path: Path, reference: Path) -> None:
    pysam.merge("-l1", "--reference", str(reference), "-o", str(path), *(str(s.absolute()) for s in sources))


@contextmanager
def _samtools_errors(path: Path) -> Iterator[None]:
    try:
        with htslib_silenced():
            yield
    except SamtoolsError as error:
        cause = " ".join(error.value.split())
        raise InputError(f"cannot be indexed for Delly ({cause}). Check that it is sorted", path) from error
