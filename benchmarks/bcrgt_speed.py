"""Whole-process time and memory of BCRgt on one core, from text to text."""

from benchmarks.common import CLONESIFT, measure, print_table, scratch
from clonesift.simulate.arrays import write_arrays
from clonesift.simulate.options import ArrayOptions

ARRAYS = 270


def main() -> None:
    rows = []
    for snps, runs in ((50_000, 2), (500_000, 1)):
        folder = scratch(f"bcrgt_speed/{snps}")
        if not (folder / "pairs.tsv").exists():
            write_arrays(folder, ArrayOptions(patients=ARRAYS // 2, snps=snps))
        files = [f"--{name}={folder / name}.tsv" for name in ("intensities", "positions", "pairs")]
        seconds, megabytes = measure(
            *CLONESIFT, "bcrgt", "call", *files, "-o", folder / "calls.tsv", runs=runs
        )
        rows.append((f"{snps:,}", seconds, megabytes, f"{round(snps * ARRAYS / float(seconds), -3):,.0f}"))
    print_table(
        f"{ARRAYS} arrays, half of them tumours", ("SNPs", "CPU s", "peak MB", "genotypes a second"), rows
    )


if __name__ == "__main__":
    main()
