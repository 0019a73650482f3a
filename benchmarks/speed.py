"""Whole-process time and memory of the counter beside samtools, and of the callers, on one thread."""

import subprocess
import sys
from pathlib import Path

import numpy as np

from benchmarks.common import print_table, real_data, scratch
from clonesift.formats.simulated import write_fasta, write_reads
from clonesift.simulate.reads import Template, sequence

WORKLOADS = {"10 Mb at 40x": (10_000_000, 40), "40 kb at 10,000x": (40_000, 10_000)}
READ_LENGTH, FRAGMENT_SIZES = 150, range(200, 480, 7)
CLONESIFT = [sys.executable, "-m", "clonesift"]
# The peak memory of a child starts from its parent's, so a small go-between starts the command.
_MEASURE = """
import os, subprocess, sys
child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
_, status, usage = os.wait4(child.pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
sys.exit(bool(status))
"""


def measure(*command: str | Path, runs: int = 3) -> tuple[str, str]:
    """The least CPU time of several runs, the first of which may compile, and that run's peak memory."""
    printed = (subprocess.check_output([sys.executable, "-c", _MEASURE, *command]) for _ in range(runs))
    seconds, megabytes = min(tuple(map(float, line.split())) for line in printed)
    return f"{seconds:.1f}", f"{megabytes:.0f}"


def simulated_reads(folder: Path, length: int, depth: int) -> tuple[Path, Path, Path]:
    """A reference, and the same reads as BAM and as CRAM. They are kept for the next run."""
    fasta, bam, cram = (folder / f"{length}x{depth}.{suffix}" for suffix in ("fa", "bam", "cram"))
    if not cram.exists():
        rng = np.random.default_rng(1)
        genome = {"chr1": rng.integers(0, 4, length, np.int8)}
        template = Template("chr1", genome["chr1"], np.full(length, 3e-4), {})
        fragments = length * depth // (2 * READ_LENGTH * len(FRAGMENT_SIZES))
        pairs = (
            sequence(template, rng.integers(0, length - size, fragments), size, READ_LENGTH, rng)
            for size in FRAGMENT_SIZES
        )
        write_fasta(fasta, genome)
        write_reads(bam, genome, pairs, fasta)
        subprocess.run(["samtools", "view", "-C", "-T", fasta, "-o", cram, bam], check=True)
    return fasta, bam, cram


def time_counting(folder: Path) -> None:
    rows = []
    for work, shape in WORKLOADS.items():
        fasta, bam, cram = simulated_reads(folder, *shape)
        count: list[str | Path] = [*CLONESIFT, "count", "--fasta", fasta, "-o", folder / "counts.parquet"]
        rows += [
            (work, "`clonesift count`, BAM", *measure(*count, bam)),
            (work, "`clonesift count`, CRAM", *measure(*count, cram)),
            (
                work,
                "`samtools mpileup -B -d 0 -Q 20`",
                *measure("samtools", "mpileup", "-BQ20", "-d0", "-f", fasta, bam, runs=1),
            ),
            (work, "`samtools view -c`", *measure("samtools", "view", "-c", bam)),
        ]
    print_table("Counting 400 million bases", ("reads", "command", "CPU s", "peak MB"), rows)


def time_calling(folder: Path) -> None:
    phix, pgm = real_data("phix"), real_data("amplisolve-pgm")
    panel, calls = folder / "panel.parquet", folder / "calls.vcf.gz"
    normals = [f"--normal={path}" for path in sorted(pgm.glob("normals/*.gz"))]
    targets = [
        f"--fasta={pgm}/standin.fa.gz",
        f"--targets={pgm}/AmpliSeq_30genes_Designed-1.bed",
        "--one-based",
    ]
    rvd2 = [
        *CLONESIFT,
        "rvd2",
        f"--case={phix}/test.counts.tsv.gz",
        f"--control={phix}/control.counts.tsv.gz",
        f"-o{calls}",
    ]
    rows = [
        ("`rvd2`, phiX, 5,386 sites", *measure(*rvd2)),
        ("`rvd2 --inference gibbs`, the same", *measure(*rvd2, "--inference=gibbs", runs=2)),
        (
            "`amplisolve fit`, five PGM normals, 40,814 sites",
            *measure(*CLONESIFT, "amplisolve", "fit", *normals, *targets, "-o", panel),
        ),
        (
            "`amplisolve call`, T1",
            *measure(
                *CLONESIFT,
                "amplisolve",
                "call",
                pgm / "tumours/T1.PILEUP.ASEQ.gz",
                "--panel",
                panel,
                "-o",
                calls,
            ),
        ),
    ]
    print_table("Calling", ("command", "CPU s", "peak MB"), rows)


if __name__ == "__main__":
    time_counting(scratch("speed"))
    time_calling(scratch("speed"))
