"""Files that a release wrote open whole in every later one.

Each format version has a folder, which is never made again: a simulated tumour's counts and a panel.
"""

from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from clonesift import call_amplisolve, count_bases
from clonesift.formats.panel_files import open_panel
from clonesift.formats.stored import FORMAT_VERSION
from tests.helpers import passing, rows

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
