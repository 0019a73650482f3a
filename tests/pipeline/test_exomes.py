"""From captured reads to copy number and clones."""

import json
from pathlib import Path

import numpy as np
import pytest

from clonesift import write_report
from clonesift.simulate.genome import write_exome
from clonesift.simulate.options import ExomeOptions
from tests.helpers import rows
from tests.pipeline.runs import run, tasks

pytestmark = pytest.mark.pipeline


@pytest.mark.slow
def test_an_exome_pair_gives_purity_and_placed_mutations_by_default():
    write_exome(Path("e"), ExomeOptions(genome_size=6_000_000, targets=600, depth=80, normal_depth=50))
    given = ["--input", "e/samplesheet.tsv", "--fasta", "e/reference.fa", "--targets", "e/targets.bed"]
    run(*given, "--sift_sites", "false", "--skip_identity")
    assert {"GRAPH_SEGMENT", "GRAPH_COUNT"} & set(tasks("COMPLETED")) == {"GRAPH_SEGMENT"}

    found, true = (
        json.loads(Path(path).read_text())
        for path in ("results/graph/E1_tumour/mixture.json", "e/truth_mixture.json")
    )
    assert found["purity"] == pytest.approx(1 - true["fractions"][0], abs=0.1)
    assert found["ploidy"] == pytest.approx(true["ploidy"], abs=0.5)
    segments = rows("results/segments/E1_tumour/E1_tumour.segments.tsv")
    assert {"gain", "loss"} <= {segment["call"] for segment in segments}

    truth = {(row["chrom"], row["pos"]): float(row["ccf"]) for row in rows("e/truth_snvs.tsv")}
    calls = [row for row in rows("results/report/calls.tsv") if (row["chrom"], row["pos"]) in truth]
    placed = [row for row in calls if row["ccf"] not in ("", "NA")]
    assert len(placed) > 0.6 * len(truth)
    assert np.mean([abs(float(row["ccf"]) - truth[row["chrom"], row["pos"]]) for row in placed]) < 0.15
    write_report("results", "again.html")
    assert rows("again.calls.tsv") == rows("results/report/calls.tsv")
