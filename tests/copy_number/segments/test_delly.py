"""Delly's releases, and the headers that it cannot take as they are."""

import os
import shutil
from pathlib import Path

import pysam
import pytest

from clonesift.copy_number.segments.external.delly import call_breakpoints
from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.simulate.genome import write_genome
from clonesift.simulate.options import GenomeOptions
from tests.helpers import tool, write


def called(folder, tumour=None, normal=None, output=Path("calls.vcf")):
    tumour, normal = tumour or folder / "tumour.bam", normal or folder / "normal.bam"
    call_breakpoints([tumour], [normal], folder / "reference.fa", output, None, False)
    return sorted(ends for _, ends in read_breakpoints(output))


@pytest.fixture(scope="module")
def genome(tmp_path_factory):
    """A genome's folder, and the calls on its files as they are."""
    tool("delly")
    write_genome(folder := tmp_path_factory.mktemp("genome"), GenomeOptions(genome_size=150_000))
    expected = called(folder, output=folder / "calls.vcf")
    assert expected
    return folder, expected


def with_header(source, name, change):
    """Copy reads under the contigs that `change` makes of the header's (name, length) pairs."""
    with pysam.AlignmentFile(str(source)) as file:
        contigs = change(list(zip(file.references, file.lengths, strict=True)))
    header = "".join(f"@SQ\tSN:{contig}\tLN:{length}\n" for contig, length in contigs)
    text = write("reads.sam", header + pysam.view(str(source)))
    shutil.copy(source.with_name("reference.fa"), "whole.fa")
    with Path("whole.fa").open("a") as whole:
        whole.writelines(f">{contig}\n{'A' * length}\n" for contig, length in contigs if contig == "virus")
    pysam.faidx("whole.fa")
    pysam.sort("--reference", "whole.fa", "-o", name, str(text))
    Path("whole.fa").unlink()
    return Path(name)


@pytest.mark.parametrize(("suffix", "length"), [("bam", 7000), ("cram", 500_000)])
def test_a_contig_that_the_fasta_lacks_changes_no_call(genome, suffix, length):
    folder, expected = genome
    files = (
        with_header(folder / f"{role}.bam", f"{role}.{suffix}", lambda contigs: [("virus", length), *contigs])
        for role in ("tumour", "normal")
    )
    assert called(folder, *files) == expected


@pytest.mark.parametrize(
    "change", [lambda contigs: [("virus", 7000), *contigs], lambda contigs: contigs[::-1]]
)
def test_a_normal_with_another_header_still_removes_what_it_has(genome, change):
    folder, expected = genome
    assert called(folder, normal=with_header(folder / "normal.bam", "normal.bam", change)) == expected
    itself = called(folder, normal=folder / "tumour.bam")
    assert called(folder, normal=with_header(folder / "tumour.bam", "itself.bam", change)) == itself
    assert len(itself) < len(expected) / 4


def test_a_release_with_sr_in_place_of_call(genome, monkeypatch):
    folder, expected = genome
    newer = f"""#!/bin/sh
case "$1 $2" in
  "--help ") echo "    sr    short-read SV discovery" >&2 ;;
  "sr --help") echo "  -h [ --threads ] arg (=4)  number of threads" ;;
  "sr --threads=1") shift 2; exec {shutil.which("delly")} call "$@" ;;
  filter*) exec {shutil.which("delly")} "$@" ;;
  *) echo "Unrecognized command $1" >&2; exit 1 ;;
esac
"""
    write("bin/delly", newer).chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    assert called(folder) == expected
