"""`graph segment` on real tumours, beside array CGH and published fits, and on normals, which are flat."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import real_data
from benchmarks.harness.timing import CLONESIFT, COST_DIGITS, measure_cost
from clonesift.copy_number.segments.files.depth_tables import read_normals_bins, read_snp_counts
from clonesift.copy_number.segments.model.segmentation import segment_genome
from clonesift.copy_number.segments.result import DepthBins, SegmentedGenome, rows_of

# These were not looked at until the method was fixed.
SET_ASIDE = {"A24-D", "A29-C", "KTN102-2", "P4-INV", "P5-DCIS", "TR_59_T", "TR_79_T"}
# CNVkit 0.9.9, with the six normals as its reference, and circular binary segmentation.
CNVKIT = {
    "TR_07_T": 0.72,
    "TR_45_T": 0.11,
    "TR_55_T": 0.84,
    "TR_59_T": 0.87,
    "TR_77_T": 0.83,
    "TR_79_T": 0.81,
}
MIN_PURITY = 0.2  # Below it, the published copies are hardly seen in the data.
# An answer's step counts if each side's copies fill this share of the flank, and is found by a cut so near.
FLANK, STEADY_SHARE, NEAR = 5_000_000, 0.8, 1_000_000
GENE_GAP, MIN_GENE_BINS, PANELS = 100_000, 8, 6  # Small panels are drawn from the genes of the large one.

MIN_MEAN_R = 0.70  # CNVkit's.
MAX_GENOME_CPU_SECONDS = 6  # This and the rest are regression limits.
MAX_MEDIAN_LOG2_ERROR, MIN_STEPS_FOUND = 0.06, 0.85
MAX_CALLED_IN_NORMALS, MAX_RMS_Z = 0.04, 1.8


def read(path: Path) -> pd.DataFrame:
    return pd.read_table(path, dtype={"sample": str, "chrom": str})


def autosomes(genome: SegmentedGenome) -> pd.DataFrame:
    columns = vars(genome.segments) | {"log2": genome.log2, "se": genome.log2_se, "call": genome.call}
    frame = pd.DataFrame(columns).rename(columns={"contig": "chrom"})
    return frame[~frame["chrom"].isin(["X", "Y"])]


def overlaps(answer: pd.DataFrame, found: pd.DataFrame) -> pd.DataFrame:
    """Return the pairs of rows that share bases. Where both have a column, that of `found` ends in _."""
    pairs = answer.merge(found, on="chrom", suffixes=("", "_"))
    pairs["bases"] = pairs[["end", "end_"]].min(axis=1) - pairs[["start", "start_"]].max(axis=1)
    return pairs[pairs["bases"] > 0]


def correlation(pairs: pd.DataFrame) -> float:
    covariance = np.cov(pairs["log2"], pairs["log2_"], aweights=pairs["bases"])
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))


def median_by_base(values: "pd.Series[float]", pairs: pd.DataFrame) -> float:
    return float(np.quantile(values, 0.5, weights=pairs.loc[values.index, "bases"], method="inverted_cdf"))


def steps_found(answer: pd.DataFrame, found: pd.DataFrame) -> Iterator[bool]:
    """Tell, for each step between two steady stretches of the answer, whether a segment starts near it."""
    for contig, rows in answer.groupby("chrom"):
        start, end = rows["start"].to_numpy(), rows["end"].to_numpy()
        state = (100 * rows["major"] + rows["minor"]).to_numpy()
        cuts = found.loc[found["chrom"] == contig, "start"]
        for row in np.flatnonzero(np.diff(state)):
            flanks = {row: end[row] - FLANK, row + 1: start[row + 1]}
            filled = [
                np.maximum(np.minimum(end, low + FLANK) - np.maximum(start, low), 0)[
                    state == state[side]
                ].sum()
                for side, low in flanks.items()
            ]
            if min(filled) >= STEADY_SHARE * FLANK:
                yield bool(cuts.between(end[row] - NEAR, start[row + 1] + NEAR).any())


def against_answer(genome: SegmentedGenome, answer: pd.DataFrame, purity: float) -> dict[str, float]:
    """Compare segments with what the answer's clonal copies and purity would give."""
    found, answer = autosomes(genome), answer[(answer["subclonal"] == 0) & answer["minor"].notna()]
    answer = answer[answer["chrom"].isin(found["chrom"])]
    copies = purity * (answer["major"] + answer["minor"]) + 2 * (1 - purity)
    share = (purity * answer["minor"] + 1 - purity) / copies
    pairs = overlaps(answer.assign(log2=np.log2(copies), share=share), found)
    error = pairs["log2_"] - pairs["log2"]
    # Unphased counts understate a share near one half, so only clear imbalance is compared.
    uneven = pairs[(pairs["share"] < 0.38) & (pairs["major_"] > 0)]
    share_error = abs(uneven["minor_"] / (uneven["major_"] + uneven["minor_"]) - uneven["share"])
    steps = list(steps_found(answer, found))
    return {
        "segments": len(found),
        "log2 error": median_by_base(abs(error - median_by_base(error, pairs)), pairs),
        "BAF error": median_by_base(share_error, pairs) if len(uneven) else np.nan,
        "steps": len(steps),
        "found": sum(steps),
    }


def published_fits() -> pd.DataFrame:
    scores = {}
    for name in ("wgs_prostate", "exome_breast", "exome_stomach", "panel_impact"):
        folder = real_data(f"tumours/{name}")
        answers, purity = (
            read(folder / "answer_cn.tsv.gz"),
            read(folder / "answer.tsv.gz").set_index("sample"),
        )
        if (folder / "bins.tsv.gz").exists():
            samples = read_normals_bins(folder / "bins.tsv.gz", prefer_depth=False)
            genomes = [(sample, sample, segment_genome(samples[sample])) for sample in sorted(samples)]
        else:
            sites = read_snp_counts(folder / "snps.tsv.gz", None)
            alone = segment_genome(sites=replace(sites, normal=None))
            genomes = [(name, name, segment_genome(sites=sites)), (f"{name}, no normal", name, alone)]
        for label, sample, genome in genomes:
            if (own_purity := purity["purity"][sample]) > MIN_PURITY:
                scores[marked(label)] = against_answer(
                    genome, answers[answers["sample"] == sample], own_purity
                )
    return pd.DataFrame(scores).T.rename_axis("sample")


def marked(sample: str) -> str:
    return f"{sample} (set aside)" if sample in SET_ASIDE else sample


def calls_in_normals(normals: list[DepthBins]) -> pd.DataFrame:
    """Segment each normal against the others, on the whole panel and on small ones drawn from its genes."""
    bins, random = normals[0], np.random.default_rng(1)
    assert bins.is_off_target is not None
    targets = np.flatnonzero(~bins.is_off_target)
    gene = np.cumsum(abs(np.diff(bins.start[targets], prepend=0)) > GENE_GAP)
    genes = np.flatnonzero(np.bincount(gene) >= MIN_GENE_BINS)
    panels = {"all bins": [np.arange(len(bins.start))]} | {
        f"{size} genes": [targets[np.isin(gene, random.choice(genes, size, False))] for _ in range(PANELS)]
        for size in (150, 40, 10)
    }
    scores = {}
    for name, drawn in panels.items():
        frames = []
        for rows in drawn:
            samples = [rows_of(normal, rows) for normal in normals]
            for tested in samples:
                others = [other for other in samples if other is not tested]
                frames.append(autosomes(segment_genome(tested, normals=others)))
        found = pd.concat(frames)
        span = found["end"] - found["start"]
        scores[name] = {
            "segments": len(found) / len(frames),
            "called, of segments": np.mean(found["call"] != "neutral"),
            "called, of bases": np.average(found["call"] != "neutral", weights=span),
            "rms z, by base": np.sqrt(np.average((found["log2"] / found["se"]) ** 2, weights=span)),
        }
    return pd.DataFrame(scores).T.rename_axis("panel")


@benchmark(
    tables=["array_cgh", "published_fits", "normals", "cost"],
    comparisons={
        "cnvkit": Comparison(
            task="log ratios on a panel",
            data="six melanomas, two of them set aside",
            measure="mean correlation with array CGH",
            peer="CNVkit",
            peer_figure="stored",
            data_in_view=True,
            digits=2,
        )
    },
)
def main(results: Results) -> None:
    folder = real_data("tumours/panel_melanoma")
    tumours, normals = (
        read_normals_bins(folder / f"{name}.tsv.gz", prefer_depth=True) for name in ("tumours", "normals")
    )
    arrays, correlations = read(folder / "answer_log2.tsv.gz"), {}
    for name, theirs in CNVKIT.items():
        found = autosomes(segment_genome(tumours[name], normals=list(normals.values())))
        ours = correlation(overlaps(arrays[arrays["sample"] == name], found))
        correlations[marked(name)] = {"clonesift": ours, "CNVkit": theirs}
    table = pd.DataFrame(correlations).T.rename_axis("tumour")
    table.loc["**mean**"] = means = table.mean()
    results.table("array_cgh", table, 2)
    results.compare("cnvkit", means["clonesift"], means["CNVkit"])
    results.at_least("the mean correlation with array CGH", means["clonesift"], MIN_MEAN_R)

    fits = published_fits()
    results.table("published_fits", fits, column_digits=dict.fromkeys(["segments", "steps", "found"], 0))
    results.at_most("the median error of log ratios", fits["log2 error"].median(), MAX_MEDIAN_LOG2_ERROR)
    results.at_least("the share of steps found", fits["found"].sum() / fits["steps"].sum(), MIN_STEPS_FOUND)

    flat = calls_in_normals(list(normals.values()))
    results.table("normals", flat, column_digits={"segments": 0, "rms z, by base": 2})
    results.at_most("the share of a normal that is called", flat["called, of bases"], MAX_CALLED_IN_NORMALS)
    results.at_most("the log ratios over their standard errors", flat["rms z, by base"], MAX_RMS_Z)

    inputs = {
        "a genome's 50 kb bins": [
            f"--bins={real_data('tumours/wgs_prostate')}/bins.tsv.gz",
            "--sample=A24-A",
        ],
        "an exome's SNP counts": [f"--snps={real_data('tumours/exome_stomach')}/snps.tsv.gz"],
        "a panel's bins, with six normals": [
            *(f"--bins={folder}/tumours.tsv.gz", "--sample=TR_55_T", f"--normals={folder}/normals.tsv.gz")
        ],
    }
    command = [*CLONESIFT, "graph", "segment", f"--output={results.folder}/segments.tsv"]
    costs = pd.DataFrame({name: measure_cost(*command, *flags).columns() for name, flags in inputs.items()}).T
    results.table("cost", costs.rename_axis("input"), column_digits=COST_DIGITS)
    results.at_most("a genome's CPU seconds", costs["CPU s"].iloc[0], MAX_GENOME_CPU_SECONDS)


if __name__ == "__main__":
    main()
