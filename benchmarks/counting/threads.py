"""What a second thread gains for `clonesift count`, in wall time."""

import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from benchmarks.counting.reads import DEEP, SHALLOW, tenfold, workloads
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import Unavailable, usable_cores
from benchmarks.harness.timing import CLONESIFT, Command, run_command

# A regression limit on the larger sizes, where start-up matters little.
MIN_GAIN = {tenfold(SHALLOW): 1.1, tenfold(DEEP): 1.1}


def wall_seconds(*commands: Command, runs: int) -> float:
    """Start the commands together, and return the least time, over several runs, until all have ended."""
    times = []
    for _ in range(runs):
        start = time.monotonic()
        with ThreadPoolExecutor(len(commands)) as pool:
            list(pool.map(lambda command: run_command(*command), commands))
        times.append(time.monotonic() - start)
    return min(times)


@benchmark(tables=["gain"])
def main(results: Results) -> None:
    if usable_cores() < 2:
        raise Unavailable("it needs two cores")
    rows = []
    for reads, files, runs in workloads():
        count: Command = [*CLONESIFT, "count", files.bam, "--fasta", files.fasta, "-o"]
        first, second = ([*count, results.folder / f"{name}.parquet"] for name in ("first", "second"))
        one_thread = wall_seconds(first, runs=runs)
        two_threads = wall_seconds([*first, "--threads=2"], runs=runs)
        # Two separate runs at once show the most that this machine's second core can give.
        two_runs = wall_seconds(first, second, runs=runs)
        rows.append(
            {
                "reads": reads,
                "one thread": one_thread,
                "two threads": two_threads,
                "gain": one_thread / two_threads,
                "gain of two runs at once": 2 * one_thread / two_runs,
            }
        )
    times = pd.DataFrame(rows).set_index("reads")
    results.table("gain", times, digits=2)
    results.at_least("the gain of a second thread", times["gain"], MIN_GAIN)


if __name__ == "__main__":
    main()
