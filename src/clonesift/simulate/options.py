"""What to simulate."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class CohortOptions(Options):
    patients: int = option(4, "Patients, each with a normal and a tumour.", low=1, high=1000)
    amplicons: int = option(6, "Amplicons of 150 bases.", low=1, high=10_000)
    depth: int = option(2000, "Fragments of each amplicon in each file.", low=1, high=1e6)
    seed: int = option(1, "Seed.")


@dataclass(frozen=True, kw_only=True)
class MixtureOptions(Options):
    clones: int = option(2, "Tumour clones.", low=1, high=3)
    purity: float = option(0.6, "The share of tumour cells.", low=0.01, high=1)
    minor: float = option(0.3, "Each clone's share of what the larger ones leave.", high=1, exclusive=True)
    divergence: float = option(
        0.3, "The share of the genome on which a clone should differ from its parent.", high=1
    )
    branching: bool = option(False, "The first clone has events of its own, and is not the others' ancestor.")
    ancestral_events: int = option(50, "Rearrangements that all clones descend from.", high=1000)
    private_events: int = option(40, "Those of each later clone.", high=1000)
    doubling: bool = option(False, "The whole genome doubles half-way through the ancestral events.")
    fold_backs: int = option(0, "Further ancestral events that fold a chromosome back on itself.", high=100)
    amplifications: int = option(0, "Further ancestral events that make 15 to 60 copies.", high=100)
    false_breakpoints: int = option(50, "Listed breakpoints that no clone has.", high=10_000)
    unlisted: float = option(0.1, "The share of true breakpoints that are missed.", high=1)
    chromosomes: int = option(20, "Chromosomes.", low=1, high=100)
    segments: int = option(1000, "Segments.", low=100, high=100_000)
    genome_size: int = option(3_000_000_000, "Bases.", low=100_000, high=4e9)
    depth: float = option(0.1, "Reads for each base and copy, over all cells.", high=10, exclusive=True)
    block_reads: int = option(2000, "Informative reads in a haplotype block.", low=10)
    seed: int = option(1, "Seed.")


@dataclass(frozen=True, kw_only=True)
class MutationOptions(Options):
    snvs: int = option(2000, "Somatic SNVs.", high=1e7)
    snv_depth: float = option(100.0, "Their mean depth.", high=1e6, exclusive=True)
    trunk: float = option(0.5, "The share of the clones' SNVs that their ancestor had.", high=1)
    early: float = option(0.4, "The share of those that are older than its gains.", high=1)
    major: float = option(0.4, "The largest clone's share of the others.", high=1, exclusive=True)
    unseen: float = option(0.1, "The share of all SNVs in populations below the smallest clone.", high=1)


@dataclass(frozen=True, kw_only=True)
class GenomeOptions(Options):
    purity: float = option(0.7, "The share of tumour cells.", low=0.01, high=1)
    minor: float = option(0.3, "The smaller clone's share of them.", high=1, exclusive=True)
    genome_size: int = option(4_000_000, "Bases.", low=100_000, high=1e8)
    depth: float = option(60.0, "The tumour's mean depth.", high=1000, exclusive=True)
    normal_depth: float = option(30.0, "The normal's.", high=1000, exclusive=True)
    snvs: int = option(600, "Somatic SNVs.", high=1e6)
    switch_rate: float = option(0.02, "The share of heterozygous SNPs at which the phase goes wrong.", high=1)
    seed: int = option(1, "Seed.")


@dataclass(frozen=True, kw_only=True)
class ArrayOptions(Options):
    patients: int = option(15, "Patients, each with a normal and a tumour.", low=1, high=10_000)
    snps: int = option(2000, "SNPs.", low=10, high=1e7)
    purity: float = option(0.8, "The share of tumour cells.", low=0.01, high=1)
    seed: int = option(1, "Seed.")
