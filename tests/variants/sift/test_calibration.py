"""The stated false discovery rate and limits of detection hold. The benchmarks measure them more closely."""

import numpy as np
import pytest

from benchmarks.variants.counts import spiked
from benchmarks.variants.scoring import f_score, read_truth
from benchmarks.variants.sift.real_counts import sift_calls as real_calls
from tests.helpers import rows
from tests.variants.sift.studies import Study, calls, sift


def alleles(truth):
    return {(position, "ACGT".index(base)) for _, position, base in truth}


@pytest.mark.parametrize(("error", "depth", "stranded"), [(1e-5, 3000, False), (1e-4, 2000, True)])
def test_few_calls_are_false_where_most_counts_are_zero(error, depth, stranded):
    study = Study(10_000, error, depth)
    case, truth = spiked(study.library(), np.arange(0, 10_000, 50), 6 / depth, study.random)
    found = calls(sift(case, control=study.library(), stranded=stranded, fdr=0.05))
    assert len(found & alleles(truth)) > 100
    assert len(found - alleles(truth)) <= 0.1 * len(found)


def test_overdispersed_errors_from_few_molecules_are_not_called():
    study = Study(2000)
    case, control = (study.assay.run(20_000, study.random, molecules=2000) for _ in range(2))
    case, truth = spiked(case, np.arange(0, 2000, 50), 0.02, study.random)
    found = calls(sift(case, control=control, stranded=False, fdr=0.05))
    assert alleles(truth) <= found
    assert len(found - alleles(truth)) <= 0.1 * len(found)


def test_variants_at_the_stated_limit_are_found_and_those_at_a_quarter_are_not():
    study = Study(10_000, 3e-4, 5000)
    case, _ = spiked(study.library(), np.arange(1, 10_000, 40), 0.02, study.random)
    control, probes = study.library(), np.arange(0, 10_000, 50)
    alt = (case.ref[probes] + study.random.integers(1, 4, len(probes))) % 4
    sift(case, control=control, sites="sites.tsv")
    table = rows("sites.tsv")
    limits = np.array(
        [float(table[row][f"limit_{'ACGT'[base]}"]) for row, base in zip(probes, alt, strict=True)]
    )
    shares = []
    for fractions in (limits, limits / 4):
        mixed, truth = spiked(case, probes, fractions, study.random, alt)
        shares.append(len(calls(sift(mixed, control=control)) & alleles(truth)) / len(probes))
    assert shares[0] > 0.9
    assert shares[1] < 0.3


def test_the_hiv_mixture_is_called_and_phix_is_not(snv_data, tmp_path):
    output = tmp_path / "calls.vcf"
    assert f_score(real_calls(snv_data / "hivmix", output, 0.05), read_truth(snv_data / "hivmix")) >= 0.9
    assert (
        sum(len(real_calls(snv_data / "phix", output, 0.05, swapped=swapped)) for swapped in (False, True))
        <= 1
    )
