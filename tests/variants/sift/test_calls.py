"""What sift calls, and what it filters."""

import numpy as np
import pytest

from benchmarks.variants.counts import spiked
from tests.helpers import assert_valid_vcf, record_lines
from tests.variants.sift.studies import C, G, Study, T, calls, filters_of, sift


@pytest.mark.parametrize("stranded", [True, False])
@pytest.mark.parametrize("background", ["neither", "control", "panel", "both"])
def test_variants_are_called_with_any_background(background, stranded):
    study, given = Study(), {}
    if background in ("control", "both"):
        given["control"] = study.library()
    if background in ("panel", "both"):
        given["panel"] = study.panel(*(study.library() for _ in range(4)), stranded=stranded)
    truth = {(1, C): 0.02, (5, G): 0.3}
    assert calls(sift(study.library(truth), stranded=stranded, **given)) == truth.keys()
    assert_valid_vcf("out.vcf.gz")


def test_a_site_can_carry_three_alleles_and_a_weak_one_beside_a_strong_one():
    study = Study()
    truth = {(1, C): 0.02, (1, G): 0.03, (1, T): 0.04, (2, C): 0.6, (2, T): 0.01}
    assert calls(sift(study.library(truth), control=study.library())) == truth.keys()


def test_a_tenth_of_a_percent_is_found_and_a_noisier_run_is_not():
    study = Study(depth=100_000, error=5e-5)
    control = study.library()
    study.assay.rates[:] *= 2
    truth = {(1, C): 0.001, (9, T): 0.001}
    assert calls(sift(study.library(truth), control=control)) == truth.keys()


@pytest.mark.parametrize("background", ["control", "panel"])
def test_a_site_that_is_noisy_in_the_background_needs_a_higher_fraction(background):
    study, noisy = Study(), {(1, C): 0.02, (2, C): 0.02}
    normals = [study.library(noisy) for _ in range(4)]
    given = {"control": normals[0]} if background == "control" else {"panel": study.panel(*normals)}
    case = study.library({(1, C): 0.022, (2, C): 0.15, (3, C): 0.022})
    assert calls(sift(case, **given)) == {(2, C), (3, C)}


def test_both_strands_must_agree_where_both_are_covered():
    study = Study()
    case, control = study.library({(1, C): (0.1, 0), (2, C): (0.1, 0)}), study.library()
    case.reads[1, 1] = control.reads[1, 1] = 0
    assert calls(sift(case, control=control)) == {(2, C)}


def test_an_allele_of_one_replicate_is_not_called():
    study, shared = Study(), {(1, C): 0.02}
    found = sift(study.library(shared | {(2, C): 0.1}), study.library(shared), control=study.library())
    assert filters_of(found, [(1, C), (2, C)]) == ["PASS", "OneReplicate"]
    assert found[2, C].samples[0]["RAD"][0] > 350 > 5 > found[2, C].samples[0]["RAD"][1]
    assert_valid_vcf("out.vcf.gz")


def test_only_somatic_alleles_pass_beside_a_normal():
    study = Study()
    control = study.library({(1, C): 0.5, (2, C): 0.5, (3, C): 0.5, (4, C): 1, (5, C): 0.01})
    case = study.library({(1, C): 0.5, (2, C): 0.9, (4, C): 1, (5, C): 0.4, (6, C): 0.5, (7, C): 0.5})
    control.reads[5] = 0
    found = sift(case, control=control)
    alleles = [(position, C) for position in range(1, 8)]
    assert filters_of(found, alleles) == [
        "germline",
        "LOH",
        "LOH",
        "germline",
        "PASS",
        "NormalNotCovered",
        "PASS",
    ]
    statuses = [found[allele].info.get("STATUS") for allele in alleles]
    assert statuses == ["germline", "LOH", "LOH", "germline", "somatic", None, "somatic"]


def test_errors_start_from_the_base_that_the_patient_has():
    study, homozygous = Study(), {(1, C): 1}
    case = study.library({(1, C): 0.9, (1, T): 0.02})
    found = sift(case, control=study.library(homozygous))
    assert filters_of(found, [(1, C), (1, T)]) == ["germline", "PASS"]
    assert found[1, C].info["REVERTED"]


def test_a_bimodal_allele_must_exceed_the_panel():
    study = Study()
    normals = [study.library({(1, C): 0.05, (2, C): 0.05}), *(study.library() for _ in range(7))]
    found = sift(study.library({(1, C): 0.06, (2, C): 0.6, (3, C): 0.06}), panel=study.panel(*normals))
    assert calls(found) == {(2, C), (3, C)}
    assert [found[position, C].info["BIMODAL"] for position in (2, 3)] == [True, False]
    assert found[2, C].info["PANEL_MAX"] == pytest.approx(0.05, abs=0.002)


def test_a_homozygote_of_the_panels_polymorphism_does_not_pass():
    study = Study()
    panel = study.panel(study.library({(1, C): 0.45}), *(study.library() for _ in range(7)))
    assert calls(sift(study.library({(1, C): 0.99, (2, C): 0.99}), panel=panel)) == {(2, C)}


def test_a_normal_that_is_noisier_everywhere_costs_no_call():
    study, truth = Study(depth=20_000, error=3e-4), {(position, C): 0.004 for position in range(1, 11)}
    case, normals = study.library(truth), [study.library() for _ in range(5)]
    study.assay.rates[:] *= 15
    assert calls(sift(case, panel=study.panel(*normals, study.library()))) == truth.keys()


def test_among_many_heterozygotes_a_few_reads_in_the_normal_mean_germline():
    study = Study(sites=3000, depth=60)
    case, control = study.library({(1, C): 0.5, (2, C): 0.5}), study.library(depth=40)
    control.reads[0] = [[9, 2, 0, 0, 0], [9, 1, 0, 0, 0]]
    case, control = (
        spiked(counts, np.arange(20, 3000, 6), 0.5, np.random.default_rng(0))[0] for counts in (case, control)
    )
    assert filters_of(sift(case, control=control), [(1, C), (2, C)]) == ["germline", "PASS"]


def test_a_control_that_is_in_the_panel_counts_once():
    study = Study()
    case, control = study.library({(1, C): 0.02}), study.library()
    sift(case, control=control)
    alone = record_lines("out.vcf.gz")
    sift(case, control=control, panel=study.panel(control))
    assert record_lines("out.vcf.gz") == alone
    sift(case, control=control, panel=study.panel(study.library()))
    assert record_lines("out.vcf.gz") != alone


def test_a_site_that_is_deleted_in_most_reads_is_filtered():
    study = Study()
    case = study.library({(1, C): 0.1})
    case.reads[0, :, 4] = 5000
    assert filters_of(sift(case), [(1, C)]) == ["Deletion"]


def test_the_fdr_decides_and_each_record_states_its_q_value():
    study = Study(sites=1000)
    truth = {(position, C): fraction for position, fraction in enumerate(np.geomspace(5e-4, 0.01, 20), 1)}
    case, control = study.library(truth), study.library()
    strict, loose = (sift(case, control=control, fdr=fdr) for fdr in (0.001, 0.2))
    assert set() < calls(strict) < calls(loose)
    assert calls(strict) == {allele for allele in calls(loose) if loose[allele].info["FDR"] <= 0.001}
