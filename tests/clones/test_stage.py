"""Mutations placed in clones, from files to files."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.clones import scoring
from clonesift import InputError, place_mutations
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.options import MixtureOptions, MutationOptions
from tests.helpers import assert_valid_vcf, record_lines, records, vcf_text, write

# A fifth of the cells are normal, half are clone 1, and the rest clone 2.
SEGMENTS = """chrom start end clone1_a clone1_b clone2_a clone2_b
chr1 0 1000 1 1 1 1
chr2 0 1000 2 0 2 0
chr3 0 1000 1 1 6 1
chr4 0 1000 1 1 1 0
"""


def fit(segments=SEGMENTS, **summary):
    write("fit/segments.tsv", segments.replace(" ", "\t"))
    return write("fit/mixture.json", json.dumps({"fractions": [0.2, 0.5, 0.3]} | summary)).parent


def snv(contig, fraction, position=5, depth=4000, alleles="C T"):
    reads = round(fraction * depth)
    return f"{contig} {position} . {alleles} . PASS . AD {depth - reads},{reads}"


def placed(lines, *samples, graph=None, **given):
    vcf = write("in.vcf", vcf_text(lines, *(samples or ["t"])))
    place_mutations(vcf=vcf, graph=graph or fit(), output="out.vcf", **given)
    return [dict(record.info) for record in records("out.vcf")]


def test_each_site_is_weighed_by_each_clones_own_copies():
    expected = {
        snv("chr1", 0.8 / 2): ("all_clones", (1, 2), (1, 1), 1),
        snv("chr1", 0.5 / 2): ("one_clone", (1,), (1,), 0.625),
        snv("chr1", 0.3 / 2): ("one_clone", (2,), (1,), 0.375),
        snv("chr1", 0.06 / 2): ("unseen", None, (1,), 0.075),
        snv("chr2", 1.6 / 2): ("all_clones", (1, 2), (2, 2), 1),
        snv("chr3", 2.3 / 3.5): ("all_clones", (1, 2), (1, 6), 1),
        snv("chr4", 0.5 / 1.7): ("one_clone", (1,), (1,), 0.625),
    }
    for info, (*labels, ccf) in zip(placed(expected), expected.values(), strict=True):
        assert [info["CLONALITY"], info.get("CLONES"), info["COPIES"]] == labels
        assert info["CCF_CI"][0] <= ccf <= info["CCF_CI"][1]
        assert (info["CCF"], info["CLONES_PROB"]) == (pytest.approx(ccf, abs=0.02), pytest.approx(1, abs=0.1))
    assert_valid_vcf("out.vcf")


def test_alleles_of_every_type_are_placed_in_the_files_order():
    alleles = ["CAG C", "C T", "C CTTA", "CA TG", "CAGG TT", f"C C{'AT' * 300}"]
    lines = [snv("chr1", (0.25, 0.15)[at % 2], at + 1, alleles=pair) for at, pair in enumerate(alleles)]
    assert [info["CLONES"] for info in placed(lines, summary="s.json")] == [(1,), (2,)] * 3
    assert json.loads(Path("s.json").read_text()).items() >= {"snvs": 2, "indels": 4}.items()
    assert_valid_vcf("out.vcf")
    assert [info["CLONES"] for info in placed(lines[::2])] == [(1,)] * 3


def test_indels_that_lack_some_reads_stay_clonal_and_change_no_snv():
    random = np.random.default_rng(1)

    def drawn(fraction, positions, alleles):
        return [snv("chr1", random.binomial(300, fraction) / 300, at, 300, alleles) for at in positions]

    snvs = drawn(0.4, range(1, 100), "C T") + drawn(0.25, range(100, 200), "C T")
    together = placed(snvs + drawn(0.4 * 0.85, range(200, 260), "CAG C"))
    assert together[: len(snvs)] == placed(snvs)
    assert np.median([info["CCF_RAW"] for info in together[len(snvs) :]]) == pytest.approx(1, abs=0.04)


def test_an_indel_with_no_depths_is_copied_with_a_warning(caplog):
    found = placed([snv("chr1", 0.4), "chr1 9 . CAGT C . PASS . PR:SR 30,9:20,8"])
    assert ["CCF" in info for info in found] == [True, False]
    assert "the first at chr1:9, have no allele depths" in caplog.text


def test_the_prior_is_the_samples_own():
    between = snv("chr1", 0.2, 999, 100)
    for fraction, clone in ((0.25, 1), (0.15, 2)):
        assert placed([*(snv("chr1", fraction, at, 100) for at in range(1, 200)), between])[-1]["CLONES"] == (
            clone,
        )


def test_a_simulated_tumour_is_placed_nearly_as_the_oracle_does():
    genome, snvs = MixtureOptions(segments=300, purity=0.75, seed=21), MutationOptions()
    write_mixture(folder := Path("m"), genome, snvs)
    place_mutations(vcf="m/snvs.vcf.gz", graph=scoring.true_fit(folder), output="out.vcf.gz")
    calls = scoring.read_calls(Path("out.vcf.gz"))
    truth, ccf = scoring.read_truth(folder, calls)
    right = np.mean(calls.placement == truth)
    assert right > np.mean(scoring.oracle(calls, folder, genome, snvs) == truth) - 0.02
    assert right > scoring.best_thresholds(calls, truth)
    assert calls.probability.mean() == pytest.approx(right, abs=0.04)
    assert 0.92 < scoring.covered(calls, ccf) < 0.98


def test_snvs_on_one_of_four_copies_favour_the_doubled_genome(caplog):
    doubled = {"fractions": [1 / 3, 2 / 3], "ploidy": 4}
    graph = fit(
        "chrom start end clone1_a clone1_b\nchr1 0 1000 1 1\n", fractions=[0.2, 0.8], alternatives=[doubled]
    )
    for fractions, is_favoured in (((0.4, 0.2), True), ((0.4, 0.4), False)):
        caplog.clear()
        placed(
            [snv("chr1", fractions[at % 2], at, 100) for at in range(1, 300)], graph=graph, summary="s.json"
        )
        chosen, other = json.loads(Path("s.json").read_text())["agreement"]
        assert (chosen["score"], other["score"] > 0, "fit better" in caplog.text) == (
            0,
            is_favoured,
            is_favoured,
        )


@pytest.mark.parametrize(
    ("samples", "cells"),
    [
        ("NORMAL TUMOR", ". DP:AU:CU:GU:TU 90:0,0:90,95:0,0:0,0 1000:0,0:750,790:0,0:250,260"),  # Strelka
        ("NORMAL TUMOR", "SS=2 GT:DP:RD:AD 0/0:90:90:0 0/1:1000:750:250"),  # VarScan
        ("NORMAL TUMOUR", ". FCZ:FTZ:RCZ:RTZ:FAZ 50:0:40:0:0 400:100:350:150:0"),  # CaVEMan
        ("biopsy my_normal", ". RO:AO 750:250 90:0"),  # FreeBayes
        ("s", ". NR:NV 1000:250"),  # Platypus
        ("", "DP=1000;DP4=400,350,100,150"),  # LoFreq
    ],
)
def test_other_callers_depths_are_read(samples, cells):
    vcf = write("in.vcf", vcf_text([f"1 5 . C T . PASS {cells}"], *samples.split()))
    place_mutations(vcf=vcf, graph=fit(), output="out.vcf")
    [record] = records("out.vcf")
    assert (record.info["CLONES"], record.info["CCF_RAW"]) == ((1,), pytest.approx(0.625, abs=0.01))


def test_the_tumours_column_is_never_guessed():
    line = "chr1 5 . C T . PASS . AD 90,0 750,250"
    with pytest.raises(InputError, match="which of a, b is the tumour"):
        placed([line], "a", "b")
    assert placed([line], "a", "b", sample="b") == placed([line], "a", "b", graph=fit(name="b")) != [{}]


@pytest.mark.parametrize(
    "samples", ["lesion tumor_adjacent_normal", "P1_T P1_nontumour", "abnormal germline"]
)
def test_a_normal_is_not_taken_for_the_tumour(samples):
    assert placed(["chr1 5 . C T . PASS . AD 600,400 90,0"], *samples.split())[0]["CLONALITY"] == "all_clones"


def test_each_count_of_an_amplified_allele_is_told_apart():
    graph = fit("chrom start end clone1_a clone1_b\nchr1 0 1000 12 1\n", fractions=[0.3, 0.7])
    found = placed([snv("chr1", 0.7 * copies / 9.7) for copies in range(1, 13)], graph=graph)
    assert [info["COPIES"] for info in found] == [(copies,) for copies in range(1, 13)]


def test_an_snv_that_no_clone_explains_says_so():
    *_, info = placed([*(snv("chr1", 0.4, at) for at in range(1, 99)), snv("chr1", 0.95)])
    assert (info["CLONALITY"], info["CLONES_PROB"], info["CCF_CI"]) == ("all_clones", 0, (0, 1))


def test_other_records_pass_through_and_a_second_run_replaces_the_first(caplog):
    others = [
        "chr1 6 . C <DEL> . PASS . AD 60,40",
        "chr1 7 . C T . germline . AD 60,40",
        "chr1 8 . C T . PASS SS=1 AD 60,40",
        "chr1 9 . C T . PASS . AD 90,0",
        snv("chr1", 0.4, 1001),
        snv("chrM", 0.4),
    ]
    assert ["CCF" in info for info in placed([snv("chr1", 0.4), *others])] == [True] + [False] * 6
    assert record_lines("out.vcf")[1:] == record_lines("in.vcf")[1:]
    assert "3 of 4 mutations have no segment or no reads" in caplog.text
    place_mutations(vcf="out.vcf", graph="fit", output="again.vcf")
    assert Path("again.vcf").read_text().count("CCF") == Path("out.vcf").read_text().count("CCF")
    assert record_lines("again.vcf") == record_lines("out.vcf")


def test_no_mixture_or_no_snv_gives_a_copy_and_a_warning(caplog):
    assert placed([snv("chr1", 0.4)], graph=fit(fractions=None, status="no copy-number change")) == [{}]
    assert placed([]) == []
    assert all(said in caplog.text for said in ("(no copy-number change)", "has no somatic mutation"))


@pytest.mark.parametrize(
    ("line", "summary", "message"),
    [
        ("chr1 5 . C T . PASS . GT 0/1", {}, "no allele depths at chr1:5"),
        (snv("NC_000001", 0.4), {}, "NC_000001"),
        (snv("chr1", 0.4), {"fractions": [20, 50, 30]}, "add up to 1"),
        (snv("chr1", 0.4), {"fractions": [0.2, 0.8]}, "more clones than the 1"),
    ],
)
def test_bad_input_is_named_and_writes_nothing(line, summary, message):
    with pytest.raises(InputError, match=message):
        placed([line], graph=fit(**summary))
    assert not Path("out.vcf").exists()


def test_a_lone_tumours_inherited_calls_are_labelled_and_not_placed():
    # On chr2, an inherited allele has a fraction of 0.9 or 0.1, and a clonal mutation of 0.4 or 0.8.
    expected = {
        snv("chr1", 0.5, 1): True,
        snv("chr1", 0.38, 2): False,
        snv("chr1", 0.38, 3): True,  # It is common.
        snv("chr1", 0.38, 4, alleles="CA C"): True,  # So is this, in a padded record.
        snv("chr1", 0.05, 9): False,  # It is listed, but too low to be inherited.
        snv("chr1", 1, 10): True,
        snv("chr2", 0.9, 1): True,
        snv("chr2", 0.4, 2): False,
    }
    listed = [
        "1 2 . C G . . AF=0.3",
        "NC_000001.10 3 . C T . . AF=0.2",
        "1 4 . CAA C,CA . . AF=0,0.1",
        "1 9 . C T . . AF=3e-4",
    ]
    infos = placed(expected, population_vcf=write("population.vcf", vcf_text(listed)))
    assert [("LIKELY_GERMLINE" in info, "CCF" not in info) for info in infos] == [
        (is_inherited,) * 2 for is_inherited in expected.values()
    ]
    assert [info.get("POPULATION_AF") for info in infos[:4]] == pytest.approx([None, None, 0.2, 0.1])
    assert_valid_vcf("out.vcf")

    place_mutations(vcf="out.vcf", graph="fit", output="again.vcf")
    assert all("CCF" in record.info and "GERMLINE_PROB" not in record.info for record in records("again.vcf"))
