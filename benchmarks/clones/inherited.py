"""Inherited alleles told from somatic ones in a tumour alone, by their fractions and the fitted copies."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.copy_number.graph.real_tumours import IMPACT, STOMACH, Case, segment_and_fit, write_vcf
from benchmarks.harness.benchmark import Results, benchmark
from clonesift import place_mutations, read_calls

CALLS, MIN_DEPTH = 200, 30  # Of each kind.
CLONAL_SHARE = 0.6
MIN_INHERITED_LABELLED, MAX_SOMATIC_LABELLED = 0.6, 0.4  # Regression limits.


def inherited_and_somatic(case: Case) -> pd.DataFrame:
    """Take real heterozygous SNPs, and at others draw a mutation's reads from the published fit."""
    random, snps = np.random.default_rng(0), case.table("snps")
    depth, normal_depth = (snps[f"{name}_ref"] + snps[f"{name}_alt"] for name in ("tumour", "normal"))
    is_heterozygous = (snps["normal_alt"] / normal_depth).between(0.3, 0.7)
    snps = snps.assign(depth=depth)[is_heterozygous & (np.minimum(depth, normal_depth) >= MIN_DEPTH)]
    sites = snps.merge(case.table("answer_cn").dropna(subset="minor"), on="chrom")
    sites = sites.query("start < pos <= end").sample(2 * CALLS, random_state=0)

    purity, is_somatic = case.table("answer")["purity"].iloc[0], np.arange(len(sites)) < CALLS
    ccf = np.where(random.random(len(sites)) < CLONAL_SHARE, 1, random.uniform(0.2, 1, len(sites)))
    vaf = purity * ccf / (2 * (1 - purity) + purity * np.maximum(sites["major"] + sites["minor"], 1))
    alt = np.where(is_somatic, random.binomial(sites["depth"], vaf), sites["tumour_alt"])
    return sites.assign(is_somatic=is_somatic, alt=alt, ref=sites["depth"] - alt, ref_base="C", alt_base="T")


def labelled_shares(case: Case, folder: Path) -> dict[str, float]:
    segment_and_fit(replace(case, change="no normal"), folder)
    calls = inherited_and_somatic(case).sort_values(["chrom", "pos"])
    place_mutations(
        vcf=write_vcf(calls, folder / "calls.vcf"),
        graph=folder,
        population_vcf=write_vcf(calls[:0], folder / "population.vcf"),
        output=folder / "labelled.vcf",
    )
    is_labelled = read_calls(folder / "labelled.vcf")["GERMLINE_PROB"].to_numpy(float) > 0.5
    return {
        "published purity": case.table("answer")["purity"].iloc[0],
        "median depth": calls["depth"].median(),
        "inherited, labelled": is_labelled[~calls["is_somatic"]].mean(),
        "somatic, labelled": is_labelled[calls["is_somatic"]].mean(),
    }


@benchmark(tables=["labels"])
def main(results: Results) -> None:
    rows = {case.sample: labelled_shares(case, results.folder / case.sample) for case in (STOMACH, IMPACT)}
    table = pd.DataFrame(rows).T.rename_axis("sample")
    results.table("labels", table, 2, {"median depth": 0})
    results.at_least("the share of inherited labelled", table["inherited, labelled"], MIN_INHERITED_LABELLED)
    results.at_most("the share of somatic labelled", table["somatic, labelled"], MAX_SOMATIC_LABELLED)


if __name__ == "__main__":
    main()
