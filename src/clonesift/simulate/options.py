"""What to simulate."""

from dataclasses import dataclass

from clonesift.options import Options, option


@dataclass(frozen=True, kw_only=True)
class CohortOptions(Options):
    patients: int = option(4, "Patients, each with a normal and a tumour.", low=1, high=1000)
    amplicons: int = option(6, "Amplicons of 150 bases.", low=1, high=10_000)
    depth: int = option(2000, "Fragments of each amplicon in each file.", low=1, high=1e6)
    seed: int = option(1, "Seed.")
