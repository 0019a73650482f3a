"""The time and memory of `clonesift count` on one thread, beside samtools on the same reads."""

from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.counting.reads import DEEP, SHALLOW, ReadFiles, tenfold, workloads
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.timing import CLONESIFT, COST_DIGITS, Command, Cost, measure_cost

OURS, MPILEUP = "`clonesift count`, BAM", "`samtools mpileup -B -d 0 -Q 20`"
OURS_ON_CRAM, DECODING_CRAM = "`clonesift count`, CRAM", "`samtools view -u`, CRAM"

# The limits on time are ratios to samtools in the same run, with room for noise.
MIN_SPEEDUP_OVER_MPILEUP = {SHALLOW: 2.2, tenfold(SHALLOW): 3, DEEP: 4.5, tenfold(DEEP): 6.5}
MAX_TIME_OVER_DECODING_CRAM = 2.7
MAX_MEGABYTES = 450  # At every size, as memory must not follow the input.

_beside_mpileup = partial(
    Comparison,
    task="counting bases",
    peer="samtools mpileup",
    peer_figure="run here",
    data_in_view=True,
    lower_is_better=True,
    digits=0,
)
COMPARISONS = {
    "shallow_cpu": _beside_mpileup(data=f"simulated reads, {tenfold(SHALLOW)}", measure="CPU s"),
    "deep_cpu": _beside_mpileup(data=f"simulated reads, {tenfold(DEEP)}", measure="CPU s"),
    "memory": _beside_mpileup(data=f"simulated reads, {tenfold(SHALLOW)}", measure="peak MB"),
}


def time_commands(files: ReadFiles, runs: int, output: Path) -> dict[str, Cost]:
    fasta, bam, cram = files
    count: Command = [*CLONESIFT, "count", "--fasta", fasta, "-o", output]
    return {
        OURS: measure_cost(*count, bam, runs=runs),
        MPILEUP: measure_cost("samtools", "mpileup", "-BQ20", "-d0", "-f", fasta, bam, runs=1),
        "`samtools view -c`": measure_cost("samtools", "view", "-c", bam, runs=runs),
        OURS_ON_CRAM: measure_cost(*count, cram, runs=runs),
        DECODING_CRAM: measure_cost("samtools", "view", "-uT", fasta, cram, runs=runs),
    }


@benchmark(tables=["cost"], comparisons=COMPARISONS)
def main(results: Results) -> None:
    rows = []
    for reads, files, runs in workloads():
        costs = time_commands(files, runs, results.folder / "counts.parquet")
        for command, cost in costs.items():
            ratio = {"time over ours on the BAM": cost.cpu_seconds / costs[OURS].cpu_seconds}
            rows.append({"reads": reads, "command": command, **cost.columns(), **ratio})
    table = pd.DataFrame(rows)
    seconds = table.pivot(index="reads", columns="command", values="CPU s")
    megabytes = table.pivot(index="reads", columns="command", values="peak MB")

    results.table("cost", table, 2, COST_DIGITS)
    for name, figures, reads in (
        ("shallow_cpu", seconds, tenfold(SHALLOW)),
        ("deep_cpu", seconds, tenfold(DEEP)),
        ("memory", megabytes, tenfold(SHALLOW)),
    ):
        results.compare(name, figures[OURS][reads], figures[MPILEUP][reads])
    results.at_least("mpileup's time over ours", seconds[MPILEUP] / seconds[OURS], MIN_SPEEDUP_OVER_MPILEUP)
    cram_ratio = seconds[OURS_ON_CRAM] / seconds[DECODING_CRAM]
    results.at_most("our time on a CRAM over that of decoding it", cram_ratio, MAX_TIME_OVER_DECODING_CRAM)
    results.at_most("our peak MB on a BAM", megabytes[OURS], MAX_MEGABYTES)
    results.at_most("our peak MB on a CRAM", megabytes[OURS_ON_CRAM], MAX_MEGABYTES)


if __name__ == "__main__":
    main()
