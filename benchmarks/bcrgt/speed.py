"""The time and memory of BCRgt on one core, from a text file of intensities to one of genotypes."""

import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.timing import CLONESIFT, COST_DIGITS, measure_cost
from clonesift.simulate.arrays import write_arrays
from clonesift.simulate.options import ArrayOptions

ARRAYS = 270  # Half of them are tumours.
RUNS_BY_SNPS = {50_000: 2, 500_000: 1}

# The limits are about twice the measured figures. That on memory is the same for ten times the SNPs.
MAX_CPU_SECONDS, MAX_MEGABYTES = {50_000: 80, 500_000: 570}, 1500


@benchmark(tables=["cost"])
def main(results: Results) -> None:
    rows = []
    for snps, runs in RUNS_BY_SNPS.items():
        folder = results.folder / str(snps)
        if not (folder / "pairs.tsv").exists():  # Else an earlier run has left the arrays.
            write_arrays(folder, ArrayOptions(patients=ARRAYS // 2, snps=snps))
        inputs = [f"--{name}={folder / name}.tsv" for name in ("intensities", "positions", "pairs")]
        cost = measure_cost(*CLONESIFT, "bcrgt", "call", *inputs, "-o", folder / "calls.tsv", runs=runs)
        rate = round(snps * ARRAYS / cost.cpu_seconds, -3)
        rows.append({"SNPs": snps, **cost.columns(), "genotypes a second": rate})
    costs = pd.DataFrame(rows).set_index("SNPs")
    results.table("cost", costs, 0, COST_DIGITS)
    results.at_most("the CPU time in seconds", costs["CPU s"], MAX_CPU_SECONDS)
    results.at_most("the peak memory in MB", costs["peak MB"], MAX_MEGABYTES)


if __name__ == "__main__":
    main()
