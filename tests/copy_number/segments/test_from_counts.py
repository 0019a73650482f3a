"""`graph segment` on stored counts and panels."""

import json
import re
import shutil
from pathlib import Path

import numpy as np
import pysam
import pytest

from clonesift import InputError, count_bases, cut_segments, fit_graph, fit_panel, write_report
from clonesift.copy_number.segments.from_counts import read_counted_tumour
from clonesift.simulate.genome import write_exome
from clonesift.simulate.options import ExomeOptions
from tests.helpers import bam, fasta, read, rows, write

V1 = Path(__file__).parents[2] / "io/stored/v1"


@pytest.fixture(scope="module")
def simulated(tmp_path_factory):
    folder = tmp_path_factory.mktemp("exome")
    write_exome(folder, ExomeOptions(genome_size=2_000_000, targets=300, depth=40, normal_depth=40, snvs=5))
    pysam.view("-H", "-b", "-o", str(folder / "empty.bam"), str(folder / "normal.bam"), catch_stdout=False)
    for name in ("tumour", "normal", "empty"):
        given = {"fasta": folder / "reference.fa", "targets": folder / "targets.bed"}
        count_bases(folder / f"{name}.bam", folder / f"{name}.parquet", **given)
    fit_panel([folder / "normal.parquet"], folder / "panel.parquet")
    return folder


@pytest.fixture(autouse=True)
def _files(simulated):
    shutil.copytree(simulated, ".", dirs_exist_ok=True)


def cut(case="tumour.parquet", **given):
    cut_segments(case=case, output="T.segments.tsv", **given)
    return rows("T.segments.tsv")


def true_copies(contigs, positions):
    """(site, allele): the mean copies of each allele over all cells."""
    normal, *clones = json.loads(Path("truth_mixture.json").read_text())["fractions"]
    copies = np.empty((len(positions), 2))
    for contig, start, end, *cells in map(dict.values, rows("truth_segments.tsv")):
        inside = (contigs == contig) & (positions >= int(start)) & (positions < int(end))
        copies[inside] = normal + clones @ np.array(cells, int).reshape(2, 2)
    return copies


def test_the_bins_of_both_kinds_and_the_snps_follow_the_true_copies():
    bins, sites, [normal], _ = read_counted_tumour(
        Path("tumour.parquet"), Path("normal.parquet"), [], (None, None)
    )
    copies = true_copies(bins.contig, (bins.start + bins.end) // 2).sum(axis=1)
    for kind in (bins.is_off_target, ~bins.is_off_target):
        kept = kind & (normal.depth > np.median(normal.depth[kind]) / 2)
        assert np.corrcoef(bins.depth[kept] / normal.depth[kept], copies[kept])[0, 1] > 0.7

    is_heterozygous = (sites.normal.min(axis=1) >= 8) & (sites.tumour.sum(axis=1) >= 20)
    alleles = (sites.tumour, true_copies(sites.contig, sites.position))
    shares = [(each.min(axis=1) / np.maximum(each.sum(axis=1), 1))[is_heterozygous] for each in alleles]
    assert is_heterozygous.sum() > 20
    assert np.mean(abs(shares[0] - shares[1])) < 0.07


@pytest.mark.parametrize("given", [{"control": "normal.parquet"}, {"normals": "panel.parquet"}, {}])
def test_a_tumour_is_cut_with_a_normal_a_panel_or_neither(given):
    segments = cut(**given)
    assert {"gain", "loss"} & {segment["call"] for segment in segments}
    assert sum(int(segment["minor"]) for segment in segments) > 100
    assert ("no reference" in segments[0]["warnings"]) == (not given)


def test_a_normal_that_the_panel_holds_too_counts_once():
    def numbers(segments):
        return [(segment["end"], segment["log2"]) for segment in segments]

    assert numbers(cut(control="normal.parquet", normals="panel.parquet")) == numbers(
        cut(control="normal.parquet")
    )


def test_a_normal_with_no_bins_other_targets_or_no_reads_is_no_reference():
    first_targets = write("few.bed", "".join(Path("targets.bed").read_text().splitlines(True)[:30]))
    count_bases("normal.parquet", "few.parquet", targets=first_targets)
    said = cut(normals=[V1 / "panel.parquet", "few.parquet", "empty.parquet"])[0]["warnings"]
    for part in ("panel.parquet has no bins", "on the same targets", "reads in too few", "has no reference"):
        assert part in said


def test_a_tumour_with_no_reads_gets_a_status_and_a_page():
    segments = cut("empty.parquet", control="normal.parquet")
    assert {segment["call"] for segment in segments} == {"NA"}
    fit_graph(segments="T.segments.tsv", output="fit", name="T")
    assert json.loads(Path("fit/mixture.json").read_text())["purity"] is None
    Path("panel.parquet").unlink()
    write_report(".", "page.html")
    assert "too few bins on the chromosomes" in Path("page.html").read_text()


def test_a_failed_library_or_a_panel_of_the_mitochondrion_gets_no_calls():
    pysam.view("-b", "-s", "0.005", "-o", "thin.bam", "tumour.bam", catch_stdout=False)
    count_bases("thin.bam", "thin.parquet", fasta="reference.fa", targets="targets.bed")
    lines = [read(start, "A", contig="chrM") for start in range(1, 16_000, 20)]
    given = {"fasta": fasta(chrM="A" * 16_000), "targets": write("m.bed", "chrM\t0\t16000\n")}
    count_bases(bam(lines, "m.bam", {"chrM": 16_000}), "m.parquet", **given)
    for segments in (cut("thin.parquet", control="normal.parquet"), cut("m.parquet")):
        assert {segment["call"] for segment in segments} == {"NA"}


def test_the_report_shows_gains_and_losses_where_there_is_no_mixture():
    calls = [segment["call"] for segment in cut(control="normal.parquet")]
    write_report(".", "page.html")
    page = Path("page.html").read_text()
    assert re.findall("<td>(gain|loss)</td>", page) == [call for call in calls if call != "neutral"] != []
    assert f"and {calls.count('loss')} lost segment" in page


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"case": "tumour.bam"}, "tumour.bam: is not stored counts"),
        ({"case": V1 / "counts.parquet"}, "has no bins of depth"),
        ({"case": "panel.parquet"}, "holds clonesift's panel"),
        ({"bins": "tumour.parquet"}, "as --case"),
        ({"bins": "targets.bed", "control": "normal.parquet"}, "--control goes with --case"),
    ],
)
def test_other_files_are_refused_with_the_remedy(given, message):
    with pytest.raises(InputError, match=message):
        cut_segments(output="out.tsv", **given)
