"""Whole-process time and memory of the counter beside samtools, and of the callers, on one thread."""

import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import CLONESIFT, measure, print_table, real_data, scratch
from benchmarks.counts import Assay, spiked
from clonesift import fit_panel
from clonesift.counts import Counts
from clonesift.formats.count_files import write_counts
from clonesift.formats.simulated import write_fasta, write_reads
from clonesift.simulate.reads import Template, sequence

WORKLOADS = {"10 Mb at 40x": (10_000_000, 40), "40 kb at 10,000x": (40_000, 10_000)}
# The depth, and two numbers of sites. The time between those two is free of what every run spends.
SIFT_WORKLOADS = {"5,000x": (5_000, 200_000, 1_000_000), "40x": (40, 4_000_000, 20_000_000)}
READ_LENGTH, FRAGMENT_SIZES = 150, range(200, 480, 7)


def simulated_reads(folder: Path, length: int, depth: int) -> tuple[Path, Path, Path]:
    """A reference, and the same reads as BAM and as CRAM. They are kept for the next run."""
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


def simulated_counts(folder: Path, sites: int, depth: int, seed: int) -> Path:
    """One site in a thousand is heterozygous, and sample 0 has a variant at one in ten thousand."""

    def tables() -> Iterator[Counts]:
        for start in range(0, sites, step := 100_000):
            shared, own = np.random.default_rng(start), np.random.default_rng([start, seed + 1])
            counts = Assay.draw(step, 1e-4, shared).run(depth, own, start)
            rows = shared.choice(step, 110, replace=False)
            fractions = np.where(np.arange(110) < 100, 0.5, 0 if seed else 10 / depth)
            yield spiked(counts, rows, fractions, own, (counts.ref[rows].astype(int) + 2) % 4)[0]

    if not (path := folder / f"{sites}x{depth}.{seed}.parquet").exists():
        write_counts(path, tables(), {"chr1": sites}, {"stranded": True})
    return path


def time_sift(folder: Path) -> None:
    rows = []
    for name, (depth, *sizes) in SIFT_WORKLOADS.items():
        timed: dict[str, list[tuple[str, str]]] = {}
        for sites in sizes:
            case, control, *normals = (
                simulated_counts(folder, sites, depth, seed) for seed in range(5 if depth > 100 else 2)
            )
            given = [f"--control={control}", f"-o{folder}/calls.vcf.gz"]
            commands = {"`sift`, control": ["sift", f"--case={case}", *given]}
            if normals:
                panel = folder / "panel.parquet"
                fit_panel(normals, panel)
                commands["`sift`, control and panel"] = [*commands["`sift`, control"], f"--panel={panel}"]
                commands["the same with `--sites`"] = [
                    *commands["`sift`, control and panel"],
                    f"--sites={folder}/sites.tsv.gz",
                ]
                commands["`amplisolve call`, the same inputs"] = [
                    "amplisolve",
                    "call",
                    str(case),
                    *given,
                    f"--panel={panel}",
                ]
            else:
                commands["`rvd2`, the same inputs"] = ["rvd2", f"--case={case}", *given]
            for label, command in commands.items():
                timed.setdefault(label, []).append(measure(*CLONESIFT, *command, runs=1))
        for label, ((short, small), (long, large)) in timed.items():
            rate = (sizes[1] - sizes[0]) / (float(long) - float(short))
            rows.append(
                (
                    f"{sizes[0]:,} and {sizes[1]:,} at {name}",
                    label,
                    f"{short}, {long}",
                    f"{small}, {large}",
                    f"{round(rate, -3):,.0f}",
                )
            )
    print_table(
        "Calling simulated counts", ("sites", "command", "CPU s", "peak MB", "further sites a second"), rows
    )


if __name__ == "__main__":
    for timing in (time_counting, time_sift, time_calling):
        timing(scratch("speed"))
