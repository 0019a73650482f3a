"""RVD2 where the control is heterozygous: the inherited SNPs that pass, and the LOH that is found."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import real_data
from benchmarks.variants.counts import store
from clonesift import Rvd2Options, call_rvd2, read_calls
from clonesift.core.arrays import Floats, Ints
from clonesift.counting.result import Counts
from clonesift.variants.rvd2.model import posterior
from clonesift.variants.rvd2.model.sample_model import SampleModel

# Chosen by us. Most of an exome's homozygous sites are left out, as they bear only on the error rate.
HETEROZYGOUS, HOMOZYGOUS, SOMATIC = 30_000, 70_000, 200
ERROR = 0.001  # Of reading one allele as the other.
PURITY = 0.8  # LOH is copy-neutral, so it gives a VAF of 0.1 or 0.9.
COVERAGE_SPREAD = 0.4  # The standard deviation of a site's log depth.
# Each exome's median depth, the overdispersion of each library, and the heterozygous sites that have LOH.
EXOMES = [(40, 0, 0), (40, 0, 30), (40, 0, 3000), (40, 0.01, 3000), (500, 0.01, 0), (500, 0.01, 3000)]
REAL = {"TCGA exome": "tumours/exome_stomach", "capture panel": "tumours/panel_impact"}

# Regression limits, a little short of the measured figures.
MAX_INHERITED_SHARE = 0.002  # Of the unchanged heterozygous sites, in the simulations and the halves.
MIN_LOH_SHARE = 0.7  # Of the LOH that the paper's test finds, where a tenth of the sites have it.


class Pair(NamedTuple):
    """Two samples' counts. Each array is (site,), or (site, allele) with REF first."""

    case: Ints
    control: Ints
    kind: np.ndarray  # "inherited", "LOH" or "somatic". Sites of any other kind are not scored.


def simulated(depth: int, overdispersion: float, loh_sites: int, random: np.random.Generator) -> Pair:
    kinds = {"LOH": loh_sites, "inherited": HETEROZYGOUS - loh_sites, "somatic": SOMATIC, "": HOMOZYGOUS}
    kind = np.repeat(list(kinds), list(kinds.values()))
    in_control = np.where(np.isin(kind, ["LOH", "inherited"]), 0.5, 0)
    shift = PURITY / 2 * np.select([kind == "LOH", kind == "somatic"], [random.choice([-1, 1], len(kind)), 1])
    coverage = depth * random.lognormal(0, COVERAGE_SPREAD, len(kind))

    def library(fraction: Floats) -> Ints:
        if overdispersion:
            precision = 1 / overdispersion - 1
            drawn = random.beta(np.maximum(fraction, ERROR) * precision, (1 - fraction) * precision)
            fraction = np.where(fraction > 0, drawn, 0)
        reads = random.poisson(coverage)
        alt_reads = random.binomial(reads, fraction + ERROR * (1 - 2 * fraction))
        return np.column_stack([reads - alt_reads, alt_reads])

    return Pair(library(in_control + shift), library(in_control), kind)


def real(folder: Path, random: np.random.Generator) -> Iterator[tuple[str, Pair]]:
    """Yield a tumour with its normal, scored by FACETS's segments, and two random halves of that normal."""
    snps, segments = (
        pd.read_table(folder / f"{name}.tsv.gz", dtype={"chrom": str}) for name in ("snps", "answer_cn")
    )
    tumour, normal = (snps[[f"{role}_ref", f"{role}_alt"]].to_numpy() for role in ("tumour", "normal"))
    is_heterozygous = normal.min(axis=1) >= np.maximum(0.2 * normal.sum(axis=1), 1)
    kind = np.full(len(snps), "", object)
    clonal = segments.query("subclonal == 0")[["chrom", "start", "end", "major", "minor"]]
    for contig, start, end, major, minor in clonal.to_numpy():
        inside = is_heterozygous & (snps["chrom"] == contig) & snps["pos"].between(start, end)
        kind[inside] = "LOH" if minor == 0 else "inherited" if minor == major else ""
    yield "tumour and normal", Pair(tumour, normal, kind)
    half = random.binomial(normal, 0.5)
    yield "halves of the normal", Pair(half, normal - half, np.where(is_heterozygous, "inherited", ""))


def score(pair: Pair, folder: Path) -> pd.DataFrame:
    """Count the sites of each kind, those that pass the paper's test, and those that pass by default."""
    files = []
    for name, alleles in (("case", pair.case), ("control", pair.control)):
        reads = np.zeros((len(alleles), 2, 5), np.int32)
        reads[:, 0, :2] = alleles
        counts = Counts("c", np.arange(len(reads)), np.zeros(len(reads), np.uint8), reads)
        files.append(store(folder / f"{name}.parquet", [counts], stranded=False))
    found = {"sites": pair.kind}
    for name, options in (("paper", Rvd2Options(heterozygous_fdr=1)), ("default", Rvd2Options())):
        call_rvd2(case=files[0], control=files[1], output=folder / "calls.vcf", options=options)
        found[name] = pair.kind[read_calls(folder / "calls.vcf").query("filter == 'PASS'")["pos"] - 1]
    kinds = ["inherited", "LOH", "somatic"]
    return pd.DataFrame({name: {kind: np.sum(of == kind) for kind in kinds} for name, of in found.items()})


def share_passing(precision: float, random: np.random.Generator) -> float:
    """Return the share of unchanged heterozygous sites at 40x that pass the posterior test, given M_j.

    The prior of mu has no weight, so none of clonesift's estimates is involved.
    """
    ones = np.ones(HETEROZYGOUS)
    case, control = (
        SampleModel(
            random.binomial(40, ones / 2)[:, None] * 1.0, 40 * ones[:, None], precision * ones, ones, ones
        )
        for _ in range(2)
    )
    tested = posterior.exact(case, control, Rvd2Options())
    return float(np.mean(np.maximum(tested["rise"], tested["fall"]) > 1 - Rvd2Options().size))


@benchmark(tables=["posterior", "calls"])
def main(results: Results) -> None:
    folders = {name: real_data(path) for name, path in REAL.items()}
    random = np.random.default_rng(0)
    shares = {
        f"{precision:,}": 100 * share_passing(precision, random) for precision in (20, 40, 400, 100_000)
    }
    results.table(
        "posterior", pd.DataFrame([shares], pd.Index(["sites that pass, %"], name="$M_j$")), digits=1
    )

    pairs = {
        f"simulated, {depth}x, overdispersion {overdispersion}, {loh:,} with LOH": simulated(
            depth, overdispersion, loh, random
        )
        for depth, overdispersion, loh in EXOMES
    }
    pairs |= {f"{name}, {part}": pair for name in REAL for part, pair in real(folders[name], random)}
    scores = pd.concat(
        {name: score(pair, results.folder) for name, pair in pairs.items()}, names=["samples", "kind"]
    )
    texts = scores.apply("{0.default:,} ({0.paper:,}) of {0.sites:,}".format, axis=1).where(
        scores["sites"] > 0, "-"
    )
    results.table("calls", texts.unstack(sort=False))

    inherited, loh = (scores.xs(kind, level="kind") for kind in ("inherited", "LOH"))
    unchanged = inherited[~inherited.index.str.contains("tumour")]
    results.at_most(
        "the share of inherited SNPs that pass",
        unchanged["default"] / unchanged["sites"],
        MAX_INHERITED_SHARE,
    )
    common = loh[loh["sites"] >= HETEROZYGOUS / 10]
    results.at_least("the share of LOH that is kept", common["default"] / common["paper"], MIN_LOH_SHARE)


if __name__ == "__main__":
    main()
