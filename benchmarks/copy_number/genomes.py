"""Simulated reads of a tumour and its normal over a small genome."""

from pathlib import Path

from benchmarks.harness.timing import CLONESIFT, run_command


def simulate_genome(folder: Path, *flags: str) -> list[str]:
    """Simulate the reads, unless an earlier run has left them, and return the flags that name their files."""
    if not (folder / "samplesheet.tsv").exists():
        run_command(*CLONESIFT, "simulate", "genome", *flags, "-o", folder)
    return [
        f"--tumour={folder}/tumour.bam",
        f"--normal={folder}/normal.bam",
        f"--fasta={folder}/reference.fa",
    ]
