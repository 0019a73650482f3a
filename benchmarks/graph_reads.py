"""The genome graph from reads: simulated patients, the bias model on real bins, and the counter's speed."""

import csv
import gzip
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from subprocess import run

import numpy as np

from benchmarks.common import CLONESIFT, measure, print_table, real_data, scratch
from benchmarks.mixtures import score_by_base
from clonesift.copy_number.segments.model.bias import Bias, levels_of
from clonesift.core.arrays import Floats

SEEDS = (11, 12, 13, 14, 15, 16)
_PHASED, _SHORT = "--phased-vcf=phased.vcf.gz", "--segment-length=100000"
# The file of breakpoints, and the flags for counting.
INPUTS = {
    "listed breakpoints, phased VCF": ("breakpoints.bedpe", _PHASED),
    "the same, segments of 100 kb": ("breakpoints.bedpe", _PHASED, _SHORT),
    "listed breakpoints, read pairs, 100 kb": ("breakpoints.bedpe", _SHORT),
    "Delly, read pairs, 100 kb": ("delly.vcf", _SHORT),
}
_READS = ("--tumour=tumour.bam", "--normal=normal.bam", "--fasta=reference.fa")


def clonesift(folder: Path, *arguments: str) -> None:
    run([*CLONESIFT, *arguments], cwd=folder, check=True, capture_output=True)


def patient(seed: int) -> list[tuple[float, float, float]]:
    """The scores for each of INPUTS. The reads are kept for the next run."""
    folder, scores = scratch(f"graph_reads/{seed}"), []
    if not (folder / "samplesheet.tsv").exists():
        clonesift(folder, "simulate", "genome", f"--seed={seed}", "-o.")
    clonesift(folder, "graph", "breakpoints", *_READS, "-odelly.vcf")
    for number, (breakpoints, *flags) in enumerate(INPUTS.values()):
        listed = f"--breakpoints={breakpoints}"
        clonesift(folder, "graph", "count", *_READS, listed, *flags, f"-o{number}.tsv")
        clonesift(folder, "graph", "fit", f"--segments={number}.tsv", listed, f"-o{number}")
        scores.append(score_by_base(folder / str(number), folder))
    return scores


def accuracy() -> None:
    with ThreadPoolExecutor(2) as pool:
        scores = np.array(list(pool.map(patient, SEEDS))).transpose(1, 2, 0)
    rows = [
        (
            name,
            *(
                f"{np.median(own):.3f} ({worst(own):.3f})"
                for own, worst in zip(each, (min, max, max), strict=True)
            ),
        )
        for name, each in zip(INPUTS, scores, strict=True)
    ]
    header = ("given", "genome right", "normal error", "minor error")
    print_table(f"The median of {len(SEEDS)} patients, and the worst", header, rows)


def bias() -> None:
    """Fitted on alternate megabases, and judged on the others."""
    with gzip.open(real_data("titan-chr2", "graph") / "bins_1kb.tsv.gz", "rt") as file:
        names = ("start", "normal_count", "gc", "mappability")
        table = np.array(
            [[row[name] for name in names] for row in csv.DictReader(file, delimiter="\t")], float
        )
    start, counts, gc, mappability = table[table[:, 2] >= 0].T
    levels, is_fitted = levels_of(gc, mappability), start // 1e6 % 2 == 0
    model = Bias().fitted(counts, is_fitted * 1.0, levels, np.zeros(len(counts), np.int64))

    def figures(expected: Floats) -> tuple[str, ...]:
        own, seen, due = gc[~is_fitted], counts[~is_fitted], expected[~is_fitted]
        depth = seen / due / np.median(seen / due)
        tenths = [np.median(depth[rows]) for rows in np.array_split(np.argsort(own, kind="stable"), 10)]
        wide = np.divide(*(np.add.reduceat(values, np.arange(0, len(seen), 100)) for values in (seen, due)))
        spreads = (1.4826 * np.median(abs(values / np.median(values) - 1)) for values in (depth, wide))
        return f"{min(tenths):.3f} to {max(tenths):.3f}", *(f"{spread:.3f}" for spread in spreads)

    rows = [("raw", *figures(np.ones(len(counts)))), ("corrected", *figures(model.factors(levels)))]
    header = ("depth", "by tenth of GC", "spread at 1 kb", "spread at 100 kb")
    print_table("The normal of the TITAN example", header, rows)


def speed() -> None:
    rows = []
    for size in (4, 40):
        folder = scratch(f"graph_reads/{size}Mb")
        if not (folder / "samplesheet.tsv").exists():
            clonesift(folder, "simulate", "genome", f"--genome-size={size}000000", "-o.")
        reads = [flag.replace("=", f"={folder}/") for flag in _READS]
        count = [*CLONESIFT, "graph", "count", *reads, f"-o{folder}/segments.tsv"]
        both = 'samtools view -c "$0/tumour.bam" && samtools view -c "$0/normal.bam"'
        timed = {
            "`samtools view -c`, both files": measure("sh", "-c", both, folder),
            "`graph count`": measure(*count),
            "`graph count --phased-vcf`": measure(*count, f"--phased-vcf={folder}/phased.vcf.gz"),
        }
        floor = float(next(iter(timed.values()))[0])
        rows += [(f"{size} Mb", name, *own, f"{float(own[0]) / floor:.1f}") for name, own in timed.items()]
    print_table(
        "A tumour at 60x and a normal at 30x", ("genome", "command", "CPU s", "peak MB", "ratio"), rows
    )


if __name__ == "__main__":
    for part in (accuracy, speed, bias):
        part()
