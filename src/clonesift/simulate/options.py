"""The options of the simulators."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class CohortOptions(Options):
    patients: int = option(4, "Number of patients, each with a normal and a tumour.", low=1, high=1000)
    amplicons: int = option(6, "Number of amplicons, each of 150 bases.", low=1, high=10_000)
    depth: int = option(2000, "Number of fragments of each amplicon in each file.", low=1, high=1e6)
    indels: bool = option(False, "Give each tumour a somatic deletion or insertion too.")
    seed: int = option(1, "Seed of the random numbers.")


@dataclass(frozen=True, kw_only=True)
class MixtureOptions(Options):
    clones: int = option(2, "Number of tumour clones.", low=1, high=3)
    purity: float = option(0.6, "Fraction of the cells that are tumour cells.", low=0.01, high=1)
    minor: float = option(
        0.3,
        "Fraction of the remaining tumour cells that each clone leaves to the later ones.",
        high=1,
        exclusive=True,
    )
    divergence: float = option(
        0.3, "Fraction of the genome in which a clone's copy number should differ from its parent's.", high=1
    )
    branching: bool = option(
        False, "Give the first clone events of its own, so that it is not the ancestor of the others."
    )
    ancestral_events: int = option(50, "Number of rearrangements in the ancestor of all clones.", high=1000)
    private_events: int = option(40, "Number of further rearrangements in each later clone.", high=1000)
    doubling: bool = option(False, "Double the whole genome half-way through the ancestral events.")
    fold_backs: int = option(
        0, "Number of further ancestral events that fold a chromosome back on itself.", high=100
    )
    amplifications: int = option(
        0, "Number of further ancestral events that add 15 to 60 copies of a region.", high=100
    )
    false_breakpoints: int = option(50, "Number of listed breakpoints that no clone has.", high=10_000)
    unlisted: float = option(0.1, "Fraction of the true breakpoints that are not listed.", high=1)
    chromosomes: int = option(20, "Number of chromosomes.", low=1, high=100)
    segments: int = option(1000, "Number of segments.", low=100, high=100_000)
    genome_size: int = option(3_000_000_000, "Length of the genome in bases.", low=100_000, high=4e9)
    depth: float = option(
        0.1,
        "Haploid depth: reads per base and copy, summed over the normal and all clones.",
        high=10,
        exclusive=True,
    )
    block_reads: int = option(
        2000, "Number of reads that tell the alleles apart in a haplotype block.", low=10
    )
    waves: float = option(
        0.0, "Standard deviation of the waves in log depth, which span tens of Mb and are no change.", high=1
    )
    hidden_steps: float = option(
        0.0, "Fraction of the segments of which up to half has the copies of the segment before.", high=1
    )
    stray_reads: float = option(
        0.0, "Fraction of the reads that count for the wrong allele, or come from elsewhere.", high=0.5
    )
    seed: int = option(1, "Seed of the random numbers.")


@dataclass(frozen=True, kw_only=True)
class MutationOptions(Options):
    snvs: int = option(2000, "Number of somatic SNVs.", high=1e7)
    snv_depth: float = option(100.0, "Mean depth at the somatic SNVs.", high=1e6, exclusive=True)
    trunk: float = option(0.5, "Fraction of the clones' SNVs that their common ancestor had.", high=1)
    early: float = option(0.4, "Fraction of the ancestor's SNVs that are older than its copy gains.", high=1)
    major: float = option(
        0.4, "Fraction of the clone-specific SNVs that are in the largest clone.", high=1, exclusive=True
    )
    unseen: float = option(
        0.1, "Fraction of all SNVs that are in populations smaller than the smallest clone.", high=1
    )


@dataclass(frozen=True, kw_only=True)
class GenomeOptions(Options):
    purity: float = option(0.7, "Fraction of the cells that are tumour cells.", low=0.01, high=1)
    minor: float = option(
        0.3, "Fraction of the tumour cells that are in the smaller clone.", high=1, exclusive=True
    )
    genome_size: int = option(4_000_000, "Length of the genome in bases.", low=100_000, high=1e8)
    depth: float = option(60.0, "Mean depth of the tumour.", high=1000, exclusive=True)
    normal_depth: float = option(30.0, "Mean depth of the normal.", high=1000, exclusive=True)
    snvs: int = option(600, "Number of somatic SNVs.", high=1e6)
    switch_rate: float = option(
        0.02, "Fraction of the heterozygous SNPs at which the phase has a switch error.", high=1
    )
    seed: int = option(1, "Seed of the random numbers.")


@dataclass(frozen=True, kw_only=True)
class ExomeOptions(Options):
    purity: float = option(0.6, "Fraction of the cells that are tumour cells.", low=0.01, high=1)
    minor: float = option(
        0.3, "Fraction of the tumour cells that are in the smaller clone.", high=1, exclusive=True
    )
    genome_size: int = option(20_000_000, "Length of the genome in bases.", low=100_000, high=1e8)
    targets: int = option(1500, "Number of captured exons, each of about 200 bases.", low=1, high=100_000)
    depth: float = option(100.0, "Typical depth of the tumour on target.", high=5000, exclusive=True)
    normal_depth: float = option(60.0, "Typical depth of the normal on target.", high=5000, exclusive=True)
    off_target: float = option(0.25, "Fraction of the fragments that were not captured.", high=0.9)
    snvs: int = option(100, "Expected number of somatic SNVs on target.", high=1000)
    seed: int = option(1, "Seed of the random numbers.")


@dataclass(frozen=True, kw_only=True)
class ArrayOptions(Options):
    patients: int = option(15, "Number of patients, each with a normal and a tumour.", low=1, high=10_000)
    snps: int = option(2000, "Number of SNPs on the array.", low=10, high=1e7)
    purity: float = option(0.8, "Fraction of the cells that are tumour cells.", low=0.01, high=1)
    seed: int = option(1, "Seed of the random numbers.")
