"""`clonesift amplisolve fit` and `call`."""

from pathlib import Path

import pyarrow.parquet as pq
import pytest

from clonesift import InputError, call_amplisolve, fit_panel
from clonesift.variants.amplisolve.files.recurrence import mark_recurrent, write_recurrent
from tests.helpers import (
    REFERENCE,
    assert_valid_vcf,
    bam,
    both,
    count_table,
    fasta,
    filters,
    passing,
    read,
    record_lines,
    records,
    rows,
    write,
)

pytestmark = pytest.mark.usefixtures("tiny_blocks")


def fit(*normals, **arguments):
    files = [count_table(f"n{number}.tsv", changes) for number, changes in enumerate(normals or [{}])]
    fit_panel(files, "panel.parquet", **arguments)
    return {row["pos"]: row for row in pq.read_table("panel.parquet").to_pylist()}


def call(changes, normal=None, *, normal_depth=2000, **arguments):
    control = [] if normal is None else count_table("normal.tsv", normal, depth=normal_depth)
    call_amplisolve(
        count_table("t.tsv", changes),
        "out.vcf.gz",
        panel="panel.parquet",
        control=control,
        sites="sites.tsv",
        **arguments,
    )
    return filters("out.vcf.gz")


class TestPanel:
    def test_error_is_pooled_by_strand_and_allele_plus_c(self):
        site = fit({1: {"T_fwd": 4, "G_rev": 2}}, {1: {"T_fwd": 2}})[1]
        assert (site["error_T_fwd"], site["error_T_rev"], site["error_G_rev"]) == pytest.approx(
            (0.005, 0.002, 0.003)
        )
        assert (site["error_A_fwd"], site["highest_T"]) == (0, 0.002)

    def test_a_normal_is_unusable_above_five_percent_overall_and_for_that_allele_alone(self):
        site = fit({1: {"T_fwd": 100}}, {1: {"T_fwd": 101, "G_fwd": 6}}, {})[1]
        assert (site["error_T_fwd"], site["error_G_fwd"], site["highest_T"]) == pytest.approx(
            (0.052, 0.004, 0.05)
        )

    def test_a_normal_is_unusable_below_depth_100_on_either_strand(self):
        site = fit({1: {"T_fwd": 10, "A_rev": 100}}, {1: {"T_fwd": 30, "A_rev": 99}})[1]
        assert site["error_T_fwd"] == pytest.approx(0.012)

    def test_two_thirds_unusable_is_not_callable(self):
        snp = both("T", 500)
        fit({1: snp, 2: snp}, {1: snp}, {})
        assert call({1: snp | both("G", 99), 2: snp}) == {(1, "G"): {"PASS"}, (2, "T"): {"PASS"}}

    def test_few_normals_get_a_warning(self, cli):
        normals = [
            argument for number in range(10) for argument in ("--normal", count_table(f"n{number}.tsv"))
        ]
        assert "warning" not in cli("amplisolve", "fit", *normals, "-o", "p.parquet")
        assert "warning: only 9 normals" in cli("amplisolve", "fit", *normals[2:], "-o", "p.parquet")

    @pytest.mark.parametrize("normals", [[], ["--normal", "shallow.tsv"]])
    def test_with_no_usable_normal_the_error_is_constant(self, cli, normals):
        count_table("shallow.tsv", depth=30)
        bed = write("t.bed", "c\t0\t9\n")
        messages = cli(
            "amplisolve",
            "fit",
            *normals,
            "--fasta",
            fasta(),
            "--targets",
            bed,
            "--default-error",
            0.03,
            "-o",
            "panel.parquet",
        )
        assert "constant 0.03" in messages
        call({1: both("T", 99)})
        assert records("out.vcf.gz")[0].info["ERROR"] == pytest.approx((0.03, 0.03))

    def test_counts_are_not_taken_for_a_panel(self, cli):
        cli("count", count_table("t.tsv"), "-o", "counts.parquet")
        assert "not panel" in cli(
            "amplisolve", "call", "t.tsv", "--panel", "counts.parquet", "-o", "o.vcf", status=2
        )


@pytest.mark.parametrize(
    ("reads", "expected"),
    [
        (both("T", 30), {"PASS"}),
        (both("T", 6), {"LowQ"}),
        (both("T", 4), {"LowQ", "LowSupportingReads"}),
        ({"T_fwd": 90, "T_rev": 30}, {"StrandBias"}),
        (both("T", 30) | both("del", 700), {"Deletion"}),
        (both("T", 3), None),
        ({"T_fwd": 90}, None),
        ({"T_fwd": 90, "T_rev": 10, "A_rev": 90}, None),
    ],
)
def test_flags_that_follow_from_the_reads(reads, expected):
    fit()
    assert call({1: reads}).get((1, "T")) == expected
    assert_valid_vcf("out.vcf.gz")


def test_flags_that_follow_from_the_panel():
    fit({30: both("A", 45)}, *[{}] * 8, targets=write("t.bed", "c\t0\t20\nc\t18\t60\nc\t18\t60\n"))
    assert call({18: both("C", 40), 19: both("C", 40), 30: both("A", 40)}) == {
        (18, "C"): {"PASS"},
        (19, "C"): {"AmpliconEdge"},
        (30, "A"): {"PositionWithHighNoise"},
    }


@pytest.mark.parametrize("with_fasta", [True, False])
def test_the_homopolymer_window_has_the_allele_in_its_middle(with_fasta):
    reference = "GC" + "AT" * 4 + "A" + "TA" * 5 + "GCGC"
    sample = count_table("t.tsv", {11: both("T", 99) | both("G", 99)}, reference=reference)
    call_amplisolve(sample, "out.vcf", fasta=fasta(c=reference) if with_fasta else None)
    assert filters("out.vcf") == {(11, "T"): {"HomoPolymerRegion"}, (11, "G"): {"PASS"}}


def test_only_somatic_alleles_pass_given_a_normal():
    fit()
    tumour = {1: both("T", 99), 2: both("T", 480), 3: both("T", 950), 5: both("A", 99), 6: both("A", 1000)}
    normal = {2: both("T", 500), 3: both("T", 500), 4: both("A", 500), 5: both("A", 4), 6: both("A", 1000)}
    assert call(tumour, normal) == {
        (1, "T"): {"PASS"},
        (2, "T"): {"germline"},
        (3, "T"): {"LOH"},
        (4, "A"): {"LOH", "LowQ", "LowSupportingReads"},
        (5, "A"): {"PASS"},
        (6, "A"): {"germline"},
    }
    assert [record.info["STATUS"] for record in records("out.vcf.gz")[:3]] == ["somatic", "germline", "LOH"]
    assert_valid_vcf("out.vcf.gz")


@pytest.mark.parametrize(
    ("normal", "expected"),
    [
        (both("T", 10), "InNormal"),
        ({"T_fwd": 900}, "germline"),
        ({"T_fwd": 1} | both("A", 3), "NormalNotCovered"),
    ],
)
def test_a_doubtful_normal_keeps_an_allele_from_passing(normal, expected):
    fit()
    assert call({1: both("T", 400)}, {1: normal}) == {(1, "T"): {expected}}


def test_a_shallow_normal_still_gives_a_status_where_it_can():
    fit()
    tumour = {position: both("T", 500) for position in (1, 2, 3)}
    assert call(tumour, {2: both("T", 4), 3: both("G", 2)}, normal_depth=16) == {
        (1, "T"): {"PASS"},
        (2, "T"): {"germline"},
        (3, "T"): {"NormalNotCovered"},
    }


def test_the_sites_table_tells_absent_from_not_covered():
    fit(targets=write("t.bed", "c\t0\t50\n"))
    changes = {2: {"C_rev": 0, "T_fwd": 400}, 3: both("G", 0), 4: both("del", 800)}
    assert call(changes) == {}
    sites = rows("sites.tsv")
    assert [site["status"] for site in sites[:4]] == ["callable", "one_strand", "low_depth", "deletion"]
    assert sites[55]["status"] == "no_error_rate"
    assert (sites[0]["depth_fwd"], sites[0]["limit_A"], sites[1]["limit_T"]) == ("1000", "NA", "NA")
    reads = round(float(sites[0]["limit_T"]) * 1000)
    assert call({1: both("T", reads), 2: both("T", reads - 1)}) == {(1, "T"): {"PASS"}, (2, "T"): {"LowQ"}}


def test_the_wrong_reference_is_refused_not_called():
    reads = bam([read(1, 60)])
    with pytest.raises(InputError, match="differs from the reference at most sites"):
        call_amplisolve(reads, "out.vcf", fasta=fasta(c="T" + REFERENCE[:-1]))


def test_counts_without_strands_are_refused():
    with pytest.raises(InputError, match="has no strands"):
        call_amplisolve(write("t.csv", "chrom,pos,ref,A,C,G,T\nc,1,A,900,99,0,0\n"), "out.vcf")


def test_low_vaf_alleles_that_recur_across_patients_are_marked():
    fit()
    cohort = [
        ("p", {1: both("T", 20), 2: both("T", 20), 3: both("T", 400)}),
        ("p", {1: both("T", 300), 2: both("T", 20)}),
        ("q", {1: both("T", 20), 3: both("T", 400)}),
    ]
    calls = []
    for number, (patient, changes) in enumerate(cohort):
        call(changes)
        calls.append((patient, Path("out.vcf.gz").rename(f"{number}.vcf.gz")))
    write_recurrent(calls, Path("recurrent.json"), max_fraction=0.05, min_patients=2)
    marks = []
    for _, path in calls:
        mark_recurrent(path, Path("recurrent.json"), Path("marked.vcf.gz"))
        marks.append([record.info.get("RECURRENT") for record in records("marked.vcf.gz")])
        assert [line.replace(";RECURRENT=2", "") for line in record_lines("marked.vcf.gz")] == record_lines(
            path
        )
        assert_valid_vcf("marked.vcf.gz")
    assert marks == [[2, None, None], [None, None], [2, None]]


def test_the_originals_error_table_is_a_panel():
    header = [
        "chrom",
        "position",
        "reference",
        "duplicate",
        *(f"{name}_{base}" for name in ("Thres", "Germ_Max") for base in "ACGT"),
    ]
    lines = [header] + [
        [
            "c",
            str(position),
            REFERENCE[position - 1],
            duplicate,
            "0.002_0.002",
            "0.002_0.002",
            "0.002_0.002",
            rate,
            "-888",
            "-",
            "0",
            "0",
        ]
        for position, duplicate, rate in [
            (1, "NO", "0.003000_0.004000"),
            (2, "YES", "0.002_0.002"),
            (2, "YES", "0.002_0.002"),
            (3, "NO", "0.01_0.01"),
            (6, "NO", "-1_-1"),
        ]
    ]
    table = write("noise.txt", "".join("\t".join(line) + "\n" for line in lines))
    call_amplisolve(
        count_table("t.tsv", {position: both("T", 99) for position in (1, 2, 3, 6)}), "out.vcf", panel=table
    )
    assert passing("out.vcf") == {("c", 1, "T")}
    assert filters("out.vcf").keys() == {(1, "T"), (2, "T")}
    assert records("out.vcf")[0].info["ERROR"] == pytest.approx((0.003, 0.004))
