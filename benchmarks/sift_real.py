"""sift on real counts: a mixture with known variants, and two runs of one library."""

from pathlib import Path

from benchmarks.common import (
    Allele,
    f_score,
    passing,
    print_table,
    read_filters,
    read_truth,
    real_data,
    scratch,
)
from clonesift import SiftOptions, call_sift

RATES = (0.01, SiftOptions().fdr, 0.1)


def calls(data: Path, output: Path, fdr: float, *, swapped: bool = False) -> set[Allele]:
    case, control = sorted(data.glob("*.counts.tsv.gz"), reverse=not swapped)  # test, then control
    call_sift(case=case, control=control, output=output, options=SiftOptions(fdr=fdr))
    return passing(read_filters(output))


def main() -> None:
    hiv, phix, output = real_data("hivmix"), real_data("phix"), scratch("sift_real") / "calls.vcf"
    truth, rows = read_truth(hiv), []
    for fdr in RATES:
        found = calls(hiv, output, fdr)
        each_way = " and ".join(str(len(calls(phix, output, fdr, swapped=way))) for way in (False, True))
        rows.append((fdr, len(found & truth), len(found - truth), f"{f_score(found, truth):.3f}", each_way))
    print_table(
        "sift on real counts", ("`--fdr`", "HIV: true of 101", "false", "F", "phiX: calls each way"), rows
    )


if __name__ == "__main__":
    main()
