"""AmpliSolve's PASS calls beside the original program's, with the cause of each difference."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.comparison import Comparison
from benchmarks.harness.resources import real_data
from benchmarks.variants import pgm
from benchmarks.variants.scoring import Allele, f_score, passing, read_filters
from clonesift import call_amplisolve, fit_panel

TUMOURS = ("T1", "T2")  # Those for which the data has the original's calls.
NOT_CALLABLE, UNEXPLAINED = "the paper calls the allele non-callable", "unexplained"

MIN_F = 0.99  # A regression limit.
MAX_UNEXPLAINED = 0  # docs/amplisolve.md claims to list every kind of difference.

BESIDE_ORIGINAL = Comparison(
    task="SNVs, AmpliSolve",
    data="its authors' two tumours",
    measure="F of agreement, non-callable alleles aside, in the worse tumour",
    peer="the original AmpliSolve",
    peer_figure="stored",
    data_in_view=True,
)


class Agreement(NamedTuple):
    their_calls: int
    our_calls: int
    f_score: float  # Without the non-callable alleles.
    differences: Counter[str]  # How many calls differ, by cause.


def fit_their_panel(data: Path, folder: Path) -> Path:
    panel = folder / "panel.parquet"
    fit_panel(
        pgm.normal_files(data), panel, fasta=data / pgm.FASTA, targets=data / pgm.TARGETS, one_based=True
    )
    return panel


def read_their_filters(path: Path) -> dict[Allele, set[str]]:
    """Read the FILTER values of each record of the original program's VCF, as plain text."""
    records = (line.split("\t") for line in path.read_text().splitlines() if not line.startswith("#"))
    return {
        (chrom, int(pos), alt): set(filters.split(";")) for chrom, pos, _, _, alt, _, filters, *_ in records
    }


def compare(data: Path, panel: Path, tumour: str, folder: Path) -> Agreement:
    """Call one tumour, and explain each PASS call that only we or only the original program makes."""
    counts, site_table = pgm.tumour_file(data, tumour), folder / f"{tumour}.tsv.gz"
    call_amplisolve(counts, folder / f"{tumour}.vcf", panel=panel, sites=site_table)
    ours = read_filters(folder / f"{tumour}.vcf")
    sites = pd.read_table(site_table, index_col=["chrom", "pos"]).sort_index()
    their_rates = data / "expected/positionSpecificNoise_0.0020.txt.gz"
    call_amplisolve(counts, folder / "their_rates.vcf", panel=their_rates)
    ours_at_their_rates = read_filters(folder / "their_rates.vcf")
    theirs = read_their_filters(data / f"expected/{tumour}.vcf")

    def cause(allele: Allele) -> str:
        chrom, pos, alt = allele
        if 100 in (sites["depth_fwd"][chrom, pos], sites["depth_rev"][chrom, pos]):
            return "a strand's depth is exactly 100"
        if pd.isna(sites[f"limit_{alt}"][chrom, pos]):
            return NOT_CALLABLE
        if ours.get(allele) == {"PositionWithHighNoise"} and theirs.get(allele) == {"PASS"}:
            return "PositionWithHighNoise"
        differing_filters = ours_at_their_rates.get(allele, {"absent"}) ^ theirs.get(allele, {"absent"})
        if differing_filters <= {"PASS", "PositionWithHighNoise"}:
            return "the error rate, by the 5 % rule"
        return UNEXPLAINED

    our_calls, their_calls = passing(ours), passing(theirs)
    causes = {allele: cause(allele) for allele in our_calls ^ their_calls}
    their_callable = {allele for allele in their_calls if causes.get(allele) != NOT_CALLABLE}
    return Agreement(
        len(their_calls), len(our_calls), f_score(our_calls, their_callable), Counter(causes.values())
    )


@benchmark(tables=["agreement"], comparisons={"original": BESIDE_ORIGINAL})
def main(results: Results) -> None:
    data = real_data(pgm.PGM)
    panel = fit_their_panel(data, results.folder)
    agreements = {tumour: compare(data, panel, tumour, results.folder) for tumour in TUMOURS}
    differences = sum((agreement.differences for agreement in agreements.values()), Counter[str]())
    causes = sorted(differences, key=lambda cause: (-differences[cause], cause))
    columns = {
        tumour: {
            "PASS in the original": agreement.their_calls,
            "PASS here": agreement.our_calls,
            **{f"differ: {cause}": agreement.differences[cause] for cause in causes},
            "F, non-callable alleles aside": agreement.f_score,
        }
        for tumour, agreement in agreements.items()
    }
    f_scores = pd.Series({tumour: agreement.f_score for tumour, agreement in agreements.items()})

    # As objects, the counts stay integers beside F.
    table = pd.DataFrame({tumour: pd.Series(column, dtype=object) for tumour, column in columns.items()})
    results.table("agreement", table.rename_axis("calls"))
    results.compare("original", f_scores.min())
    results.at_least("F against the original program", f_scores, MIN_F)
    results.at_most("the number of unexplained differences", differences[UNEXPLAINED], MAX_UNEXPLAINED)


if __name__ == "__main__":
    main()
