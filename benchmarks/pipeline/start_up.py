"""The cost of starting the command line, which every task of the pipeline pays."""

import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.timing import CLONESIFT, measure_cost

# These are generous, as they are meant only to catch an early import of a heavy library.
MAX_CPU_SECONDS, MAX_MEGABYTES = 0.5, 35


@benchmark(tables=["cost"])
def main(results: Results) -> None:
    cost = measure_cost(*CLONESIFT, "--help")
    results.table(
        "cost", pd.DataFrame([{"command": "`clonesift --help`", **cost.columns()}]), 0, {"CPU s": 2}
    )
    results.at_most("the CPU time in seconds", cost.cpu_seconds, MAX_CPU_SECONDS)
    results.at_most("the peak memory in MB", cost.peak_megabytes, MAX_MEGABYTES)


if __name__ == "__main__":
    main()
