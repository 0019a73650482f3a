"""The time and memory of RVD2 on one thread, from counts to a VCF."""

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.variants.timed_calls import TimedCall, time_calls

CALLS = [
    TimedCall(
        "three replicates a side",
        lambda work: ["rvd2", *work.pair_flags(replicates=3)],
        sites=100_000,
        depth=5000,
        max_cpu_seconds=(12, 100),
        max_megabytes=800,
    ),
    TimedCall(
        "one replicate a side",
        lambda work: ["rvd2", *work.pair_flags()],
        sites=5_000_000,
        depth=40,
        max_cpu_seconds=(8, 70),
        max_megabytes=500,
    ),
    TimedCall(
        "`--inference gibbs`, six replicates a side",
        lambda work: ["rvd2", "--inference=gibbs", *work.pair_flags(replicates=6)],
        sites=400,
        depth=5000,
        max_cpu_seconds=(8, 70),
        max_megabytes=400,
    ),
]


@benchmark(tables=["cost"])
def main(results: Results) -> None:
    time_calls(results, "cost", CALLS)


if __name__ == "__main__":
    main()
