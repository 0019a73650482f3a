"""Whole-process time and memory of the counter beside samtools, at a usual size and at ten times that."""

import subprocess
import time
from pathlib import Path

import numpy as np

from benchmarks.common import CLONESIFT, measure, print_table, scratch
from clonesift.formats.simulated import write_fasta, write_reads
from clonesift.simulate.reads import Template, sequence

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


def wall_seconds(*command: str | Path) -> float:
    start = time.monotonic()
    subprocess.run(command, check=True, capture_output=True)
    return time.monotonic() - start


def main() -> None:
    folder, rows, threaded = scratch("speed"), [], []
    for work, shape in WORKLOADS.items():
        usual = simulated_reads(folder, *shape)
        for size, (fasta, bam, cram), runs in ((work, usual, 3), (f"10 x {work}", tenfold(usual), 1)):
            count: list[str | Path] = [*CLONESIFT, "count", "--fasta", fasta, "-o", folder / "counts.parquet"]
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
            rows += [(size, label, *own, f"{float(own[0]) / ours:.2f}") for label, own in timed.items()]
            one, two = (
                min(wall_seconds(*count, bam, f"--threads={own}") for _ in range(runs)) for own in (1, 2)
            )
            threaded.append((size, f"{one:.2f}", f"{two:.2f}", f"{one / two:.2f}"))
    print_table("Counting", ("reads", "command", "CPU s", "peak MB", "time over ours on the BAM"), rows)
    print_table("Wall seconds on the BAM", ("reads", "one thread", "two", "ratio"), threaded)


if __name__ == "__main__":
    main()
