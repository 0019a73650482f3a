"""The time and memory of sift on one thread, from counts to a VCF."""

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.variants.timed_calls import TimedCall, Workload, time_calls


def with_control(work: Workload) -> list[str]:
    return ["sift", *work.pair_flags()]


def with_panel(work: Workload) -> list[str]:
    return [*with_control(work), work.panel_flag()]


def with_site_table(work: Workload) -> list[str]:
    return [*with_panel(work), f"--sites={work.folder}/sites.tsv.gz"]


DEEP, SHALLOW = (100_000, 5000), (5_000_000, 40)  # Sites and depth.
CALLS = [
    TimedCall("with a control", with_control, *DEEP, max_cpu_seconds=(10, 18), max_megabytes=600),
    TimedCall("with a control and a panel", with_panel, *DEEP, max_cpu_seconds=(16, 28), max_megabytes=1100),
    TimedCall(
        "the same with `--sites`", with_site_table, *DEEP, max_cpu_seconds=(30, 140), max_megabytes=1100
    ),
    TimedCall("with a control", with_control, *SHALLOW, max_cpu_seconds=(12, 50), max_megabytes=650),
]


@benchmark(tables=["cost"])
def main(results: Results) -> None:
    time_calls(results, "cost", CALLS)


if __name__ == "__main__":
    main()
