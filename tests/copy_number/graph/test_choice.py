"""Which mixture `graph fit` chooses where the counts have the faults of real ones, and when it gives none."""

import json
from pathlib import Path

import numpy as np
import pytest

from clonesift import GraphOptions, fit_graph
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.options import MixtureOptions
from tests.copy_number.graph.test_stage import ANEUPLOID, MB, copies, fit, genome
from tests.helpers import rows, vcf_text, write

FLAT = {"1": "11*50", "2": "11*50"}


def simulated(**options):
    faults = {"waves": 0.05, "hidden_steps": 0.3, "stray_reads": 0.005}
    write_mixture(Path("sim"), MixtureOptions(clones=1, segments=400, **faults, **options))
    return json.loads(Path("sim/truth_mixture.json").read_text())


def test_waves_steps_and_stray_reads_add_neither_copies_nor_clones():
    truth, found = simulated(), fit("sim/segments.tsv")
    assert found["fractions"] == pytest.approx(truth["fractions"], abs=0.04)
    assert (found["ploidy"], found["near_tie"]) == (pytest.approx(truth["ploidy"], abs=0.15), False)


def test_waves_alone_give_no_purity():
    simulated(ancestral_events=0)
    found = fit("sim/segments.tsv")
    assert (found["status"].split(":")[0], found["purity"]) == ("no copy-number change", None)


def test_mutations_give_the_purity_of_a_flat_genome():
    reads = np.random.default_rng(0).binomial(200, 0.25, 40)
    lines = [f"1 {(row + 1) * MB} . C T . PASS . AD {200 - alt},{alt}" for row, alt in enumerate(reads)]
    fit_graph(segments=genome(FLAT)[0], vcf=write("calls.vcf", vcf_text(lines, "t")), output="out")
    found = json.loads(Path("out/mixture.json").read_text())
    assert (found["purity_from"], found["purity"]) == ("mutations", pytest.approx(0.5, abs=0.03))
    assert copies() == [[1, 1]] * 100

    fit_graph(segments="in.tsv", vcf="calls.vcf", output="out", options=GraphOptions(min_purity=0.7))
    held = json.loads(Path("out/mixture.json").read_text())
    assert [held["purity"], held["free_optimum"]["purity"]] == pytest.approx([0.7, found["purity"]])


def test_a_bounded_fit_lists_the_free_optimum(caplog):
    found = fit(genome(ANEUPLOID)[0], min_ploidy=3)
    assert (found["bounds"], found["ploidy"] > 3) == ({"min_ploidy": 3}, True)
    assert found["free_optimum"]["purity"] == pytest.approx(0.7, abs=0.02)
    assert found["free_optimum"]["score"] > 0
    assert "held by your bounds" in caplog.text


def test_a_purity_at_the_edge_of_the_search_is_no_estimate():
    segments, _ = genome(ANEUPLOID, purity=0.085)
    assert (
        fit(segments)["status"]
        == "no estimate: the best mixture lies at the edge of the search, --min-purity 0.1"
    )
    assert fit(segments, min_purity=0.03)["purity"] == pytest.approx(0.085, abs=0.02)


def test_loh_and_the_altered_share_are_reported():
    found = fit(genome(ANEUPLOID)[0])
    assert (found["doubled"], found["loh_share"], found["altered_share"]) == (False, 0.16, 0.3)
    assert [row["loh"] for row in rows("out/segments.tsv")].count("clonal") == 16


def test_a_pile_up_in_a_tiny_segment_takes_its_neighbours_copies():
    segments, truth = genome(ANEUPLOID, edits={("4", 9): [20, 900_000, 0, 0]})
    fit(segments)
    assert copies() == truth


def test_a_mans_pseudoautosomal_region_has_two_copies():
    pictures = ANEUPLOID | {"X": "10*60", "Y": "10*4"}
    fit(genome(pictures, edits={("X", 0): [MB, 200_000, 10_050, 9_950]})[0])
    first, second = (row for row in rows("out/segments.tsv")[100:102])
    assert [(row["germline"], row["clone1_a"], row["clone1_b"]) for row in (first, second)] == [
        ("2", "1", "1"),
        ("1", "1", "0"),
    ]


def test_a_few_false_snps_in_a_normal_give_no_purity():
    lines = [f"{contig} 0 {300 * MB} {300 * MB} 400000 10050 9950" for contig in range(1, 11)]
    lines += [f"{contig} {300 * MB} {308 * MB} {8 * MB} 5600 390 10" for contig in (1, 2)]
    table = write("in.tsv", "\n".join(["chrom start end length total major minor", *lines, ""]))
    assert fit(table)["status"].startswith("no copy-number change")
