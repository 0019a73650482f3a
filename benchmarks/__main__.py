"""Run every benchmark, going on past a failure, and exit with status 1 if any failed or missed a limit."""

import argparse
import subprocess
import sys
import time
from collections.abc import Sequence

from benchmarks.harness.benchmark import Outcome

# Each list is in rough order of cost. The figures of these benchmarks do not depend on the machine's load.
UNTIMED = (
    "copy_number.segments.bias",
    "variants.amplisolve.original_program",
    "variants.rvd2.real_counts",
    "variants.sift.real_counts",
    "variants.rvd2.heterozygous_sites",
    "variants.amplisolve.paper_experiments",
    "variants.identity.real_samples",
    "bcrgt.untrained",
    "bcrgt.trained",
    "bcrgt.tumours",
    "variants.identity.simulated",
    "variants.rvd2.dilution_series",
    "copy_number.graph.decoders",
    "clones.inherited",
    "clones.placement",
    "copy_number.graph.from_reads",
    "variants.sift.indel_lengths",
    "variants.sift.spiked_counts",
    "variants.sift.simulated_counts",
)
# These report time and memory, and so need a quiet machine.
TIMED = (
    "pipeline.start_up",
    "variants.identity.search",
    "variants.sift.real_reads",
    "variants.amplisolve.speed",
    "copy_number.graph.real_tumours",
    "copy_number.graph.remixt_mixtures",
    "copy_number.segments.real_tumours",
    "copy_number.segments.speed",
    "variants.rvd2.speed",
    "variants.sift.speed",
    "copy_number.graph.hcc1954",
    "counting.threads",
    "bcrgt.speed",
    "variants.sift.other_callers",
    "counting.speed",
    "pipeline.cohort",
    "copy_number.graph.simulated_mixtures",
)


def run_in_new_process(module: str) -> Outcome:
    """Run one benchmark in a process of its own, so that a crash there does not end the others."""
    program = f"from {module} import main; raise SystemExit(int(main.run()))"
    status = subprocess.run([sys.executable, "-c", program], check=False).returncode
    return Outcome(status) if status in set(Outcome) else Outcome.FAILED


def run_all(modules: Sequence[str]) -> int:
    """Run the benchmarks in turn, print how each ended, and return the exit status."""
    outcomes, summary = set(), []
    for module in modules:
        print(f"\n# {module}", flush=True)
        start = time.monotonic()
        outcome = run_in_new_process(module)
        outcomes.add(outcome)
        summary.append(f"{outcome.name.lower():8}{(time.monotonic() - start) / 60:5.1f} min  {module}")
    print("", *summary, sep="\n")
    return int(not outcomes <= {Outcome.PASSED, Outcome.SKIPPED})


def chosen_modules(arguments: Sequence[str]) -> list[str]:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "prefixes", nargs="*", help="run only the benchmarks whose names start so, such as variants.sift"
    )
    kind = parser.add_mutually_exclusive_group()
    kind.add_argument("--timed", action="store_true", help="run only those that report time and memory")
    kind.add_argument("--untimed", action="store_true", help="run only those that report accuracy alone")
    given = parser.parse_args(arguments)
    names = TIMED if given.timed else UNTIMED if given.untimed else UNTIMED + TIMED
    for prefix in given.prefixes:
        if not any(name.startswith(prefix) for name in names):
            parser.error(f"no benchmark starts with {prefix!r}; the choices are {', '.join(names)}")
    return [f"benchmarks.{name}" for name in names if name.startswith(tuple(given.prefixes) or "")]


if __name__ == "__main__":
    sys.exit(run_all(chosen_modules(sys.argv[1:])))
