"""The identity check on simulated people: the least contamination that it finds, and its false alarms.

The simulation has what the model leaves out: SNPs in linkage, a bias towards REF, log-normal errors that
differ between sites and between libraries, repeats, and somatic mutations.
"""

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from numpy.random import Generator

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import parallel_map
from clonesift.core.arrays import Floats, Ints
from clonesift.variants.identity.model.findings import PairFindings, examine
from clonesift.variants.identity.model.genotypes import AlleleReads
from clonesift.variants.identity.model.pair_sites import Pair
from clonesift.variants.identity.model.verdict import DIFFERENT, SAME

DEPTHS, SNPS = (30, 200, 2000), (30, 100, 300, 3000)  # A SNP is a site at which the patient has ALT.
SHARES = (0.002, 0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.4)
REPEATS, REPEATS_TO_FIND = 20, 18
ERROR, REF_BIAS, LINKED_SNPS = 3e-4, 1.05, 4

# Claims of the method.
MAX_FALSE_ALARMS = MAX_WRONG_VERDICTS = 0
# Regression limits, a little short of the measured figures.
MAX_LEAST_SHARE = {(30, 3000): 0.02, (200, 300): 0.02, (2000, 100): 0.02}
MIN_STRANGERS_FOUND = 0.9


class Population:
    """SNPs with the allele frequencies of neutral evolution, about `snps` of which a person has."""

    def __init__(self, snps: int, random: Generator) -> None:
        self.random = random
        blocks = round(2.9 * snps / LINKED_SNPS)
        # The density of frequencies is 1/f, from 1 % to 99 %. The SNPs of a block lie on one haplotype.
        self._frequencies = 0.01 * 99 ** random.random(blocks)
        self.size = blocks * LINKED_SNPS
        self._errors = ERROR * random.lognormal(-0.5, 1, (2, self.size))
        self._is_repeat = random.random(self.size) < 0.01

    def person(self) -> Ints:
        """Return the ALT alleles (haplotype, site) of a new person."""
        has_alt = self.random.random((2, len(self._frequencies))) < self._frequencies
        return has_alt.repeat(LINKED_SNPS, axis=1).astype(int)

    def tumour(self, person: Ints, purity: float) -> Floats:
        """Return the ALT fractions of a tumour that has lost one haplotype in half of its genome.

        It has a clonal mutation for every twenty SNPs, which is some ten times what most tumours have.
        """
        kept = np.where(np.arange(self.size) < self.size / 2, person[0], person.mean(axis=0))
        is_mutated = ~person.any(axis=0) & (self.random.random(self.size) < 0.025)
        return np.asarray(purity * np.where(is_mutated, 0.5, kept) + (1 - purity) * person.mean(axis=0))

    def reads(self, fractions: Floats, depth: int) -> AlleleReads:
        random = self.random
        fractions = np.where(self._is_repeat, 0.8 * fractions + 0.1, fractions)
        fractions = fractions / (fractions + REF_BIAS * (1 - fractions))
        to_ref, to_alt = self._errors * random.lognormal(0, 0.3, self._errors.shape)
        total = random.poisson(depth * random.gamma(8, 1 / 8, self.size))
        alt = random.binomial(total, fractions * (1 - to_ref) + (1 - fractions) * to_alt)
        return AlleleReads(total - alt, alt, *np.full((2, self.size), ERROR))


Scenario = Callable[[Population, Ints], tuple[Floats, Floats]]  # The sample's and the normal's fractions.


def repeated(scenario: Scenario, depth: int, snps: int) -> list[PairFindings]:
    findings = []
    for repeat in range(REPEATS):
        population = Population(snps, np.random.default_rng([depth, snps, repeat]))
        fractions = scenario(population, population.person())
        findings.append(examine(Pair(*(population.reads(sample, depth) for sample in fractions))))
    return findings


def least_share(depth: int, snps: int) -> float:
    """Return the lowest foreign share that is found nine times in ten, as all higher ones are taken to be."""
    for share in SHARES:

        def mixed(population: Population, person: Ints, share: float = share) -> tuple[Floats, Floats]:
            foreign = population.person().mean(axis=0)
            return (1 - share) * population.tumour(person, 0.6) + share * foreign, person.mean(axis=0)

        if sum(found.contamination.is_found for found in repeated(mixed, depth, snps)) >= REPEATS_TO_FIND:
            return share
    return np.nan


def has_alarm(found: PairFindings) -> bool:
    shares = (found.contamination, found.normal_contamination, found.tumour_in_normal)
    is_mismatch = found.comparison.verdict == DIFFERENT
    return is_mismatch or bool(found.sign_of_tumour) or any(share.is_found for share in shares)


def measure(cell: tuple[int, int]) -> dict[str, float]:
    pure = repeated(lambda people, one: (people.tumour(one, 1), one.mean(axis=0)), *cell)
    strangers = repeated(lambda people, one: (people.tumour(one, 0.6), people.person().mean(axis=0)), *cell)
    exchanged = repeated(lambda people, one: (one.mean(axis=0), people.tumour(one, 0.6)), *cell)
    return {
        "least foreign share, %": 100 * least_share(*cell),
        "pure LOH: same": sum(found.comparison.verdict == SAME for found in pure),
        "pure LOH: false alarms": sum(map(has_alarm, pure)),
        "strangers: different": sum(found.comparison.verdict == DIFFERENT for found in strangers),
        "strangers: same": sum(found.comparison.verdict == SAME for found in strangers),
        "exchanged: found": sum(found.looks_exchanged for found in exchanged),
    }


@benchmark(tables=["power"])
def main(results: Results) -> None:
    cells = list(product(DEPTHS, SNPS))
    table = pd.DataFrame(
        parallel_map(measure, cells), pd.MultiIndex.from_tuples(cells, names=["depth", "SNPs"])
    )
    results.table("power", table, digits=1)
    results.at_most("the false alarms", table["pure LOH: false alarms"], MAX_FALSE_ALARMS)
    results.at_most("the strangers that are called the same", table["strangers: same"], MAX_WRONG_VERDICTS)
    results.at_most("the least share", table["least foreign share, %"] / 100, MAX_LEAST_SHARE)
    found = table["strangers: different"].drop(SNPS[0], level="SNPs") / REPEATS
    results.at_least("the share of strangers that is found", found, MIN_STRANGERS_FOUND)


if __name__ == "__main__":
    main()
