"""Files that a release wrote open whole in every later one.

Each format version has a folder, which is never made again: a simulated tumour's counts, a panel and priors.
"""

from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from clonesift import call_amplisolve, call_bcrgt, count_bases
from clonesift.bcrgt.files.priors import read_priors
from clonesift.io.stored import FORMAT_VERSION
from clonesift.variants.files.panel import open_panel
from tests.helpers import passing, rows, write

each_version = pytest.mark.parametrize(
    "folder", [Path(__file__).parent / f"stored/v{version}" for version in range(1, FORMAT_VERSION + 1)]
)


@each_version
def test_every_count_comes_back(folder):
    count_bases(folder / "counts.parquet", "out.tsv")
    stored = pq.read_table(folder / "counts.parquet").to_pylist()
    assert rows("out.tsv") == [{name: str(value) for name, value in row.items()} for row in stored]
    assert len(stored) == 150


@each_version
def test_the_panel_comes_back_and_calls(folder):
    file = open_panel(folder / "panel.parquet")
    panel = file.read(file.blocks[0])
    assert (len(panel), file.about["normals"]) == (150, 2)
    estimated = panel.error > 0
    assert np.allclose(
        panel.error[estimated], panel.noise_reads[estimated] / panel.noise_depth[estimated] + 0.002
    )
    call_amplisolve(folder / "counts.parquet", "out.vcf", panel=folder / "panel.parquet")
    assert ("chr1", 517, "C") in passing("out.vcf")  # Simulated at 30 %.


@each_version
def test_the_priors_come_back_and_call(folder):
    (priors, about), stored = read_priors(folder / "priors.parquet"), pq.read_table(folder / "priors.parquet")
    assert (priors.ids.tolist(), about["arrays"]) == (stored["probeset_id"].to_pylist(), 12)
    for name in stored.column_names[1:]:
        assert getattr(priors, name).reshape(40, -1).tolist() == stored[name].to_pylist()
    lines = [
        f"{snp}-{allele}\t{a}\t{b}\t{c}\n"
        for snp, centres in zip(priors.ids, 2**priors.centres, strict=True)
        for allele, (a, b, c) in zip("AB", centres.reshape(2, 3), strict=True)
    ]
    arrays = write("a.tsv", "".join(["probeset_id\tx\ty\tz\n", *lines]))
    call_bcrgt(intensities=arrays, priors=folder / "priors.parquet", output="calls.tsv")
    assert {(row["x"], row["y"], row["z"]) for row in rows("calls.tsv")} == {("AA", "AB", "BB")}
