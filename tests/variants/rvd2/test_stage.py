"""`clonesift rvd2`."""

import subprocess
from pathlib import Path

import numpy as np
import pysam
import pytest

from clonesift import GibbsOptions, Rvd2Options, call_rvd2, count_bases
from clonesift.counting.stage import split_counts
from clonesift.variants.rvd2.stage import merge_candidates, write_candidates, write_prior
from tests.helpers import (
    REFERENCE,
    assert_valid_vcf,
    both,
    count_table,
    fasta,
    filters,
    passing,
    record_lines,
    records,
    rows,
    tool,
    write,
)


def call(case, control, depth=2000, **options):
    files = count_table("t.tsv", case, depth=depth), count_table("n.tsv", control, depth=depth)
    call_rvd2(case=files[0], control=files[1], output="out.vcf.gz", options=Rvd2Options(**options))
    return {record.pos: record for record in records("out.vcf.gz")}


@pytest.mark.parametrize("inference", ["exact", "gibbs"])
def test_the_somatic_test_labels_each_kind_of_change(inference):
    case = {1: both("T", 30), 2: both("A", 30), 3: both("A", 950), 4: both("C", 900), 5: both("A", 500)}
    control = {2: both("A", 500), 3: both("A", 500), 4: both("C", 1000), 5: both("A", 500)}
    found = call(case, control, inference=inference)
    assert {
        position: (record.alts[0], record.info["STATUS"], record.info["DIRECTION"])
        for position, record in found.items()
    } == {
        1: ("T", "somatic", "rise"),
        2: ("A", "LOH", "fall"),
        3: ("A", "LOH", "rise"),
        4: ("C", "somatic", "fall"),
    }
    tumour = found[1].samples["t"]
    assert (tumour["DP"], tumour["AD"], tumour["AF"]) == (2000, (1940, 60), pytest.approx((0.03,)))
    assert tumour["MU_CI"][0] < tumour["MU"] < tumour["MU_CI"][1]
    assert tumour["MU"] == pytest.approx(0.03, rel=0.1)
    assert_valid_vcf("out.vcf.gz")
    assert set(call(case, control, inference=inference, test="difference")) == {1, 3}


def test_tau_and_alpha_decide_which_sites_pass():
    case, control = {1: both("T", 20), 2: both("A", 100)}, {1: both("T", 10)}
    assert set(call(case, control)) == {1, 2}
    assert set(call(case, control, tau=0.03)) == set(call(case, control, alpha=1e-4)) == {2}


def test_evenly_spread_errors_are_called_only_without_the_uniformity_test():
    case = {1: both("C", 20) | both("G", 20) | both("T", 21)}
    assert not call(case, {})
    assert set(call(case, {}, uniformity_test=False)) == {1}


@pytest.mark.parametrize(("depth", "expected"), [(500, {"PASS"}), (502, {"UniformBases"})])
def test_the_correction_applies_above_depth_500(depth, expected):
    uniform_errors = {
        position: {f"{base}_fwd": 9 for base in "ACGT" if base != REFERENCE[position - 1]}
        for position in range(2, 9)
    }
    call({1: {"T_fwd": 4}} | uniform_errors, {}, depth)
    assert filters("out.vcf.gz") == {(1, "T"): expected}


@pytest.mark.parametrize("inference", ["exact", "gibbs"])
def test_the_germline_test_needs_one_sample(cli, inference):
    normal = count_table("n.tsv", {1: both("T", 10), 2: both("A", 20), 3: {"A_fwd": 1}}, depth=40)
    cli("rvd2", "--control", normal, "--test", "germline", "--inference", inference, "-o", "out.vcf")
    assert passing("out.vcf") == {("c", 1, "T"), ("c", 2, "A")}
    assert "tau=0.05 alpha=0.15" in Path("out.vcf").read_text()
    assert_valid_vcf("out.vcf")


def test_germline_snps_do_not_hide_a_weak_variant():
    snps = {10: both("A", 500), 20: both("A", 1000), 30: both("A", 480)}
    assert set(call({1: both("T", 10)} | snps, snps)) == {1}


def test_a_shared_snp_is_no_change_where_the_control_is_shallow():
    call(
        {1: both("T", 500), 2: both("A", 1000), 3: both("T", 480)},
        {1: both("T", 7) | both("A", 8), 2: both("A", 50) | both("C", 0), 3: both("G", 1)},
    )
    assert records("out.vcf.gz") == []


def test_no_variant_read_in_a_shallower_control_proves_little():
    call_rvd2(
        case=count_table("t.tsv", {1: both("T", 3)}, depth=3000),
        control=count_table("n.tsv", depth=1000),
        output="out.vcf",
    )
    assert records("out.vcf") == []


def test_targets_that_are_all_snps_can_show_a_change():
    tables = [count_table(f"{reads}.tsv", {1: both("T", reads)}, reference="A") for reads in (900, 500)]
    call_rvd2(case=tables[0], control=tables[1], output="out.vcf")
    assert [record.info["STATUS"] for record in records("out.vcf")] == ["LOH"]


def test_changes_that_are_neither_somatic_nor_loh_are_shifts():
    found = call({1: both("T", 570)}, {1: both("T", 500), 2: both("A", 30)})
    assert [record.info["STATUS"] for record in found.values()] == ["shift", "shift"]


def test_identical_replicates_and_one_with_no_variant_read_are_called():
    case = [
        count_table(f"t{number}.tsv", {1: both("T", 3), 2: both("A", 6 * bool(number))}, depth=40)
        for number in range(3)
    ]
    call_rvd2(
        case=case, control=[count_table(f"n{number}.tsv", depth=40) for number in range(3)], output="out.vcf"
    )
    assert passing("out.vcf") == {("c", 1, "T"), ("c", 2, "A")}
    low, high = records("out.vcf")[0].samples[0]["MU_CI"]
    assert low < 0.1 < 0.2 < high


def test_a_site_inside_a_deletion_is_flagged():
    call({1: both("del", 970) | both("T", 20)}, {})
    assert filters("out.vcf.gz") == {(1, "T"): {"Deletion"}}


def test_a_variant_on_an_amplicon_with_one_strand_is_called():
    assert set(call({1: {"T_fwd": 50, "A_rev": 0}}, {1: {"A_rev": 0}})) == {1}


def test_an_ambiguous_reference_base_is_not_called():
    case = count_table("t.tsv", {position: both("T", 99) for position in (1, 2, 3)})
    call_rvd2(case=case, control=count_table("n.tsv"), fasta=fasta(c="NR" + REFERENCE[2:]), output="out.vcf")
    assert passing("out.vcf") == {("c", 3, "T")}


def test_an_empty_sample_gives_a_header_and_a_warning(cli):
    messages = cli(
        "rvd2",
        "--case",
        count_table("t.tsv", reference=""),
        "--control",
        count_table("n.tsv"),
        "-o",
        "out.vcf.gz",
    )
    assert "warning: t has no reads" in messages
    assert records("out.vcf.gz") == []
    assert_valid_vcf("out.vcf.gz")


@pytest.mark.parametrize(("contig", "written"), [("HLA-A*01:01", "HLA-A*01:01"), ("a,b", "a%2Cb")])
def test_unusual_names_stay_text_in_a_valid_vcf(cli, contig, written):
    name = '<b> "$x";=\''
    case, control = (
        count_table("t.tsv", {1: both("T", 99)}, contig=contig),
        count_table("n.tsv", contig=contig),
    )
    cli("rvd2", "--case", case, "--control", control, "--case-name", name, "-o", "out.vcf.gz")
    assert_valid_vcf("out.vcf.gz")
    with pysam.VariantFile("out.vcf.gz") as file:
        assert list(file.header.samples) == [name, "n"]
        assert [record.pos for record in file.fetch(written)] == [1]
    assert (
        subprocess.run(
            [tool("bcftools"), "index", "-n", "out.vcf.gz"], capture_output=True, check=True
        ).stdout
        == b"1\n"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--control n.tsv -o o.vcf", "needs --case"),
        ("--case t.tsv --control n.tsv --test germline -o o.vcf", "leave out --case"),
        ("--case t.tsv --case ./t.tsv --control n.tsv -o o.vcf", "listed twice"),
        ("--case no.tsv --control n.tsv -o o.vcf", "no.tsv: cannot be read"),
        ("--case t.tsv --control n.tsv -o o.txt", "must end in .vcf"),
        ("--case t.tsv --control n.tsv --alpha 1 -o o.vcf", "--alpha must be above 0 and below 1"),
        ("--case t.tsv --control n.tsv --tau nan -o o.vcf", "--tau must be"),
        ("--case t.tsv --control other.tsv -o o.vcf", "has contig 'd', but t.tsv has 'c'"),
        ("--case bare.tsv --control bare.tsv -o o.vcf", "--fasta"),
    ],
)
def test_bad_requests_get_one_line_and_status_2(cli, arguments, message):
    count_table("t.tsv"), count_table("n.tsv"), count_table("other.tsv", contig="d")
    write("bare.tsv", "chrom,pos,A,C,G,T\nc,1,9,0,0,0\n")
    [line] = cli("rvd2", *arguments.split(), status=2).splitlines()
    assert message in line
    assert not Path("o.vcf").exists()


def noisy_table(name, rng, variants=()):
    changes = {
        position: {
            f"{'G' if base == 'A' else 'A'}_fwd": int(
                rng.poisson(3 + 12 * (position % 7 == 0) * bool(variants) + 60 * (position in variants))
            )
        }
        for position, base in enumerate(REFERENCE * 4, 1)
    }
    return count_table(name, changes, reference=REFERENCE * 4)


def test_tau_is_chosen_by_a_truth_set(cli):
    rng = np.random.default_rng(1)
    files = ["--case", noisy_table("t.tsv", rng, (10, 50, 90)), "--control", noisy_table("n.tsv", rng)]
    cli("rvd2", *files, "-o", "plain.vcf")
    assert len(passing("plain.vcf")) > 10
    for inference in ("exact", "gibbs"):
        truth = write("truth.csv", "chrom,pos\nc,10\nc,50\nc,90\n") if inference == "exact" else "exact.vcf"
        messages = cli(
            "rvd2",
            *files,
            "--truth",
            truth,
            "--inference",
            inference,
            "--sweeps",
            1000,
            "-o",
            f"{inference}.vcf",
        )
        assert "Matthews correlation 1.000" in messages
        assert {position for _, position, _ in passing(f"{inference}.vcf")} == {10, 50, 90}


@pytest.mark.parametrize("inference", ["exact", "gibbs"])
@pytest.mark.usefixtures("tiny_blocks")
def test_one_region_or_fifty_give_the_records_of_the_command(inference):
    rng, options, gibbs = np.random.default_rng(2), Rvd2Options(inference=inference), GibbsOptions(sweeps=200)
    samples = [[Path("t1.parquet"), Path("t2.parquet")], [Path("n.parquet")]]
    for path in samples[0] + samples[1]:
        count_bases(
            noisy_table("in.tsv", rng, (10,) * (path in samples[0])), path, fasta=fasta(c=REFERENCE * 4)
        )
    call_rvd2(case=samples[0], control=samples[1], output="whole.vcf", options=options, gibbs=gibbs)
    priors = [Path("t.json"), Path("n.json")]
    for sample, prior in zip(samples, priors, strict=True):
        write_prior(sample, prior, options)
    for count in (1, 50):
        for path in samples[0] + samples[1]:
            split_counts(path, count, Path(path.stem), None, False)
        regions = [Path(f"{region}.pickle") for region in range(count, 0, -1)]
        for region in regions:
            pieces = [[Path(path.stem, f"{region.stem}.parquet") for path in sample] for sample in samples]
            write_candidates(pieces, priors, region, options, gibbs)
        merge_candidates(regions, Path("merged.vcf"), ["t1", "n"])
        assert record_lines("merged.vcf") == record_lines("whole.vcf") != []


def test_hivmix_scores_at_least_the_originals_f_score(snv_data):
    folder = snv_data / "hivmix"
    options = Rvd2Options(test="difference")
    call_rvd2(
        case=folder / "test.counts.tsv.gz",
        control=folder / "control.counts.tsv.gz",
        output="out.vcf",
        options=options,
    )
    truth = {(row["chrom"], int(row["pos"]), row["alt"]) for row in rows(folder / "truth.tsv")}
    calls = passing("out.vcf")
    assert 2 * len(calls & truth) / (len(calls) + len(truth)) >= 0.82


def test_phix_has_at_most_one_call_in_either_direction(snv_data):
    folder = snv_data / "phix"
    call_rvd2(case=folder / "test.counts.tsv.gz", control=folder / "control.counts.tsv.gz", output="out.vcf")
    assert len(passing("out.vcf")) <= 1
    assert_valid_vcf("out.vcf")
