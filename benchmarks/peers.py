"""From the same simulated BAMs to somatic calls: sift beside bcftools, FreeBayes and iVar.

The peers call one sample at a time and have no model of noise, so their users filter by fraction and by the
normal. Each gets the filter that is best with the truth in view. sift runs at its defaults.
"""

from collections.abc import Iterator
from itertools import product
from pathlib import Path

import numpy as np
import pysam

from benchmarks.common import CLONESIFT, Allele, f_score, measure, passing, print_table, read_filters, scratch
from benchmarks.mixtures import read_rows
from clonesift.core.sites import BASES
from clonesift.simulate.files.reads import write_fasta, write_reads
from clonesift.simulate.model.reads import Template, sequence

LENGTH, DEPTH, READ_LENGTH, FRAGMENT_SIZES = 20_000, 5000, 150, range(200, 400, 10)
FRACTIONS, EACH = (0.002, 0.005, 0.01, 0.02, 0.05), 30
# $1 is the reference, $2 the reads, and $3 the output. No peer caps the depth, and all take bases from Q20.
PEERS = {
    "bcftools": 'bcftools mpileup -B -I -d 1000000 -Q 20 -a AD -Ou -f "$1" "$2" '
    '| bcftools call -m -A -o "$3"',
    "FreeBayes": "freebayes --pooled-continuous -F 0.001 -C 5 -q 20 --haplotype-length -1 "
    '-f "$1" "$2" > "$3"',
    "iVar": 'samtools mpileup -aa -A -B -d 0 -Q 0 "$2" | ivar variants -q 20 -t 0.0005 -r "$1" -p "$3" '
    '&& mv "$3.tsv" "$3"',
}
FILTERS = list(product((0.001, 0.0015, 0.002, 0.003, 0.005, 0.01), (2, 3, 5, 10), (3, 5, 8, 12)))

Seen = dict[Allele, tuple[int, float]]  # The reads, and their fraction.


def simulate(folder: Path) -> dict[Allele, float]:
    """Errors are log-normal between sites, and shared by the two samples."""
    rng = np.random.default_rng(1)
    genome, noise = {"chr1": rng.integers(0, 4, LENGTH, np.int8)}, 2e-4 * rng.lognormal(0, 1, LENGTH)
    places = rng.choice(np.arange(500, LENGTH - 500, 20), len(FRACTIONS) * EACH + 20, replace=False).tolist()
    alleles = {place: int(genome["chr1"][place] ^ rng.choice([1, 2, 2, 3])) for place in places}
    somatic = {place: (alleles[place], FRACTIONS[number // EACH]) for number, place in enumerate(places[20:])}
    germline = {place: (alleles[place], 0.5) for place in places[:20]}
    write_fasta(folder / "reference.fa", genome)
    fragments = LENGTH * DEPTH // (2 * READ_LENGTH * len(FRAGMENT_SIZES))
    for name, variants in (("normal", germline), ("tumour", germline | somatic)):
        template = Template(0, genome["chr1"], noise, variants)
        starts = ((rng.integers(0, LENGTH - size, fragments), size) for size in FRAGMENT_SIZES)
        pairs = (sequence(template, *own, READ_LENGTH, rng) for own in starts)
        write_reads(folder / f"{name}.bam", genome, pairs, folder / "reference.fa")
    return {("chr1", place + 1, BASES[alt]): fraction for place, (alt, fraction) in somatic.items()}


def read_peer(peer: str, path: Path) -> Iterator[tuple[Allele, tuple[int, float]]]:
    if peer == "iVar":
        for row in read_rows(path):
            yield (row["REGION"], int(row["POS"]), row["ALT"]), (int(row["ALT_DP"]), float(row["ALT_FREQ"]))
        return
    with pysam.VariantFile(str(path)) as file:
        for record in file:
            depths = [count or 0 for count in record.samples[0]["AD"]]
            for alt, reads in zip(record.alts or (), depths[1:], strict=False):
                yield (record.contig, record.pos, alt), (reads, reads / sum(depths))


def filtered(tumour: Seen, normal: Seen, lowest: float, times_normal: float, fewest: int) -> set[Allele]:
    return {
        allele
        for allele, (reads, fraction) in tumour.items()
        if reads >= fewest and fraction >= max(lowest, times_normal * normal.get(allele, (0, 0))[1])
    }


def main() -> None:
    folder = scratch("peers")
    truth, fasta, output = simulate(folder), folder / "reference.fa", folder / "sift.vcf"
    given = (f"--case={folder}/tumour.bam", f"--control={folder}/normal.bam", f"--fasta={fasta}")
    timed = measure(*CLONESIFT, "sift", *given, "-o", output)
    results = {"sift": (timed, passing(read_filters(output)))}
    for peer, script in PEERS.items():
        runs, seen = [], []
        for name in ("tumour", "normal"):
            output = folder / f"{peer}-{name}"
            runs.append(
                measure(
                    "bash",
                    "-eo",
                    "pipefail",
                    "-c",
                    script,
                    peer,
                    fasta,
                    folder / f"{name}.bam",
                    output,
                    runs=1,
                )
            )
            seen.append(dict(read_peer(peer, output)))
        seconds, megabytes = np.array(runs, float).T
        calls = max(
            (filtered(seen[0], seen[1], *own) for own in FILTERS), key=lambda own: f_score(own, {*truth})
        )
        results[peer] = (f"{seconds.sum():.1f}", f"{megabytes.max():.0f}"), calls
    rows = []
    for name, (cost, calls) in results.items():
        found = [sum(truth.get(allele) == fraction for allele in calls) for fraction in FRACTIONS]
        rows.append((name, *cost, *found, len(calls - {*truth}), f"{f_score(calls, {*truth}):.3f}"))
    header = (
        "caller",
        "CPU s",
        "peak MB",
        *(f"{100 * fraction:g} %" for fraction in FRACTIONS),
        "false",
        "F",
    )
    print_table(f"Variants found, of {EACH} at each fraction", header, rows)


if __name__ == "__main__":
    main()
