"""AmpliSolve's PASS calls beside the original program's, with the cause of each difference."""

import csv
import gzip
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from benchmarks.common import Allele, f_score, passing, print_table, read_filters, real_data, scratch
from clonesift import call_amplisolve, fit_panel

NOT_CALLABLE = "the paper calls the allele non-callable"


class Comparison(NamedTuple):
    theirs: int
    ours: int
    f_score: float  # Without the non-callable alleles.
    differences: Counter[str]


def fit_their_panel(data: Path, folder: Path) -> Path:
    fit_panel(
        sorted(data.glob("normals/*.gz")),
        folder / "panel.parquet",
        fasta=data / "standin.fa.gz",
        targets=data / "AmpliSeq_30genes_Designed-1.bed",
        one_based=True,
    )
    return folder / "panel.parquet"


def compare(data: Path, panel: Path, tumour: str, folder: Path) -> Comparison:
    calls, report = folder / f"{tumour}.vcf", folder / f"{tumour}.tsv.gz"
    call_amplisolve(data / f"tumours/{tumour}.PILEUP.ASEQ.gz", calls, panel=panel, sites=report)
    ours = read_filters(calls)
    table = data / "expected/positionSpecificNoise_0.0020.txt.gz"
    call_amplisolve(data / f"tumours/{tumour}.PILEUP.ASEQ.gz", folder / "their_rates.vcf", panel=table)
    at_their_rates = read_filters(folder / "their_rates.vcf")
    lines = (
        line.split("\t")
        for line in (data / f"expected/{tumour}.vcf").read_text().splitlines()
        if line[0] != "#"
    )
    theirs = {(line[0], int(line[1]), line[4]): set(line[6].split(";")) for line in lines}
    with gzip.open(report, "rt") as file:
        sites = {(row["chrom"], int(row["pos"])): row for row in csv.DictReader(file, delimiter="\t")}

    def cause(allele: Allele) -> str:
        site = sites[allele[:2]]
        if "100" in (site["depth_fwd"], site["depth_rev"]):
            return "a strand's depth is exactly 100"
        if site[f"limit_{allele[2]}"] == "NA":
            return NOT_CALLABLE
        if ours.get(allele) == {"PositionWithHighNoise"} and theirs.get(allele) == {"PASS"}:
            return "PositionWithHighNoise"
        if (at_their_rates.get(allele, {"absent"}) ^ theirs.get(allele, {"absent"})) <= {
            "PASS",
            "PositionWithHighNoise",
        }:
            return "the error rate, by the 5 % rule"
        return "unexplained"

    causes = {allele: cause(allele) for allele in passing(ours) ^ passing(theirs)}
    kept = {allele for allele in passing(theirs) if causes.get(allele) != NOT_CALLABLE}
    return Comparison(
        len(passing(theirs)), len(passing(ours)), f_score(passing(ours), kept), Counter(causes.values())
    )


def main() -> None:
    data, folder = real_data("amplisolve-pgm"), scratch("amplisolve_original")
    panel = fit_their_panel(data, folder)
    one, two = (compare(data, panel, tumour, folder) for tumour in ("T1", "T2"))
    rows = [
        ("PASS in the original", one.theirs, two.theirs),
        ("PASS here", one.ours, two.ours),
        *(
            (f"differ: {cause}", one.differences[cause], two.differences[cause])
            for cause in one.differences | two.differences
        ),
        ("F, non-callable alleles aside", f"{one.f_score:.3f}", f"{two.f_score:.3f}"),
    ]
    print_table("AmpliSolve against the original program", ("", "T1", "T2"), rows)


if __name__ == "__main__":
    main()
