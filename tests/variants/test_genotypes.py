"""GT, which all three callers write by one rule."""

import pandas as pd
import pysam
import pytest

from clonesift import read_calls
from clonesift.io.somatic_status import is_inherited
from clonesift.variants.model.zygosity import genotype
from tests.helpers import assert_valid_vcf, both, count_table, records, write

TUMOUR = {1: both("T", 50), 2: both("A", 990), 3: both("A", 950), 4: both("C", 2)}
NORMAL = {3: both("A", 500), 4: both("C", 500)}


@pytest.mark.parametrize(
    ("reads", "depth", "uncalled", "called"),
    [
        (0, 0, "./.", "./."),
        (0, 30, "0/0", "0/0"),
        (5, 10_000, "0/0", "0/1"),
        (2, 2, "./.", "0/1"),
        (7, 40, "0/0", "0/1"),
        (8, 40, "0/1", "0/1"),
        (32, 40, "0/1", "0/1"),
        (33, 40, "1/1", "1/1"),
    ],
)
def test_the_genotype_follows_the_counts(reads, depth, uncalled, called):
    assert (genotype(reads, depth), genotype(reads, depth, is_called=True)) == (uncalled, called)


def genotypes(path):
    return {record.pos: [cell[:3] for cell in str(record).split("\t")[9:]] for record in records(path)}


@pytest.mark.parametrize("command", ["sift --case", "rvd2 --case", "amplisolve call"])
def test_each_caller_writes_genotypes_that_change_no_reading(cli, command):
    cli(
        *command.split(),
        count_table("t.tsv", TUMOUR),
        "--control",
        count_table("n.tsv", NORMAL),
        "-o",
        "o.vcf",
    )
    assert genotypes("o.vcf") == {1: ["0/1", "0/0"], 2: ["1/1", "0/0"], 3: ["1/1", "0/1"], 4: ["0/0", "0/1"]}
    assert_valid_vcf("o.vcf")

    with pysam.VariantFile("o.vcf") as file, pysam.VariantFile("bare.vcf", "w", header=file.header) as bare:
        for record in file:
            del record.format["GT"]
            bare.write(record)
    pd.testing.assert_frame_equal(read_calls("o.vcf"), read_calls("bare.vcf"))
    for path in ("o.vcf", "bare.vcf"):
        assert [is_inherited(record, "n") for record in records(path)] == [False, False, True, True]


def test_a_hotspot_that_is_absent_or_not_covered_has_no_alternative_allele(cli):
    case = count_table("t.tsv", {1: {"T_fwd": 1}, 2: both("C", 0)})
    hotspots = write("hotspots.csv", "chrom,pos,ref,alt\nc,1,A,T\nc,2,C,T\n")
    cli("sift", "--case", case, "--hotspots", hotspots, "-o", "o.vcf")
    assert genotypes("o.vcf") == {1: ["0/0"], 2: ["./."]}
