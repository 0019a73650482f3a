"""Each finding is made when its cause is there, and only then."""

import numpy as np
import pytest

from clonesift import check_identity
from tests.variants.identity.people import by_sample, haplotypes, person, table, titles, tumour, verdicts


def checked(sample, normal, depth=200):
    check_identity(table("t.tsv", sample, depth), "out", normal=table("n.tsv", normal, depth))
    return by_sample()["t"]


@pytest.mark.parametrize("depth", [30, 2000])
@pytest.mark.parametrize(
    ("sample", "normal", "verdict", "expected"),
    [
        (person(1), person(1), "same", []),
        (tumour(1, 0.5), person(1), "same", []),
        (tumour(1, 1), person(1), "same", []),
        (tumour(1, 1, lost_share=1), person(1), "same", []),
        (tumour(1, 0.6, mutations=100), person(1), "same", []),
        (tumour(1, 0.6), person(2), "different", ["different people"]),
        (tumour(1, 1), person(2), "different", ["different people"]),
        ((haplotypes(1)[0] + haplotypes(2)[0]) / 2, person(1), "different", ["different people"]),
        (person(1), tumour(1, 0.6), "same", ["tumour and normal exchanged"]),
        (person(1), tumour(1, 0.9), "same", ["tumour and normal exchanged"]),
        (person(1), tumour(1, 1), "same", ["tumour and normal exchanged"]),
        (person(1), tumour(1, 0.4, lost_share=0, mutations=30), "same", ["tumour and normal exchanged"]),
        (tumour(1, 0.7, lost_share=1), tumour(1, 0.7, lost_share=1), "same", ["normal looks like a tumour"]),
    ],
    ids=[
        "replicate",
        "tumour",
        "pure LOH",
        "pure and haploid",
        "hypermutated",
        "stranger",
        "pure stranger",
        "child",
        "exchanged",
        "exchanged and nearly pure",
        "exchanged and pure",
        "exchanged with no LOH",
        "two tumours",
    ],
)
def test_a_pair(sample, normal, verdict, expected, depth):
    row = checked(sample, normal, depth)
    assert (verdicts()["t", "n"], row["verdict"], titles(row)) == (verdict, verdict, expected)
    if not expected or verdict == "different":
        assert float(row["contamination"]) == (1 if verdict == "different" else 0)


@pytest.mark.parametrize(
    ("share", "depth", "purity"),
    [(0.005, 5000, 0.6), (0.03, 500, 0.6), (0.03, 500, 1), (0.2, 40, 1), (0.5, 40, 0.6), (0.7, 500, 0.6)],
)
def test_foreign_dna_is_measured(share, depth, purity):
    row = checked((1 - share) * tumour(1, purity) + share * person(2), person(1), depth)
    assert titles(row) == ["contamination"]
    assert float(row["contamination"]) == pytest.approx(share, rel=0.25)
    assert float(by_sample()["n"]["contamination"]) == 0


def test_foreign_dna_in_the_normal_is_put_down_to_the_normal():
    row = checked(tumour(1, 0.6), 0.9 * person(1) + 0.1 * person(2))
    assert "of the DNA of the normal 'n'" in row["warnings"]
    assert (titles(row), float(row["contamination"])) == (["contamination"], 0)
    assert float(by_sample()["n"]["contamination"]) == pytest.approx(0.1, rel=0.25)


def test_errors_that_are_the_same_at_every_site_are_no_contamination():
    for seed in range(4):
        assert titles(checked(person(seed, 2000), person(seed, 2000), depth=3000)) == []


def test_reads_of_ref_that_both_samples_have_are_no_contamination():
    biased = person(1) * np.where(np.arange(len(person(1))) % 2, 0.98, 1)
    assert titles(checked(biased, biased, depth=3000)) == []


@pytest.mark.parametrize(("share", "purity"), [(0.03, 0.6), (0.2, 0.6), (0.25, 1), (0.5, 0.6)])
def test_tumour_in_the_normal_is_measured(share, purity):
    sample = tumour(1, purity, mutations=30)
    row = checked(sample, share * sample + (1 - share) * person(1), depth=500)
    assert titles(row) == ["tumour in the normal"]
    assert float(row["tumour_in_normal"]) == pytest.approx(share, rel=0.25)


@pytest.mark.parametrize(("snps", "depth"), [(4, 200), (400, 2)])
def test_too_little_gives_no_verdict(snps, depth):
    row = checked(person(1, snps), person(2, snps), depth)
    assert (row["verdict"], titles(row)) == ("unknown", [])


@pytest.mark.parametrize(
    ("others", "sex"),
    [
        ({"chrX": (person(5), 60)}, "XX"),
        ({"chrX": (person(5), 60), "chrY": (np.zeros(100), 2)}, "XX"),
        ({"chrX": (haplotypes(5)[0], 42)}, "XY"),
        ({"chrX": (np.zeros(300), 30)}, "XY"),
        ({"chrX": (np.zeros(30), 30)}, "NA"),
        ({"chrY": (np.zeros(100), 30)}, "XY"),
        ({"chrX": (person(5), 60), "chrY": (np.zeros(100), 30)}, "NA"),
        ({}, "NA"),
    ],
    ids=[
        "woman",
        "stray reads on Y",
        "no heterozygous SNP",
        "half the depth",
        "one weak amplicon",
        "Y",
        "XXY",
        "no X or Y",
    ],
)
def test_the_sex_is_read_from_the_normal(others, sex):
    check_identity([], "out", normal=table("n.tsv", person(1), 60, others=others), sex="female")
    assert (by_sample()["n"]["sex"], titles(by_sample()["n"])) == (sex, ["sex mismatch"] * (sex == "XY"))


def test_a_tumour_that_has_lost_an_x_is_no_man():
    sample = table("t.tsv", person(1), 60, others={"chrX": (haplotypes(5)[0], 30)})
    check_identity(
        sample, "out", normal=table("n.tsv", person(1), 60, others={"chrX": (person(5), 60)}), sex="XX"
    )
    assert [(row["sex"], titles(row)) for row in by_sample().values()] == [("NA", []), ("XX", [])]
