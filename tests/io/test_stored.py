"""Files that a release wrote open whole in every later one.

Each format version has a folder, which is never made again: a simulated tumour's counts, a panel and priors.
Version 2 added alleles and bins to the first two, and its files named `binned_` have both.
Priors are still of version 1.
"""

import json
from io import BytesIO
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest

from clonesift import InputError, call_amplisolve, call_bcrgt, call_sift, count_bases
from clonesift.bcrgt.files.priors import read_priors
from clonesift.counting.files.counts import open_counts
from clonesift.io.stored import FORMAT_VERSION
from clonesift.variants.files.panel import open_panel
from tests.helpers import passing, records, rows, write

V1, V2 = (Path(__file__).parent / f"stored/v{version}" for version in (1, 2))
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


def test_indels_come_back_and_are_called():
    call_sift(case=V2 / "counts.parquet", panel=V2 / "panel.parquet", output="out.vcf")
    indels = {
        (record.pos, record.ref, record.alts[0], *record.filter): record.samples[0]["AD"]
        for record in records("out.vcf")
        if len(record.ref) != len(record.alts[0])
    }
    assert indels == {(480, "TAGC", "T", "PASS"): (716, 84), (550, "T", "TCAC", "InPanel"): (391, 408)}


def test_bins_come_back():
    counts, panel = open_counts(V2 / "binned_counts.parquet"), open_panel(V2 / "binned_panel.parquet")
    own, normals = counts.bins.load(0), panel.bins.load(0)
    assert (own.positions.tolist(), own.ends.tolist()) == ([400], [550])
    assert (own.on_target.tolist(), own.length.tolist()) == ([True], [150])
    assert (own.fragments.tolist(), normals.fragments.tolist()) == ([[200]], [[200, 200]])
    assert own.gc == pytest.approx(0.5, abs=0.1)


@pytest.mark.parametrize("damage", ["key", "offset", "page", "inner_footer", "cut"])
def test_damaged_alleles_are_refused(damage):
    content = bytearray((V2 / "counts.parquet").read_bytes())
    start, end = json.loads(pq.read_metadata(V2 / "counts.parquet").metadata[b"clonesift"])["alleles_at"]
    key, column = (
        content.index(b"alleles_at"),
        pq.read_metadata(BytesIO(content[start:end])).row_group(0).column(3),
    )
    if damage == "cut":
        del content[start + 100 : start + 200]
    else:
        page_end = start + column.data_page_offset + column.total_compressed_size
        content[{"key": key, "offset": key + 21, "page": page_end - 2, "inner_footer": end - 6}[damage]] ^= 1
    with pytest.raises(InputError, match="cut short or damaged"):
        count_bases(write("damaged.parquet", bytes(content)), "out.parquet")


def test_the_priors_come_back_and_call():
    folder = V1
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
