"""RVD2's settings. Defaults are the paper's wherever it gives one."""

from dataclasses import dataclass

from clonesift.core.errors import InputError
from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class Rvd2Options(Options):
    test: str = option("somatic", "Which posterior test.", choices=("difference", "somatic", "germline"))
    inference: str = option("exact", "Quadrature, or the paper's sampler.", choices=("exact", "gibbs"))
    tau: float | None = option(None, "Detection threshold.  [default: 0; germline: 0.05]", high=1)
    alpha: float | None = option(
        None, "Size of the posterior test.  [default: 0.05; germline: 0.15]", high=1, exclusive=True
    )
    uniformity_test: bool = option(True, "Require the non-reference reads to favour one base.")
    uniformity_lambda: float = option(2 / 3, "Power of the Cressie-Read statistic.", low=-1, exclusive=True)
    uniformity_alpha: float = option(0.05, "Size of the uniformity test.", high=1, exclusive=True)
    correction_depth: float = option(500.0, "Mean depth above which Benjamini-Hochberg applies.")
    credible_mass: float = option(0.95, "Mass of the credible intervals.", high=1, exclusive=True)
    replicate_cv: float = option(
        0.5, "Presumed relative spread of the error rate between runs, for a lone replicate.", exclusive=True
    )
    max_deletion_fraction: float = option(0.5, "Flag a site where more reads have a deletion.", high=1)

    @property
    def threshold(self) -> float:
        return self.tau if self.tau is not None else 0.05 if self.test == "germline" else 0.0

    @property
    def size(self) -> float:
        return self.alpha if self.alpha is not None else 0.15 if self.test == "germline" else 0.05


@dataclass(frozen=True, kw_only=True)
class GibbsOptions(Options):
    sweeps: int = option(4000, "Gibbs sweeps.", low=1, high=1e8)
    burn_in: float = option(0.2, "Share of the sweeps that is discarded.", high=1)
    thinning: int = option(2, "Keep one sweep in this many.", low=1)
    metropolis_steps: int = option(5, "Metropolis steps a sweep; their median is kept.", low=1, high=1000)
    draws: int = option(1000, "Differences that are drawn from the two chains.", low=1, high=1e8)
    seed: int = option(0, "Seed of the sampler.", high=2**32 - 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.discarded >= self.sweeps:
            raise InputError("--burn-in leaves no sweep. Lower it")

    @property
    def discarded(self) -> int:
        return int(self.burn_in * self.sweeps)
