"""The real SNP arrays, and BCRgt's calls on them or on arrays that are made from them."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np

from benchmarks.harness.resources import real_data
from clonesift import BcrgtOptions, call_bcrgt
from clonesift.bcrgt.files.genotypes import read_genotypes
from clonesift.bcrgt.files.intensities import write_summaries
from clonesift.bcrgt.files.store import ArrayStore
from clonesift.bcrgt.model.snp_arrays import Probes
from clonesift.core.arrays import Bools, Floats, Ints

# A genotype is its number of B alleles, or NO_CALL.
NO_CALL, AB = -1, 1


@dataclass(frozen=True)
class Arrays:
    data: Path  # The folder of the real data set.
    work: Path  # The folder for BCRgt's input and output.
    probes: Probes
    samples: list[str]
    intensities: Floats  # (SNP, sample, allele)
    truth: Ints  # (SNP, sample): the true genotypes

    @classmethod
    def read(cls, name: str, work: Path) -> Self:
        data = real_data(f"array/{name}")
        with TemporaryDirectory() as chunks:
            store = ArrayStore([data / "intensities.tsv.gz"], Path(chunks), 10**6)
            intensities = store.values(*store.chunks)
        store.annotation.read(data / "positions.tsv.gz")
        _, truth = read_genotypes(data / "truth.tsv.gz", store.ids.tolist())
        return cls(data, work, store.annotation.of(store.ids), store.samples, intensities, truth)

    def subset(self, samples: Ints) -> Self:
        return replace(
            self,
            samples=[self.samples[sample] for sample in samples],
            intensities=self.intensities[:, samples],
            truth=self.truth[:, samples],
        )

    def write_intensities(self) -> Path:
        path = self.work / "intensities.tsv"
        write_summaries(path, self.samples, [(self.probes.ids, self.intensities)])
        return path

    def read_calls(self, path: Path) -> Ints:
        """Read a table of genotypes as (SNP, sample), with the SNPs in these arrays' order."""
        return read_genotypes(path, self.probes.ids.tolist())[1]

    def call(self, segments: Path | None = None, priors: Path | None = None, **options: Any) -> Ints:
        """Run BCRgt with these fields of `BcrgtOptions`, and return its genotypes as (SNP, sample)."""
        files: dict[str, Any] = {"segments": segments, "priors": priors}
        call_bcrgt(
            intensities=self.write_intensities(),
            positions=self.data / "positions.tsv.gz",
            output=self.work / "calls.tsv",
            options=BcrgtOptions(**options),
            **{name: path for name, path in files.items() if path},
        )
        return self.read_calls(self.work / "calls.tsv")


def percent(holds: Bools) -> float:
    return float(100 * np.mean(holds))


def agreement(calls: Ints, truth: Ints) -> dict[str, float]:
    """Return the percentage that agree where both have a genotype, in all and by the true zygosity."""
    agrees, both_called = calls == truth, (calls != NO_CALL) & (truth != NO_CALL)
    return {
        "agreement": percent(agrees[both_called]),
        "homozygous": percent(agrees[both_called & (truth != AB)]),
        "heterozygous": percent(agrees[both_called & (truth == AB)]),
    }
