"""From whole-genome reads to clones."""

import json
from pathlib import Path

import numpy as np
import pysam
import pytest

from benchmarks.copy_number.graph.scoring import score_by_base
from clonesift import count_segments, write_report
from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.snps import read_snps
from clonesift.counting.model.snps import UNPHASED
from clonesift.simulate.genome import write_genome
from clonesift.simulate.options import GenomeOptions
from tests.helpers import passing, rows, tool, write
from tests.pipeline.runs import run, sheet, tasks, vcf

pytestmark = pytest.mark.pipeline


@pytest.mark.slow
def test_two_clones_come_back_from_reads_with_gc_bias_and_phase_switches():
    write_genome(Path("g"), GenomeOptions())
    said = run("--input", "g/samplesheet.tsv", "--fasta", "g/reference.fa")
    right, normal_error, minor_error = score_by_base(Path("results/graph/G1_tumour"), Path("g"))
    assert right >= 0.9
    assert max(normal_error, minor_error) <= 0.03

    truth = {(row["chrom"], row["pos"]): float(row["ccf"]) for row in rows("g/truth_snvs.tsv")}
    calls = [row for row in rows("results/report/calls.tsv") if (row["chrom"], row["pos"]) in truth]
    assert len(calls) > 0.75 * len(truth)
    assert np.mean([abs(float(row["ccf"]) - truth[row["chrom"], row["pos"]]) for row in calls]) < 0.12
    assert said.splitlines()[-1].endswith("results/report/index.html")
    write_report("results", "again.html")
    assert rows("again.calls.tsv") == rows("results/report/calls.tsv")


@pytest.mark.slow
def test_delly_recovers_the_translocation_of_hcc1954(graph_data, hcc1954_reference):
    tool("delly")
    folder = graph_data / "hcc1954-reads"
    lines = [["p", "t", 1, folder / "tumour.bam"], ["p", "n", 0, folder / "normal.bam"]]
    said = run(
        "--input",
        sheet("patient sample status bam", *lines),
        "--fasta",
        hcc1954_reference,
        "--tools",
        "graph",
        "--skip_identity",
    )
    [ends] = [
        sorted(ends)
        for _, ends in read_breakpoints(Path("results/graph/t/delly.vcf.gz"))
        if ends[0].contig != ends[1].contig
    ]
    assert ends == [
        ("11", pytest.approx(94975749, abs=200), True),
        ("8", pytest.approx(107653518, abs=200), True),
    ]
    assert "germline breakpoints are not removed" in said
    assert "COUNT_BASES" not in tasks()
    assert json.loads(Path("results/graph/t/mixture.json").read_text())["purity"] is None


def panel_around(truth, path):
    """Random haplotypes, but that ten people have each of the patient's."""
    random = np.random.default_rng(1)
    with pysam.VariantFile(str(truth)) as file:
        *header, columns = str(file.header).splitlines()
        lines = [*header, "\t".join([*columns.split("\t")[:9], *(f"s{number}" for number in range(40))])]
        for record in file:
            alleles = random.integers(0, 2, (40, 2))
            alleles[:20, 0] = np.repeat(record.samples[0]["GT"], 10)
            lines.append("\t".join([*str(record).split("\t")[:8], "GT", *(f"{a}|{b}" for a, b in alleles)]))
    pysam.tabix_compress(str(write("panel.txt", "\n".join([*lines, ""]))), path)


@pytest.mark.slow
def test_a_bare_sheet_with_lanes_is_called_by_delly_and_phased_by_eagle():
    tool("delly"), tool("bio-eagle")
    write_genome(Path("g"), GenomeOptions(genome_size=500_000, switch_rate=0))
    pysam.view("-b", "-s", "1.5", "-o", "one.bam", "-U", "two.bam", "g/tumour.bam", catch_stdout=False)
    panel_around("g/phased.vcf.gz", "panel.vcf.gz")
    for number in (1, 2, 3):
        write(f"map{number}.txt", f"pos\tchr\tcM\n1\t{number}\t0\n500000\t{number}\t0.5\n")
    lines = [["p", "t", 1, "one.bam"], ["p", "t", 1, "two.bam"], ["p", "it's normal", 0, "g/normal.bam"]]
    arguments = [
        "--input",
        sheet("patient sample status bam", *lines),
        "--fasta",
        "g/reference.fa",
        "--tools",
        "graph",
    ]
    run(
        *arguments,
        "--skip_report",
        "--phasing_panel",
        "panel.vcf.gz*",
        "--genetic_map",
        "map?.txt",
        "--exclude",
        write("x.bed", "chr1\t0\t900\n"),
    )

    *phased, unmapped = zip(
        *map(read_snps, (Path("results/graph/it's normal/phased.vcf.gz"), Path("g/phased.vcf.gz"))),
        strict=True,
    )
    assert (unmapped[0].phase_set == UNPHASED).all()
    for found, true in phased:
        own = found[found.is_heterozygous]
        assert (
            np.count_nonzero(np.diff(own.alleles[:, 0] == true.at(own.positions).alleles[:, 0]))
            <= 2
            < len(own) / 20
        )

    names = {row["name"] for row in rows("g/truth_breakpoints.tsv") if row["clone1"] != "0"}
    true = [sorted(ends) for name, ends in read_breakpoints(Path("g/breakpoints.bedpe")) if name in names]
    called = [sorted(ends) for _, ends in read_breakpoints(Path("results/graph/t/delly.vcf.gz"))]
    near = [
        [(contig, pytest.approx(cut, abs=300), side) for contig, cut, side in ends] in called for ends in true
    ]
    assert np.mean(near) >= 0.7
    assert rows("results/graph/t/segment_counts.tsv")[0]["start"] == "900"


@pytest.mark.slow
def test_the_sheet_chooses_each_sample_from_one_file():
    tool("delly"), tool("bio-eagle")
    write_genome(Path("g"), GenomeOptions(genome_size=500_000, switch_rate=0))
    panel_around("g/phased.vcf.gz", "panel.vcf.gz")
    write("map.txt", "pos\tchr\tcM\n" + "".join(f"1\t{n}\t0\n500000\t{n}\t0.5\n" for n in (1, 2, 3)))
    samples = {"tumour": "it's $T", "normal": "N"}
    for role, name in samples.items():
        group = f"@RG\\tID:{role}\\tSM:{name}"
        pysam.addreplacerg("-w", "-r", group, "-o", f"{role}.bam", f"g/{role}.bam", catch_stdout=False)
    pysam.merge("-o", "both.bam", "tumour.bam", "normal.bam")
    lines = [["p", role, role, "both.bam", name] for role, name in samples.items()]
    said = run(
        *(
            "--input",
            sheet("patient sample status bam read_group_sample", *lines),
            "--fasta",
            "g/reference.fa",
        ),
        *("--skip_report", "--phasing_panel", "panel.vcf.gz", "--genetic_map", "map.txt"),
    )
    assert "pooled" not in said
    breakpoints = Path("results/graph/tumour/delly.vcf.gz")
    assert read_breakpoints(breakpoints)
    count_segments(
        tumour="g/tumour.bam",
        normal="g/normal.bam",
        fasta="g/reference.fa",
        breakpoints=breakpoints,
        phased_vcf="results/graph/normal/phased.vcf.gz",
        output="apart.tsv",
    )
    assert rows("results/graph/tumour/segment_counts.tsv") == rows("apart.tsv")
    assert passing(vcf("sift", "tumour"))
