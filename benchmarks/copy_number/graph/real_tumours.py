"""Purity, ploidy and copies of real genomes, exomes and panels, beside their published answers."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import parallel_map, real_data
from benchmarks.harness.timing import CLONESIFT, measure_cost
from clonesift import GraphOptions, fit_graph, read_segments

SETS = ("wgs_prostate", "wgs_colo829", "exome_stomach", "panel_impact", "exome_breast")
SET_ASIDE = ("A24-D", "A29-C", "KTN102-2", "P4-INV", "P5-DCIS")
PURITY_TOLERANCE, PLOIDY_TOLERANCE = 0.1, 0.5  # Within these, a fit agrees with the answer.
MIN_SCORED_PURITY = 0.2

# The targets.
MIN_AGREEING = {"wgs_prostate": 6, "wgs_colo829": 1, "exome_stomach": 1, "panel_impact": 1, "exome_breast": 4}
MIN_SAME_COPIES = {"A24": 0.94, "COLO829": 0.93, "exome_stomach": 0.93, "panel_impact": 0.93}
MAX_FLAGGED_SHARE, MIN_ONE_CLONE_SHARE = 1 / 3, 0.51
MAX_CPU_SECONDS = 15  # From bins to copies, without breakpoints.

BESIDE_FACETS = Comparison(
    task="copy numbers",
    data="a stomach cancer's exome",
    measure="share of the genome with the peer's copies",
    peer="FACETS",
    peer_figure="stored",
    data_in_view=True,
)


@dataclass(frozen=True)
class Case:
    data_set: str
    sample: str
    change: str = ""  # What was done to the published input, if anything.

    @property
    def name(self) -> str:
        return f"{self.sample}, {self.change}" if self.change else self.sample

    def table(self, name: str) -> pd.DataFrame:
        """Read one of the set's tables, and keep this sample's rows."""
        rows = pd.read_table(real_data(f"tumours/{self.data_set}") / f"{name}.tsv.gz", dtype={"chrom": str})
        return rows[rows["sample"] == self.sample] if "sample" in rows else rows


def published_cases() -> Iterator[Case]:
    for data_set in SETS:
        answers = pd.read_table(real_data(f"tumours/{data_set}") / "answer.tsv.gz")
        yield from (Case(data_set, sample) for sample in answers["sample"])


STOMACH, IMPACT = Case("exome_stomach", "exome_stomach"), Case("panel_impact", "panel_impact")
CHANGED_CASES = (
    replace(STOMACH, change="no normal"),
    replace(STOMACH, change="normal as tumour"),
    replace(IMPACT, change="normal as tumour"),
    Case("wgs_colo829", "COLO829", "with its SNVs"),
    Case("wgs_prostate", "A29-A", "with its SNVs"),
)


def write_snps(case: Case, path: Path) -> Path:
    """Write a case's SNP counts. As the tumour, the normal gets half of its reads, and keeps the others."""
    snps, random = case.table("snps"), np.random.default_rng(0)
    if case.change == "no normal":
        snps = snps.drop(columns=["normal_ref", "normal_alt"])
    elif case.change == "normal as tumour":
        for allele in ("ref", "alt"):
            snps[f"tumour_{allele}"] = random.binomial(snps[f"normal_{allele}"], 0.5)
            snps[f"normal_{allele}"] -= snps[f"tumour_{allele}"]
    snps.to_csv(path, sep="\t", index=False, na_rep="NA")
    return path


def write_vcf(snvs: pd.DataFrame, path: Path) -> Path:
    snvs = snvs.sort_values(["chrom", "pos"])
    lines = [
        "##fileformat=VCFv4.2",
        *(f"##contig=<ID={contig}>" for contig in snvs["chrom"].unique()),
        '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Reads of each allele">',
        "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT tumour".replace(" ", "\t"),
    ]
    for snv in snvs.itertuples():
        line = f"{snv.chrom} {snv.pos} . {snv.ref_base} {snv.alt_base} . PASS . AD {snv.ref},{snv.alt}"
        lines.append(line.replace(" ", "\t"))
    path.write_text("\n".join(lines) + "\n")
    return path


def segment_and_fit(case: Case, folder: Path) -> float:
    """Write the case's segments and its fit into `folder`, and return the CPU seconds that they took."""
    folder.mkdir(exist_ok=True)
    data, segments = real_data(f"tumours/{case.data_set}"), folder / "counts.tsv"
    commands: list[list[str | Path]] = []
    if (data / "segments.tsv.gz").exists():
        inputs = [f"--segments={data}/segments.tsv.gz", f"--breakpoints={data}/breakpoints.tsv.gz"]
    else:
        source = [f"--bins={data}/bins.tsv.gz", f"--sample={case.sample}"]
        if not (data / "bins.tsv.gz").exists():
            source = [f"--snps={write_snps(case, folder / 'snps.tsv')}"]
        commands.append(["segment", *source, "-o", segments])
        inputs = [f"--segments={segments}"]
    if case.change == "with its SNVs":
        inputs.append(f"--vcf={write_vcf(case.table('somatic'), folder / 'snvs.vcf')}")
    commands.append(["fit", *inputs, "-o", folder])
    return sum(measure_cost(*CLONESIFT, "graph", *command, runs=1).cpu_seconds for command in commands)


def overlaps(answer: pd.DataFrame, ours: pd.DataFrame) -> pd.DataFrame:
    """Pair the autosomal rows that overlap, with the `bases` that they share. Our columns end in `_ours`."""
    pairs = answer[~answer["chrom"].isin(["X", "Y"])].merge(ours, on="chrom", suffixes=("", "_ours"))
    pairs["bases"] = pairs[["end", "end_ours"]].min(axis=1) - pairs[["start", "start_ours"]].max(axis=1)
    return pairs[pairs["bases"] > 0]


def same_copies(case: Case, folder: Path) -> float:
    """Return the share of the answer's autosomal bases on which our largest clone has the same copies."""
    answer = case.table("answer_cn").dropna(subset="minor").query("chrom not in ['X', 'Y']")
    pairs = overlaps(answer, read_segments(folder))
    copies = np.sort(pairs[["clone1_a", "clone1_b"]].to_numpy(float), axis=1)
    is_same = (copies == pairs[["minor", "major"]].to_numpy()).all(axis=1)
    return float(pairs["bases"][is_same].sum() / (answer["end"] - answer["start"]).sum())


def agrees(mixture: dict[str, Any], answer: pd.Series) -> bool:
    return bool(
        mixture["purity"]
        and abs(mixture["purity"] - answer["purity"]) <= PURITY_TOLERANCE
        and abs(mixture["ploidy"] - answer["ploidy"]) <= PLOIDY_TOLERANCE
    )


def score_case(case: Case, parent_folder: Path) -> dict[str, Any]:
    folder, answer = parent_folder / case.name, case.table("answer").iloc[0]
    seconds = segment_and_fit(case, folder)
    mixture = json.loads((folder / "mixture.json").read_text())
    has_fit, is_normal = mixture["status"] == "ok", case.change == "normal as tumour"
    return {
        "sample": case.name + " (set aside)" * (case.sample in SET_ASIDE),
        "answer": "no tumour" if is_normal else f"{answer['purity']:.2f}, {answer['ploidy']:.2f}",
        "clonesift": "{purity:.2f}, {ploidy:.2f}".format(**mixture)
        if has_fit
        else mixture["status"].split(":")[0],
        "agrees": not has_fit if is_normal else agrees(mixture, answer),
        "flagged": mixture["near_tie"],
        "same copies": same_copies(case, folder) if has_fit and not is_normal else np.nan,
        "published clones": answer["clones"],
        "clones": len(mixture["fractions"]) - 1 if has_fit else np.nan,
        "CPU s": seconds,
        "purity": answer["purity"],
    }


def evidence_on_answer(case: Case, parent_folder: Path) -> dict[str, Any]:
    """Measure how far the counts bear out the published answer of a sample on which we disagree."""
    folder, answer = parent_folder / case.name, case.table("answer").iloc[0]
    mixture = json.loads((folder / "mixture.json").read_text())
    near_answer = GraphOptions(
        min_purity=answer["purity"] - PURITY_TOLERANCE / 2,
        max_purity=answer["purity"] + PURITY_TOLERANCE / 2,
        min_ploidy=answer["ploidy"] - PLOIDY_TOLERANCE / 2,
        max_ploidy=answer["ploidy"] + PLOIDY_TOLERANCE / 2,
    )
    fit_graph(segments=folder / "counts.tsv", output=folder / "bounded", options=near_answer)
    free_optimum = json.loads((folder / "bounded/mixture.json").read_text())["free_optimum"]

    copies = case.table("answer_cn")
    # A state such as `2|1:0.55` has a clone's copies and its share of all cells.
    states = [
        np.array([state.replace("|", ":").split(":") for state in row.split(",")], float)
        for row in copies["states"]
    ]
    alleles = np.array([1 + (state[:, :2] - 1).T @ state[:, 2] for state in states])
    copies = copies.assign(
        log2=np.log2(alleles.sum(axis=1)), fraction=alleles.min(axis=1) / alleles.sum(axis=1)
    )
    pairs = overlaps(copies, read_segments(folder / "counts.tsv"))
    has_loh = pairs[(pairs["minor"] == 0) & (pairs["major_ours"] > 0)]
    observed = has_loh["minor_ours"] / (has_loh["minor_ours"] + has_loh["major_ours"])
    return {
        "sample": case.name,
        "a flagged alternative": any(
            other["near_tie"] and agrees(other, answer) for other in mixture["alternatives"]
        ),
        "nats behind": free_optimum["score"] if free_optimum else np.nan,
        "slope of depth": np.polyfit(pairs["log2"], pairs["log2_ours"], 1, w=np.sqrt(pairs["bases"]))[0],
        "BAF in its LOH, implied": np.average(has_loh["fraction"], weights=has_loh["bases"]),
        "observed": np.average(observed, weights=has_loh["bases"]),
    }


def as_words(table: pd.DataFrame) -> pd.DataFrame:
    words = {
        name: table[name].map({True: "yes", False: "no"}) for name in map(str, table.select_dtypes(bool))
    }
    return table.assign(**words).set_index("sample")


@benchmark(tables=["fits", "disagreements", "changed"], comparisons={"facets": BESIDE_FACETS})
def main(results: Results) -> None:
    cases, score = list(published_cases()), partial(score_case, parent_folder=results.folder)
    fits = pd.DataFrame(parallel_map(score, cases))
    digits = {"published clones": 0, "clones": 0, "CPU s": 1, "nats behind": 0}
    results.table("fits", as_words(fits.drop(columns="purity")), 2, digits | {"same copies": 3})

    is_scored = fits["purity"] > MIN_SCORED_PURITY
    disagreeing = [case for case, differs in zip(cases, is_scored & ~fits["agrees"], strict=True) if differs]
    with_states = [case for case in disagreeing if "states" in case.table("answer_cn")]
    evidence = parallel_map(partial(evidence_on_answer, parent_folder=results.folder), with_states)
    results.table("disagreements", as_words(pd.DataFrame(evidence)), 2, digits)

    changed = pd.DataFrame(parallel_map(score, CHANGED_CASES))
    results.table("changed", as_words(changed[["sample", "answer", "clonesift", "agrees", "flagged"]]))

    by_set = fits[is_scored].groupby(pd.Series([case.data_set for case in cases]))
    by_patient = fits["same copies"].fillna(0).groupby([case.sample.split("-")[0] for case in cases]).mean()
    one_clone = fits.loc[fits["published clones"] == 1, "clones"] == 1
    without_breakpoints = [case.data_set != "wgs_colo829" for case in cases]
    results.compare("facets", by_patient["exome_stomach"])
    results.at_least("the number of samples that agree", by_set["agrees"].sum(), MIN_AGREEING)
    results.at_least("the share with the same copies", by_patient, MIN_SAME_COPIES)
    results.at_most(
        "the share of agreeing fits with a flag", fits["flagged"][fits["agrees"]].mean(), MAX_FLAGGED_SHARE
    )
    results.at_least("the share of one-clone samples that get one", one_clone.mean(), MIN_ONE_CLONE_SHARE)
    results.at_least("the agreement of a changed input", changed.set_index("sample")["agrees"], 1)
    results.at_most("the CPU time in seconds", fits["CPU s"][without_breakpoints].max(), MAX_CPU_SECONDS)


if __name__ == "__main__":
    main()
