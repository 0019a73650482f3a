"""Whole-process time and memory of the counter beside samtools, at a usual size and at ten times that."""

import subprocess
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import CLONESIFT, measure, print_table, scratch
from clonesift.simulate.files.reads import write_fasta, write_reads
from clonesift.simulate.model.reads import Template, sequence

WORKLOADS = {"10 Mb at 40x": (10_000_000, 40), "40 kb at 10,000x": (40_000, 10_000)}
READ_LENGTH, FRAGMENT_SIZES = 150, range(200, 480, 7)

Files = tuple[Path, Path, Path]  # A reference, and the same reads as BAM and as CRAM.


def simulated_reads(folder: Path, length: int, depth: int) -> Files:
    """They are kept for the next run."""
    fasta, bam, cram = (folder / f"{length}x{depth}.{suffix}" for suffix in ("fa", "bam", "cram"))
    if not cram.exists():
        rng = np.random.default_rng(1)
        genome = {"chr1": rng.integers(0, 4, length, np.int8)}
        template = Template(0, genome["chr1"], np.full(length, 3e-4), {})
        fragments = length * depth // (2 * READ_LENGTH * len(FRAGMENT_SIZES))
        pairs = (
            sequence(template, rng.integers(0, length - size, fragments), size, READ_LENGTH, rng)
            for size in FRAGMENT_SIZES
        )
        write_fasta(fasta, genome)
        write_reads(bam, genome, pairs, fasta)
        subprocess.run(["samtools", "view", "-C", "-T", fasta, "-o", cram, bam], check=True)
    return fasta, bam, cram


def tenfold(files: Files) -> Files:
    """The same on each of ten contigs."""
    fasta, bam, cram = (path.with_name(f"ten.{path.name}") for path in files)
    if not cram.exists():
        names, copies = [f"chr{number}" for number in range(1, 11)], []
        fasta.write_text("".join(files[0].read_text().replace("chr1", name) for name in names))
        for name in names:
            copies.append(bam.with_suffix(f".{name}.bam"))
            with copies[-1].open("wb") as file:
                subprocess.run(
                    ["samtools", "reheader", "-c", f"sed s/chr1/{name}/", files[1]], stdout=file, check=True
                )
        subprocess.run(["samtools", "merge", "-f", "-o", bam, *copies], check=True)
        subprocess.run(["samtools", "view", "-C", "-T", fasta, "-o", cram, bam], check=True)
        for copy in copies:
            copy.unlink()
    return fasta, bam, cram


def wall_seconds(*commands: list[str], runs: int) -> float:
    """Of the commands, started together."""
    times = []
    for _ in range(runs):
        start = time.monotonic()
        started = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for command in commands]
        if any([process.wait() for process in started]):  # noqa: C419
            raise RuntimeError(f"failed: {commands}")
        times.append(time.monotonic() - start)
    return min(times)


def time_threads(fasta: Path, bam: Path, runs: int) -> list[str]:
    """Two separate runs at once show the most that this machine's second core can give."""
    first, second = (
        [*CLONESIFT, "count", str(bam), f"--fasta={fasta}", f"-o{bam.parent}/{n}.parquet"] for n in "12"
    )
    one, two, both = (
        wall_seconds(*own, runs=runs) for own in ([first], [[*first, "--threads=2"]], [first, second])
    )
    return [f"{value:.2f}" for value in (one, two, one / two, 2 * one / both)]


def time_commands(fasta: Path, bam: Path, cram: Path, runs: int) -> Iterator[tuple[str, ...]]:
    count: list[str | Path] = [*CLONESIFT, "count", "--fasta", fasta, "-o", bam.with_name("counts.parquet")]
    timed = {
        "`clonesift count`, BAM": measure(*count, bam, runs=runs),
        "`samtools mpileup -B -d 0 -Q 20`": measure(
            "samtools", "mpileup", "-BQ20", "-d0", "-f", fasta, bam, runs=1
        ),
        "`samtools view -c`": measure("samtools", "view", "-c", bam, runs=runs),
        "`clonesift count`, CRAM": measure(*count, cram, runs=runs),
        "`samtools view -u`, CRAM": measure("samtools", "view", "-uT", fasta, cram, runs=runs),
    }
    ours = float(next(iter(timed.values()))[0])
    return ((label, *own, f"{float(own[0]) / ours:.2f}") for label, own in timed.items())


def main() -> None:
    sizes = []
    for work, shape in WORKLOADS.items():
        usual = simulated_reads(scratch("speed"), *shape)
        sizes += [(work, usual, 3), (f"10 x {work}", tenfold(usual), 1)]
    threaded = [(size, *time_threads(fasta, bam, runs)) for size, (fasta, bam, _), runs in sizes]
    print_table(
        "Wall seconds on the BAM",
        ("reads", "one thread", "two", "gain", "gain of two runs at once"),
        threaded,
    )
    rows = [(size, *row) for size, files, runs in sizes for row in time_commands(*files, runs)]
    print_table("Counting", ("reads", "command", "CPU s", "peak MB", "time over ours on the BAM"), rows)


if __name__ == "__main__":
    main()
