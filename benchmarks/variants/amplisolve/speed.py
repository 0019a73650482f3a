"""The time and memory of AmpliSolve on one thread, on its authors' counts and on simulated ones."""

import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import real_data
from benchmarks.harness.timing import CLONESIFT, COST_DIGITS, measure_cost
from benchmarks.variants import pgm
from benchmarks.variants.timed_calls import TimedCall, Workload, time_calls

# The limits on the real counts are about twice the measured figures.
FIT, CALL = "`amplisolve fit`, five normals", "`amplisolve call`, the tumour T1"
MAX_CPU_SECONDS, MAX_MEGABYTES = {FIT: 4, CALL: 2}, 300


def with_control_and_panel(work: Workload) -> list[str]:
    case = str(work.counts(is_case=True))
    return ["amplisolve", "call", case, f"--control={work.counts()}", work.panel_flag()]


SIMULATED = TimedCall(
    "`amplisolve call`, with a control and a panel",
    with_control_and_panel,
    sites=100_000,
    depth=5000,
    max_cpu_seconds=(2, 5),
    max_megabytes=700,
)


@benchmark(tables=["real", "simulated"])
def main(results: Results) -> None:
    data, panel, calls = real_data(pgm.PGM), results.folder / "panel.parquet", results.folder / "calls.vcf"
    normals = [f"--normal={path}" for path in pgm.normal_files(data)]
    targets = [f"--fasta={data / pgm.FASTA}", f"--targets={data / pgm.TARGETS}", "--one-based"]
    fit = measure_cost(*CLONESIFT, "amplisolve", "fit", *normals, *targets, "-o", panel)
    call = measure_cost(
        *CLONESIFT, "amplisolve", "call", pgm.tumour_file(data, "T1"), "--panel", panel, "-o", calls
    )
    costs = pd.DataFrame([fit.columns(), call.columns()], index=pd.Index([FIT, CALL], name="command"))

    results.table("real", costs, column_digits=COST_DIGITS)
    results.at_most("the CPU time in seconds", costs["CPU s"], MAX_CPU_SECONDS)
    results.at_most("the peak memory in MB", costs["peak MB"], MAX_MEGABYTES)
    time_calls(results, "simulated", [SIMULATED])


if __name__ == "__main__":
    main()
