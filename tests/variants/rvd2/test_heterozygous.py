"""RVD2 where the control is heterozygous."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import chi2_contingency, false_discovery_control

from clonesift import GibbsOptions, Rvd2Options, call_rvd2, read_calls
from clonesift.counting.files.counts import write_counts
from clonesift.counting.stage import split_counts
from clonesift.variants.rvd2.model.candidates import CANDIDATE
from clonesift.variants.rvd2.model.heterozygous import HETEROZYGOUS_SITE, heterozygous_q
from clonesift.variants.rvd2.stage import merge_candidates, write_candidates, write_prior
from tests.helpers import assert_valid_vcf, counts_of, record_lines, write

SNPS = 1000


def write_pair(changes, depth=40, overdispersion=0.0):
    """`changes` come first, as (reads, depth) in the tumour and then in the normal. Unchanged SNPs follow."""
    random, paths = np.random.default_rng(0), [Path("t.parquet"), Path("n.parquet")]
    for path, planted in zip(paths, np.reshape(changes, (-1, 2, 2)).swapaxes(0, 1), strict=True):
        fractions = random.normal(0.5, overdispersion**0.5 / 2, SNPS)
        reads = [*planted[:, 0], *random.binomial(depth, fractions)]
        counts = counts_of(reads, [*planted[:, 1], *[depth] * SNPS])
        write_counts(path, [counts], {"c": None}, {"stranded": False})
    return paths


def call(pair, **options):
    call_rvd2(case=pair[0], control=pair[1], output="out.vcf", options=Rvd2Options(**options))
    return read_calls("out.vcf").set_index("pos")


def statuses(calls):
    return calls.query("filter == 'PASS'")["STATUS"].to_dict()


@pytest.mark.parametrize(("depth", "overdispersion"), [(40, 0), (500, 0.02)])
@pytest.mark.parametrize("test", ["somatic", "difference"])
def test_inherited_snps_pass_only_the_papers_test(test, depth, overdispersion):
    changes = np.array([(12, 40, 0, 40), (39, 40, 20, 40), (1, 40, 20, 40)]) * depth // 40
    pair = write_pair(changes, depth, overdispersion)
    papers, calls = call(pair, test=test, heterozygous_fdr=1), call(pair, test=test)
    assert statuses(calls) == {1: "somatic", 2: "LOH"} | ({3: "LOH"} if test == "somatic" else {})
    assert len(statuses(papers)) == len(papers) > 7
    assert set(calls.loc[4:, "filter"]) == set(calls.loc[4:, "STATUS"]) == {"germline"}
    assert calls.drop(columns=["filter", "STATUS"]).equals(papers.drop(columns=["filter", "STATUS"]))
    assert_valid_vcf("out.vcf")


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ((13, 20, 3, 20), "germline"),  # A heterozygote that drew few reads of ALT,
        ((7, 20, 17, 20), "germline"),  # or of REF,
        ((25, 40, 8, 40), "germline"),  # or just enough of either,
        ((15, 40, 32, 40), "germline"),
        ((25, 40, 0, 6), "germline"),  # or too few in all to show both.
        ((130, 500, 95, 500), "germline"),  # A heterozygote whose ALT maps badly.
        ((250, 500, 95, 500), "PASS"),
        ((20, 40, 0, 12), "PASS"),
        ((20, 40, 2, 40), "PASS"),  # Errors, or tumour DNA in the normal.
        ((20, 40, 40, 40), "PASS"),
    ],
)
def test_the_controls_reads_decide_whether_it_may_be_heterozygous(change, expected):
    assert call(write_pair([change])).loc[1, "filter"] == expected


def test_loh_is_labelled_where_the_control_is_just_heterozygous():
    assert statuses(call(write_pair([(80, 80, 8, 40), (0, 80, 32, 40)]))) == {1: "LOH", 2: "LOH"}


def test_loh_of_most_snps_is_not_taken_for_overdispersion():
    calls = call(write_pair([(75, 500, 250, 500)] * 2 * SNPS, depth=500))
    assert set(statuses(calls)) == set(range(1, 2 * SNPS + 1))


def test_tau_is_not_raised_to_lose_snps_that_are_filtered(cli):
    tumour, normal = write_pair([(20, 200, 0, 200)])
    truth = write("truth.csv", "chrom,pos\nc,1\n")
    messages = cli("rvd2", "--case", tumour, "--control", normal, "--truth", truth, "-o", "out.vcf")
    assert "tau = 0 finds" in messages
    assert "Matthews correlation 1.000" in messages


def test_the_q_values_are_those_of_a_g_test_over_all_heterozygous_sites():
    sites = np.array([((40, 20), (40, 20))] * 100, HETEROZYGOUS_SITE)  # They show no overdispersion.
    candidates, ref_reads = np.zeros(3, CANDIDATE), np.array([[2, 22], [30, 15], [9, 20]])
    for role, reads in zip(("case", "control"), ref_reads.T, strict=True):
        candidates[role]["depth"], candidates[role]["ref_reads"] = 40, reads
    tables = np.stack([ref_reads, 40 - ref_reads], axis=2) / (1 + 39 * 0.001) + [[0], [20]]
    p_values = [chi2_contingency(table, correction=False, lambda_=0).pvalue for table in tables]
    expected = false_discovery_control(p_values + [1] * 97)[:3]
    assert heterozygous_q(candidates, sites) == pytest.approx(expected, rel=0.01)


def test_the_scatter_changes_no_record():
    pair, options = write_pair([(480, 500, 250, 500)], depth=500, overdispersion=0.01), Rvd2Options()
    assert set(call(pair)["filter"]) == {"PASS", "germline"}
    priors, regions = [path.with_suffix(".json") for path in pair], [Path(f"{n}.pickle") for n in (3, 1, 2)]
    for path, prior in zip(pair, priors, strict=True):
        write_prior([path], prior, options)
        split_counts(path, 3, Path(path.stem), write("targets.bed", f"c\t0\t{SNPS + 1}\n"), False)
    for region in regions:
        pieces = [[Path(path.stem, f"{region.stem}.parquet")] for path in pair]
        write_candidates(pieces, priors, region, options, GibbsOptions())
    merge_candidates(regions, Path("merged.vcf"), ["t", "n"])
    assert record_lines("merged.vcf") == record_lines("out.vcf")
