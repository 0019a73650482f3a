"""The time and memory of `clonesift graph count` on one thread, beside only decompressing the same reads."""

import pandas as pd

from benchmarks.copy_number.genomes import simulate_genome
from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import require_programs
from benchmarks.harness.timing import CLONESIFT, COST_DIGITS, measure_cost

GENOME_SIZES = {"4 Mb": 4_000_000, "40 Mb": 40_000_000}

# The limit on time is a ratio to samtools in the same run, with room for noise.
MAX_TIME_OVER_SAMTOOLS = {"4 Mb": 6.5, "40 Mb": 5}
MAX_MEGABYTES = 450  # At both sizes, as memory must not follow the genome.


@benchmark(tables=["cost"])
def main(results: Results) -> None:
    require_programs("samtools")
    rows = []
    for genome, size in GENOME_SIZES.items():
        folder = results.folder / str(size)
        reads = simulate_genome(folder, f"--genome-size={size}")
        count = [*CLONESIFT, "graph", "count", *reads, f"-o{folder}/segments.tsv"]
        decompress = 'samtools view -c "$0/tumour.bam" && samtools view -c "$0/normal.bam"'
        samtools = measure_cost("sh", "-c", decompress, folder)
        ours = {
            "`graph count`": measure_cost(*count),
            "`graph count --phased-vcf`": measure_cost(*count, f"--phased-vcf={folder}/phased.vcf.gz"),
        }
        for command, cost in {"`samtools view -c`, both files": samtools, **ours}.items():
            ratio = cost.cpu_seconds / samtools.cpu_seconds
            rows.append(
                {"genome": genome, "command": command, **cost.columns(), "time over samtools'": ratio}
            )
            if command in ours:
                subject = f"{command} on {genome}"
                results.at_most(
                    f"the time of {subject} over samtools'", ratio, MAX_TIME_OVER_SAMTOOLS[genome]
                )
                results.at_most(f"the peak MB of {subject}", cost.peak_megabytes, MAX_MEGABYTES)
    results.table("cost", pd.DataFrame(rows), 1, COST_DIGITS)


if __name__ == "__main__":
    main()
