"""What the search for a stray sample's match costs as the cohort grows, and whether it finds the match."""

import time

import numpy as np
import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.variants.identity.simulated import Population
from clonesift.core.arrays import Floats
from clonesift.core.intervals import Intervals
from clonesift.variants.identity.model.genotypes import HOM_REF
from clonesift.variants.identity.model.sketch import Sketch, compare_sketches, likely_matches

PATIENTS, SNPS, DEPTH = (100, 1000), (100, 3000), 100

# Regression limits. Comparing all pairs would give ten times the patients a hundred times the cost.
MIN_FOUND, MAX_GROWTH = 0.93, 25


def sketch_of(population: Population, fractions: Floats) -> Sketch:
    genotypes = population.reads(fractions, DEPTH).genotypes
    keys = np.flatnonzero(genotypes > HOM_REF)
    return Sketch(Intervals.between(0, population.size), keys, genotypes[keys])


def measure(snps: int, patients: int) -> dict[str, float]:
    population, sketches = Population(snps, np.random.default_rng(1)), []
    for person in (population.person() for _ in range(patients)):
        sketches += [sketch_of(population, person.mean(axis=0))]
        sketches += [sketch_of(population, population.tumour(person, purity=0.8))]
    start = time.process_time()
    pairs = likely_matches(sketches)
    for first, second in pairs:
        compare_sketches(sketches[first], sketches[second])
    return {
        "pairs compared": len(pairs),
        "true pairs among them": sum((2 * one, 2 * one + 1) in pairs for one in range(patients)) / patients,
        "CPU s": time.process_time() - start,
    }


@benchmark(tables=["search"])
def main(results: Results) -> None:
    rows = {(snps, 2 * patients): measure(snps, patients) for snps in SNPS for patients in PATIENTS}
    table = pd.DataFrame.from_dict(rows, orient="index").rename_axis(["SNPs", "samples"])
    results.table("search", table, column_digits={"CPU s": 1})
    results.at_least("the share of true pairs", table["true pairs among them"], MIN_FOUND)
    growth = table["CPU s"].groupby("SNPs").agg(lambda seconds: seconds.iloc[1] / seconds.iloc[0])
    results.at_most("the growth of the cost", growth, MAX_GROWTH)


if __name__ == "__main__":
    main()
