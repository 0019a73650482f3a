"""Whole-process time and memory of the SNV callers on one thread, at a usual size and at a larger one."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.common import CLONESIFT, measure, print_table, real_data, scratch
from benchmarks.counts import Assay, spiked
from clonesift import fit_panel
from clonesift.counting.files.counts import write_counts
from clonesift.counting.result import Counts

Command = list[str | Path]


def simulated_counts(folder: Path, sites: int, depth: int, seed: int, *, is_case: bool = False) -> Path:
    """One site in a thousand is heterozygous, and a case has a variant at one in ten thousand."""

    def tables() -> Iterator[Counts]:
        for start in range(0, sites, step := min(sites, 100_000)):
            shared, own = np.random.default_rng(start), np.random.default_rng([start, seed, is_case])
            counts = Assay.draw(step, 1e-4, shared).run(depth, own, start)
            rows = shared.choice(step, -(-step * 11 // 10_000), replace=False)
            fractions = np.where(np.arange(len(rows)) < step // 1000, 0.5, is_case * 10 / depth)
            yield spiked(counts, rows, fractions, own, (counts.ref[rows].astype(int) + 2) % 4)[0]

    if not (path := folder / f"{sites}x{depth}.{'case' if is_case else 'normal'}{seed}.parquet").exists():
        write_counts(path, tables(), {"chr1": sites}, {"stranded": True})
    return path


def samples(folder: Path, sites: int, depth: int, replicates: int) -> Command:
    return [
        f"--{role}={simulated_counts(folder, sites, depth, seed, is_case=role == 'case')}"
        for role in ("case", "control")
        for seed in range(replicates)
    ]


def deep_commands(folder: Path, sites: int) -> dict[str, Command]:
    pair, panel = samples(folder, sites, 5000, 1), folder / f"{sites}.panel.parquet"
    fit_panel([simulated_counts(folder, sites, 5000, seed) for seed in (1, 2, 3)], panel)
    case, control = pair
    return {
        "`rvd2`, three replicates a side": ["rvd2", *samples(folder, sites, 5000, 3)],
        "`sift`, control": ["sift", *pair],
        "`sift`, control and panel": ["sift", *pair, f"--panel={panel}"],
        "the same with `--sites`": ["sift", *pair, f"--panel={panel}", f"--sites={folder}/sites.tsv.gz"],
        "`amplisolve call`, control and panel": [
            *("amplisolve", "call", str(case).removeprefix("--case="), control, f"--panel={panel}")
        ],
    }


def shallow_commands(folder: Path, sites: int) -> dict[str, Command]:
    return {f"`{name}`, control": [name, *samples(folder, sites, 40, 1)] for name in ("rvd2", "sift")}


def sampler_commands(folder: Path, sites: int) -> dict[str, Command]:
    command: Command = ["rvd2", "--inference=gibbs", *samples(folder, sites, 5000, 6)]
    return {"`rvd2 --inference gibbs`, six replicates a side": command}


def time_simulated(folder: Path) -> None:
    rows = []
    for depth, sites, commands in (
        ("5,000x", 100_000, deep_commands),
        ("40x", 5_000_000, shallow_commands),
        ("5,000x", 400, sampler_commands),
    ):
        small, large = commands(folder, sites), commands(folder, 10 * sites)
        for label in small:
            timed = (
                measure(*CLONESIFT, *own[label], "-o", folder / "calls.vcf.gz", runs=2)
                for own in (small, large)
            )
            seconds, megabytes = zip(*timed, strict=True)
            rates = (
                f"{float(f'{size / float(own):.2g}'):,.0f}"
                for size, own in zip((sites, 10 * sites), seconds, strict=True)
            )
            rows.append((f"{sites:,} at {depth}", label, *map("; ".join, (seconds, megabytes, rates))))
    print_table(
        "Simulated counts; then ten times the sites",
        ("sites", "command", "CPU s", "peak MB", "sites a second"),
        rows,
    )


def time_real(folder: Path) -> None:
    pgm, panel = real_data("amplisolve-pgm"), folder / "panel.parquet"
    normals = [f"--normal={path}" for path in sorted(pgm.glob("normals/*.gz"))]
    targets = [
        f"--fasta={pgm}/standin.fa.gz",
        f"--targets={pgm}/AmpliSeq_30genes_Designed-1.bed",
        "--one-based",
    ]
    commands: dict[str, Command] = {
        "`amplisolve fit`, five PGM normals, 40,814 sites": [
            "amplisolve",
            "fit",
            *normals,
            *targets,
            "-o",
            panel,
        ],
        "`amplisolve call`, T1": [
            *(
                "amplisolve",
                "call",
                pgm / "tumours/T1.PILEUP.ASEQ.gz",
                "--panel",
                panel,
                "-o",
                folder / "calls.vcf",
            )
        ],
        "`--help`": ["--help"],
    }
    rows = [(label, *measure(*CLONESIFT, *command)) for label, command in commands.items()]
    print_table("Real counts, and start-up", ("command", "CPU s", "peak MB"), rows)


if __name__ == "__main__":
    time_simulated(scratch("speed"))
    time_real(scratch("speed"))
