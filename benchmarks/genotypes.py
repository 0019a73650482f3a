"""The real arrays, and BCRgt's calls on them or on arrays made from them."""

from dataclasses import dataclass, replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import numpy as np

from benchmarks.common import real_data, scratch
from clonesift import BcrgtOptions, call_bcrgt
from clonesift.bcrgt.files.genotypes import read_genotypes
from clonesift.bcrgt.files.intensities import write_summaries
from clonesift.bcrgt.files.store import ArrayStore
from clonesift.bcrgt.model.snp_arrays import Probes
from clonesift.core.arrays import Floats, Ints


@dataclass(frozen=True)
class Arrays:
    folder: Path
    probes: Probes
    samples: list[str]
    values: Floats  # (SNP, sample, 2)
    truth: Ints  # (SNP, sample): how many B, or -1

    @classmethod
    def real(cls, name: str) -> Self:
        folder = real_data(name, "array")
        with TemporaryDirectory() as pieces:
            store = ArrayStore([folder / "intensities.tsv.gz"], Path(pieces), 10**6)
            values = store.values(*store.chunks)
        store.annotation.read(folder / "positions.tsv.gz")
        _, truth = read_genotypes(folder / "truth.tsv.gz", store.ids.tolist())
        return cls(folder, store.annotation.of(store.ids), store.samples, values, truth)

    def of(self, samples: Ints) -> Self:
        names = [self.samples[sample] for sample in samples]
        return replace(self, samples=names, values=self.values[:, samples], truth=self.truth[:, samples])

    def written(self) -> Path:
        write_summaries(
            path := scratch("bcrgt") / "intensities.tsv", self.samples, [(self.probes.ids, self.values)]
        )
        return path

    def calls(self, files: dict[str, Any] | None = None, **options: Any) -> Ints:
        given = {"positions": self.folder / "positions.tsv.gz", **(files or {})}
        output = scratch("bcrgt") / "calls.tsv"
        call_bcrgt(intensities=self.written(), output=output, options=BcrgtOptions(**options), **given)
        return read_genotypes(output, self.probes.ids.tolist())[1]


def percent(holds: Any, digits: int = 2) -> str:
    return f"{100 * np.mean(holds):.{digits}f}"


def agreement(calls: Ints, truth: Ints) -> list[str]:
    """The call rate, and the agreement where both are called: of all, of homozygous truths and of AB."""
    both = (calls >= 0) & (truth >= 0)
    return [
        percent(calls >= 0),
        *(percent((calls == truth)[both & own]) for own in (both, truth != 1, truth == 1)),
    ]
