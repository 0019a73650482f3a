"""sift at its defaults on real reads: known variants of every kind, normals with none, and its cost."""

import hashlib
from collections.abc import Mapping
from pathlib import Path

import numpy as np
import pandas as pd
import pysam

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import real_data, require_programs
from benchmarks.harness.timing import CLONESIFT, Cost, measure_cost
from benchmarks.variants.sift.read_sets import (
    count_outcomes,
    passing_calls,
    run_sift,
    scored_alleles,
    sift_inputs,
)
from clonesift import call_sift

POOLS = {
    "planted": ("spike_cfdna", "spike_consensus", "spike_mre11"),
    "real": ("giab_mix25", "giab_mix55", "giab_hard", "hg002_alone", "strelka_demo", "flt3_itd"),
    "raw UMI": ("umi_tp53", "umi_pik3ca"),
    "umi_1pct": ("umi_1pct",),
    "mito_mix": ("mito_mix",),
}
# The sets that have a normal. giab_mix55 has the same one as giab_mix25.
NORMALS = (*POOLS["planted"], "giab_mix25", "strelka_demo", "umi_tp53", "umi_1pct", "mito_mix")
L858R = ("chr7_55259471", 45, "T", "G")
FREEBAYES = ("freebayes", "-F", "0.003", "-C", "3", "--pooled-continuous")

# The limits hold for all the data. The part that was set aside is too small to be held to one.
MIN_F = {
    ("planted", "substitutions"): 0.97,
    ("planted", "indels"): 0.92,
    ("real", "substitutions"): 0.975,
    ("real", "indels"): 0.90,
    ("umi_1pct", "substitutions"): 1,
    ("umi_1pct", "indels"): 1,
}
MAX_CALLS_BETWEEN_HALVES, MAX_ION_TORRENT_INDELS, MAX_CPU_OVER_FREEBAYES = 1, 0, 1


def is_set_aside(name: str, contig: str) -> bool:
    """Return whether a contig of a set was kept out of view while sift was designed."""
    match name:
        case "spike_cfdna":
            return contig.endswith(("_r3", "_r4"))
        case "spike_consensus":
            return contig.endswith("_r3")
        case "spike_mre11":
            return int(contig.split("_")[1]) >= 94_209_244
        case "giab_hard":
            return contig.split("_")[0] in ("giab17", "giab19", "giab21", "giab26")
        case "umi_tp53":
            return contig.endswith(("_r4", "_r5"))
    return name == "strelka_demo"


def is_indel(alleles: pd.DataFrame) -> "pd.Series[bool]":
    return alleles["ref"].str.len() != alleles["alt"].str.len()


def score_set(name: str, work: Path) -> pd.DataFrame:
    folder = real_data(f"reads/{name}")
    alleles = scored_alleles(folder, run_sift(folder, work / f"{name}.vcf"))
    return alleles.assign(set_aside=[is_set_aside(name, contig) for contig in alleles["contig"]])


def score_cells(alleles: pd.DataFrame, part: str) -> dict[str, str | float]:
    true, false, missed = count_outcomes(alleles)
    if alleles.empty:
        return {part: "-", f"F, {part}": np.nan}
    return {part: f"{true}/{false}/{missed}", f"F, {part}": 2 * true / (2 * true + false + missed)}


def report_pools(results: Results, by_set: Mapping[str, pd.DataFrame]) -> None:
    rows = []
    for pool, names in POOLS.items():
        pooled = pd.concat([by_set[name] for name in names], ignore_index=True)
        for kind, alleles in (
            ("substitutions", pooled[~is_indel(pooled)]),
            ("indels", pooled[is_indel(pooled)]),
        ):
            cells = score_cells(alleles, "all") | score_cells(alleles[alleles["set_aside"]], "set aside")
            rows.append({"pool": pool, "alleles": kind, **cells})
    scores = pd.DataFrame(rows).set_index(["pool", "alleles"])
    results.table("pools", scores)
    results.at_least("F", scores["F, all"], MIN_F)


def report_single_variants(results: Results, by_set: Mapping[str, pd.DataFrame]) -> None:
    """List the true and false alleles of the small sets. One that was called in pieces has no VAF."""
    listed = pd.concat(
        {name: by_set[name] for name in ("flt3_itd", "umi_1pct", "mito_mix")}, names=["set", None]
    )
    table = pd.DataFrame(
        {
            "site": listed["contig"] + ":" + (listed["position"] + 1).astype(str),
            "allele": listed["ref"] + ">" + listed["alt"],
            "outcome": listed["outcome"],
            "VAF, %": 100 * listed["vaf"],
        }
    )
    results.table("variants", table.droplevel(1), digits=2)
    flt3 = by_set["flt3_itd"].query("outcome == 'true'")
    results.at_least("the number of records that hold the whole FLT3 duplication", flt3["vaf"].count(), 1)


def split_fragments(bam: Path, halves: tuple[Path, Path]) -> None:
    """Deal the fragments of a BAM into two at random. A family of reads with one UMI is one fragment."""
    with (
        pysam.AlignmentFile(str(bam)) as reads,
        pysam.AlignmentFile(str(halves[0]), "wb", template=reads) as first,
        pysam.AlignmentFile(str(halves[1]), "wb", template=reads) as second,
    ):
        for read in reads:
            fragment = (
                f"{read.reference_name} {read.get_tag('RX')!s}" if read.has_tag("RX") else read.query_name
            )
            (first, second)[hashlib.sha256(str(fragment).encode()).digest()[0] % 2].write(read)
    for half in halves:
        pysam.index(str(half))


def report_halves(results: Results) -> None:
    rows = []
    for name in NORMALS:
        inputs, output = sift_inputs(real_data(f"reads/{name}")), results.folder / f"{name}.halves.vcf"
        case, control = results.folder / f"{name}.half1.bam", results.folder / f"{name}.half2.bam"
        split_fragments(inputs["control"], (case, control))
        call_sift(case=case, control=control, fasta=inputs["fasta"], targets=inputs["targets"], output=output)
        calls = passing_calls(output)
        set_aside = sum(is_set_aside(name, contig) for contig in calls["chrom"])
        indels = int(is_indel(calls).sum())
        rows.append(
            {"normal": name, "calls": len(calls), "indels": indels, "in the part set aside": set_aside}
        )
    table = pd.DataFrame(rows)
    results.table("halves", table)
    results.at_most("the number of calls between halves", table["calls"].sum(), MAX_CALLS_BETWEEN_HALVES)


def report_ion_torrent(results: Results) -> None:
    folder, output = real_data("snv/iontorrent-plasma/mini"), results.folder / "ion_torrent.vcf"
    call_sift(
        case=folder / "case.bam",
        control=folder / "control.bam",
        fasta=folder / "ref.fa",
        targets=folder / "panel.bed",
        output=output,
    )
    calls = passing_calls(output)
    has_l858r = L858R in map(tuple, calls[["chrom", "pos", "ref", "alt"]].to_numpy())
    indels = int(is_indel(calls).sum())
    row = {"L858R passes": "yes" if has_l858r else "no", "indels that pass": indels, "all calls": len(calls)}
    results.table("ion_torrent", pd.DataFrame([row]))
    results.at_least("the number of passing L858R records", has_l858r, 1)
    results.at_most("the number of passing indels on Ion Torrent", indels, MAX_ION_TORRENT_INDELS)


def report_costs(results: Results) -> None:
    rows = []
    for name in POOLS["planted"]:
        inputs = sift_inputs(real_data(f"reads/{name}"))
        flags = [f"--{flag}={path}" for flag, path in inputs.items()]
        ours = measure_cost(*CLONESIFT, "sift", *flags, "-o", results.folder / "timed.vcf", runs=2)
        freebayes = (*FREEBAYES, "-f", inputs["fasta"], "-t", inputs["targets"])
        case, control = (measure_cost(*freebayes, inputs[role], runs=1) for role in ("case", "control"))
        theirs = Cost(
            case.cpu_seconds + control.cpu_seconds, max(case.peak_megabytes, control.peak_megabytes)
        )
        costs = {"sift": ours, "FreeBayes": theirs}
        cells = {f"{tool}, {what}": n for tool, cost in costs.items() for what, n in cost.columns().items()}
        rows.append({"set": name, **cells})
        ratio = ours.cpu_seconds / theirs.cpu_seconds
        results.at_most(f"sift's CPU time over FreeBayes' [{name}]", ratio, MAX_CPU_OVER_FREEBAYES)
    results.table("costs", pd.DataFrame(rows), 0, {"sift, CPU s": 1, "FreeBayes, CPU s": 1})


@benchmark(tables=["pools", "variants", "halves", "ion_torrent", "costs"])
def main(results: Results) -> None:
    require_programs("freebayes")
    by_set = {name: score_set(name, results.folder) for names in POOLS.values() for name in names}
    report_pools(results, by_set)
    report_single_variants(results, by_set)
    report_halves(results)
    report_ion_torrent(results)
    report_costs(results)


if __name__ == "__main__":
    main()
