"""Which contigs are X and Y, under the names that references and arrays give them."""

from pathlib import Path

import numpy as np
import pytest

from clonesift.core.contigs import match_contigs
from clonesift.core.sex import sex_chromosomes


def numbered(last):
    return [str(number) for number in range(1, last + 1)]


def found(contigs, snps=None):
    contigs = np.array(contigs)
    return [name for is_chosen in sex_chromosomes(contigs, snps) for name in contigs[is_chosen]]


@pytest.mark.parametrize(
    "names",
    [
        "chr1 chrX chrY",
        "1 23 24",
        "Chr22 Chr23 Chr24",
        "NC_000001.10 NC_000023.10 NC_000024.9",
        "NC_000022.11 NC_000023.11 NC_000024.10",
        "CM000684.2 CM000685.2 CM000686.2",
        "NC_060946.1 NC_060947.1 NC_060948.1",
        "CP068256.2 CP068255.2 CP086569.2",
        "NC_0000231 gi|568815575|ref|NC_000023.11| ENA|CM000686|CM000686.2",
    ],
)
def test_human_names(names):
    assert found(names.split()) == names.split()[1:]


@pytest.mark.parametrize(
    ("contigs", "expected"),
    [([*numbered(24), "X"], ["X"]), ([*numbered(24), "Z"], []), (numbered(29), []), (numbered(25), [])],
)
def test_other_species_keep_their_autosomes(contigs, expected):
    assert found(contigs) == expected


@pytest.mark.parametrize(
    ("from_23_on", "is_human"),
    [([3, 2], True), ([90, 0], True), ([3, 2, 2, 0], True), ([60, 50], False), ([0, 0, 50], False)],
)
def test_snps_decide_where_names_cannot(from_23_on, is_human):
    snps = [100] * 22 + from_23_on
    assert found(numbered(len(snps)), snps) == ["23", "24"] * is_human


@pytest.mark.parametrize(
    ("own", "common", "expected"),
    [
        ({"23": None, "24": 5}, {"chrX": 9, "chrY": 5}, {"23": "chrX", "24": "chrY"}),
        ({"chrX": None}, {"1": None, "23": None}, {"chrX": "23"}),
        ({"23": 8}, {"X": 9}, {}),
        ({"23": None, "29": None}, {"X": None}, {}),
        ({"X": None}, {"23": None, "29": None}, {}),
        ({"23": None}, {"chr23": None, "chrX": None}, {"23": "chr23"}),
    ],
)
def test_numbers_match_letters_only_in_a_human(own, common, expected):
    assert match_contigs(own, common, Path("file")) == expected
