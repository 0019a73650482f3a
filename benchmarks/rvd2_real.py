"""RVD2 on real counts: a mixture with known variants, and two runs of one library."""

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
from clonesift import Rvd2Options, call_rvd2

SETTINGS = {
    "defaults": Rvd2Options(test="difference"),
    "`--inference gibbs`": Rvd2Options(test="difference", inference="gibbs"),
    **{f"`--replicate-cv {cv}`": Rvd2Options(test="difference", replicate_cv=cv) for cv in (0.35, 0.7, 1)},
}


def calls(data: Path, options: Rvd2Options, case: str = "test", control: str = "control") -> set[Allele]:
    output = scratch("rvd2_real") / "calls.vcf"
    call_rvd2(
        case=data / f"{case}.counts.tsv.gz",
        control=data / f"{control}.counts.tsv.gz",
        output=output,
        options=options,
    )
    return passing(read_filters(output))


def main() -> None:
    hiv, phix = real_data("hivmix"), real_data("phix")
    truth, rows = read_truth(hiv), []
    for name, options in SETTINGS.items():
        found = calls(hiv, options)
        false_on_phix = f"{len(calls(phix, options))} and {len(calls(phix, options, 'control', 'test'))}"
        rows.append(
            (name, len(found & truth), len(found - truth), f"{f_score(found, truth):.3f}", false_on_phix)
        )
    header = ("difference test", "HIV: true of 101", "false", "F", "phiX: calls each way")
    print_table("RVD2 on real counts", header, rows)


if __name__ == "__main__":
    main()
