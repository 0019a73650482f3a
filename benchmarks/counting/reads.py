"""Simulated reads on which to time the counter: shallow and deep, at a usual size and at ten times that."""

import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.harness.benchmark import OUTPUT
from benchmarks.harness.resources import require_programs
from benchmarks.harness.timing import run_command
from clonesift.simulate.files.reads import write_fasta, write_reads
from clonesift.simulate.model.reads import Template, sequence

SHALLOW, DEEP = "10 Mb at 40x", "40 kb at 10,000x"
LENGTH_AND_DEPTH = {SHALLOW: (10_000_000, 40), DEEP: (40_000, 10_000)}
READ_LENGTH, FRAGMENT_SIZES, ERROR_RATE = 150, range(200, 480, 7), 3e-4


class ReadFiles(NamedTuple):
    """A reference, and the same reads as BAM and as CRAM."""

    fasta: Path
    bam: Path
    cram: Path

    @classmethod
    def named(cls, stem: str) -> "ReadFiles":
        """The files are shared by the benchmarks of counting, and are kept for the next run."""
        folder = OUTPUT / "counting.reads"
        folder.mkdir(parents=True, exist_ok=True)
        return cls(*(folder / f"{stem}.{suffix}" for suffix in ("fa", "bam", "cram")))

    def write_cram(self) -> None:
        """Write the last of the files. It gets its name only when whole, and so marks them all as done."""
        unfinished = self.cram.with_suffix(".unfinished")
        run_command("samtools", "view", "-C", "-T", self.fasta, "-o", unfinished, self.bam)
        unfinished.rename(self.cram)


def one_contig(length: int, depth: int) -> ReadFiles:
    files = ReadFiles.named(f"{length}x{depth}")
    if not files.cram.exists():
        random = np.random.default_rng(1)
        genome = {"chr1": random.integers(0, 4, length, np.int8)}
        template = Template(0, genome["chr1"], np.full(length, ERROR_RATE), {})
        fragments = length * depth // (2 * READ_LENGTH * len(FRAGMENT_SIZES))
        pairs = (
            sequence(template, random.integers(0, length - size, fragments), size, READ_LENGTH, random)
            for size in FRAGMENT_SIZES
        )
        write_fasta(files.fasta, genome)
        write_reads(files.bam, genome, pairs, files.fasta)
        files.write_cram()
    return files


def ten_contigs(one: ReadFiles) -> ReadFiles:
    """Repeat one contig and its reads under ten names."""
    files = ReadFiles.named(f"ten.{one.bam.stem}")
    if not files.cram.exists():
        copies = {f"chr{number}": files.bam.with_suffix(f".chr{number}.bam") for number in range(1, 11)}
        files.fasta.write_text("".join(one.fasta.read_text().replace("chr1", name) for name in copies))
        for name, copy in copies.items():
            with copy.open("wb") as file:
                rename = f"sed s/chr1/{name}/"
                subprocess.run(["samtools", "reheader", "-c", rename, one.bam], stdout=file, check=True)
        run_command("samtools", "merge", "-f", "-o", files.bam, *copies.values())
        for copy in copies.values():
            copy.unlink()
        files.write_cram()
    return files


def tenfold(label: str) -> str:
    return f"10 x {label}"


def workloads() -> Iterator[tuple[str, ReadFiles, int]]:
    """Yield each workload's label and files, and the number of runs of which the best counts."""
    require_programs("samtools")
    for label, (length, depth) in LENGTH_AND_DEPTH.items():
        files = one_contig(length, depth)
        yield label, files, 3
        yield tenfold(label), ten_contigs(files), 1
