"""From the same simulated BAMs to somatic calls: sift beside bcftools, FreeBayes and iVar.

The peers call one sample at a time and have no model of noise, so their users filter by allele fraction and
by the normal. Each gets the filter that is best with the truth in view. sift runs at its defaults.
"""

from collections.abc import Iterator
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pysam

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import require_programs
from benchmarks.harness.tables import percent_text
from benchmarks.harness.timing import CLONESIFT, COST_DIGITS, Cost, measure_cost
from benchmarks.variants.scoring import Allele, f_score, passing, read_filters
from clonesift.core.sites import BASES
from clonesift.simulate.files.reads import write_fasta, write_reads
from clonesift.simulate.model.reads import Template, sequence

LENGTH, DEPTH, READ_LENGTH, FRAGMENT_SIZES = 20_000, 5000, 150, range(200, 400, 10)
FRACTIONS, VARIANTS_A_FRACTION, GERMLINE_VARIANTS = (0.002, 0.005, 0.01, 0.02, 0.05), 30, 20
# $1 is the reference, $2 the reads, and $3 the output. No peer caps the depth, and all take bases from Q20.
PEERS = {
    "bcftools": 'bcftools mpileup -B -I -d 1000000 -Q 20 -a AD -Ou -f "$1" "$2" '
    '| bcftools call -m -A -o "$3"',
    "FreeBayes": "freebayes --pooled-continuous -F 0.001 -C 5 -q 20 --haplotype-length -1 "
    '-f "$1" "$2" > "$3"',
    "iVar": 'samtools mpileup -aa -A -B -d 0 -Q 0 "$2" | ivar variants -q 20 -t 0.0005 -r "$1" -p "$3" '
    '&& mv "$3.tsv" "$3"',
}
# The peers' filters: the least allele fraction, the least multiple of the normal's, and the fewest reads.
FILTERS = list(product((0.001, 0.0015, 0.002, 0.003, 0.005, 0.01), (2, 3, 5, 10), (3, 5, 8, 12)))

# Regression limits for sift.
MIN_F, MAX_FALSE_CALLS = 0.91, 3
MAX_CPU_OVER_FASTEST_PEER, MAX_MEGABYTES = 0.6, 700

_beside = partial(
    Comparison, task="SNVs, sift", data="simulated BAMs at 5,000x", peer_figure="run here", data_in_view=True
)
COMPARISONS = {
    **{f"{peer}_f": _beside(measure="F, with the peer's best filter", peer=peer) for peer in PEERS},
    "bcftools_weakest": _beside(measure="variants found at 0.2 %, of 30", peer="bcftools", digits=0),
    "bcftools_cpu": _beside(measure="CPU s", peer="bcftools", digits=1, lower_is_better=True),
    "bcftools_memory": _beside(measure="peak MB", peer="bcftools", digits=0, lower_is_better=True),
}


class Support(NamedTuple):
    """What a peer saw of one allele in one sample."""

    reads: int
    fraction: float


def simulate(folder: Path) -> dict[Allele, float]:
    """Write the reference and both BAMs, and return the allele fraction of each somatic variant.

    Error rates are log-normal between sites, and the same in the two samples.
    """
    random = np.random.default_rng(1)
    bases = random.integers(0, 4, LENGTH, np.int8)
    error_rates = 2e-4 * random.lognormal(0, 1, LENGTH)
    fractions = [0.5] * GERMLINE_VARIANTS + np.repeat(FRACTIONS, VARIANTS_A_FRACTION).tolist()
    positions = random.choice(np.arange(500, LENGTH - 500, 20), len(fractions), replace=False).tolist()
    # With ACGT coded as 0 to 3, an exclusive or with 2 is a transition, which half of the variants are.
    alts = [int(bases[position] ^ random.choice([1, 2, 2, 3])) for position in positions]
    variants = list(zip(positions, zip(alts, fractions, strict=True), strict=True))
    germline, somatic = dict(variants[:GERMLINE_VARIANTS]), dict(variants[GERMLINE_VARIANTS:])

    write_fasta(folder / "reference.fa", {"chr1": bases})
    fragments = LENGTH * DEPTH // (2 * READ_LENGTH * len(FRAGMENT_SIZES))
    for sample, carried in (("normal", germline), ("tumour", germline | somatic)):
        template = Template(0, bases, error_rates, carried)
        pairs = (
            sequence(template, random.integers(0, LENGTH - size, fragments), size, READ_LENGTH, random)
            for size in FRAGMENT_SIZES
        )
        write_reads(folder / f"{sample}.bam", {"chr1": bases}, pairs, folder / "reference.fa")
    return {("chr1", position + 1, BASES[alt]): fraction for position, (alt, fraction) in somatic.items()}


def read_support(peer: str, path: Path) -> Iterator[tuple[Allele, Support]]:
    if peer == "iVar":
        table = pd.read_table(path)
        for chrom, pos, alt, reads, fraction in table[
            ["REGION", "POS", "ALT", "ALT_DP", "ALT_FREQ"]
        ].to_numpy():
            yield (chrom, pos, alt), Support(reads, fraction)
        return
    with pysam.VariantFile(str(path)) as file:
        for record in file:
            depths = [count or 0 for count in record.samples[0]["AD"]]
            for alt, reads in zip(record.alts or (), depths[1:], strict=False):
                yield (record.contig, record.pos, alt), Support(reads, reads / sum(depths))


def filtered(
    tumour: dict[Allele, Support],
    normal: dict[Allele, Support],
    min_fraction: float,
    min_times_normal: float,
    min_reads: int,
) -> set[Allele]:
    absent = Support(0, 0)
    return {
        allele
        for allele, (reads, fraction) in tumour.items()
        if reads >= min_reads
        and fraction >= max(min_fraction, min_times_normal * normal.get(allele, absent).fraction)
    }


def run_sift(folder: Path) -> tuple[Cost, set[Allele]]:
    inputs = (
        f"--case={folder}/tumour.bam",
        f"--control={folder}/normal.bam",
        f"--fasta={folder}/reference.fa",
    )
    cost = measure_cost(*CLONESIFT, "sift", *inputs, "-o", folder / "sift.vcf")
    return cost, passing(read_filters(folder / "sift.vcf"))


def run_peer(peer: str, folder: Path, truth: set[Allele]) -> tuple[Cost, set[Allele]]:
    """Run a peer on each sample, and return the cost of both and its calls under the best of FILTERS."""
    costs, supports = [], []
    for sample in ("tumour", "normal"):
        output = folder / f"{peer}-{sample}"
        files = (folder / "reference.fa", folder / f"{sample}.bam", output)
        costs.append(measure_cost("bash", "-eo", "pipefail", "-c", PEERS[peer], peer, *files, runs=1))
        supports.append(dict(read_support(peer, output)))
    tumour, normal = supports
    call_sets = (filtered(tumour, normal, *thresholds) for thresholds in FILTERS)
    seconds, megabytes = zip(*costs, strict=True)
    return Cost(sum(seconds), max(megabytes)), max(call_sets, key=lambda calls: f_score(calls, truth))


def score(calls: set[Allele], truth: dict[Allele, float]) -> dict[str, float]:
    found = [truth[allele] for allele in calls if allele in truth]
    by_fraction = {percent_text(fraction): found.count(fraction) for fraction in FRACTIONS}
    return {**by_fraction, "false": len(calls) - len(found), "F": f_score(calls, set(truth))}


@benchmark(tables=["calls"], comparisons=COMPARISONS)
def main(results: Results) -> None:
    require_programs("bcftools", "freebayes", "ivar", "samtools")
    truth = simulate(results.folder)
    runs = {"sift": run_sift(results.folder)}
    runs |= {peer: run_peer(peer, results.folder, set(truth)) for peer in PEERS}
    rows = [{"caller": name, **cost.columns(), **score(calls, truth)} for name, (cost, calls) in runs.items()]
    scores = pd.DataFrame(rows).set_index("caller")

    results.table("calls", scores, column_digits=COST_DIGITS)
    for peer in PEERS:
        results.compare(f"{peer}_f", scores["F"]["sift"], scores["F"][peer])
    for name, column in (("weakest", percent_text(FRACTIONS[0])), ("cpu", "CPU s"), ("memory", "peak MB")):
        results.compare(f"bcftools_{name}", scores[column]["sift"], scores[column]["bcftools"])
    results.at_least("sift's F", scores["F"]["sift"], MIN_F)
    results.at_most("the number of sift's false calls", scores["false"]["sift"], MAX_FALSE_CALLS)
    cpu_ratio = scores["CPU s"]["sift"] / scores["CPU s"][list(PEERS)].min()
    results.at_most("sift's CPU time over the fastest peer's", cpu_ratio, MAX_CPU_OVER_FASTEST_PEER)
    results.at_most("sift's peak memory in MB", scores["peak MB"]["sift"], MAX_MEGABYTES)


if __name__ == "__main__":
    main()
