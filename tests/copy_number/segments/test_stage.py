"""`graph count`, from a few reads to a small genome."""

import gzip
import json
from pathlib import Path

import numpy as np
import pysam
import pytest

from clonesift import InputError, SegmentOptions, count_segments
from clonesift.copy_number.segments.files.snps import read_snps
from clonesift.simulate.genome import write_genome
from clonesift.simulate.options import GenomeOptions
from tests.copy_number.segments import oracle
from tests.helpers import REFERENCE, assert_valid_vcf, bam, fasta, read, reblock, rows, vcf_text, write

# The reference has T at 5, A at 9 and T at 12.
PHASED = ["c 5 . T A . . . GT 0|1", "c 9 . A G . . . GT 1|0", "c 12 . T C . . . GT 0|1"]


def counted(tumour, normal, reference, **given):
    count_segments(tumour=tumour, normal=normal, fasta=reference, output="segments.tsv", **given)
    return rows("segments.tsv")


def spans_and_counts(table):
    spans = [(row["chrom"], int(row["start"]), int(row["end"])) for row in table]
    return spans, [(int(row["total"]), int(row["major"]), int(row["minor"])) for row in table]


def pair(name, first, second, flag=0, **rest):
    """Each mate is a picture of its bases, indented to its position."""
    return [
        read(len(mate) - len(mate.lstrip()) + 1, mate.strip(), name=name, flag=own ^ flag, **rest)
        for mate, own in ((first, 99), (second, 147))
    ]


def by_position(lines):
    return sorted(lines, key=lambda line: int(line.split("\t")[3]))


@pytest.mark.parametrize(
    ("reads", "expected"),
    [
        (pair("both mates agree", "ACGTTGCAG", "       AGGCTT"), (1, 1, 0)),
        (pair("a conflict between mates", "ACGTTGC", "          CCT"), (1, 0, 0)),
        (pair("a third allele", "ACGTCGC", "          CTT"), (1, 0, 0)),
        (pair("poor bases", "ACGTTGC", "          CTT", quality="#"), (1, 0, 0)),
        (pair("as the reference", "=======", "            TCG"), (1, 1, 0)),
        (pair("no SNP", "ACG", "            TCG"), (1, 0, 0)),
        (pair("duplicate", "ACGTT", "   TTG", flag=1024), (0, 0, 0)),
        (pair("improper", "ACGTT", "   TTG", flag=2), (0, 0, 0)),
        (pair("repeat", "ACGTT", "   TTG", mapq=3), (0, 0, 0)),
        (pair("orphan", "ACGTT", "   TTG")[:1], (0, 0, 0)),
        (pair("across the cut", "ACGTT", " " * 28 + "GCAC"), (0, 0, 0)),
        ([read(3, "GTGC", cigar="2M1D2M"), read(3, "GGGTA", cigar="2S3M", name="s")], (2, 1, 0)),
    ],
)
def test_which_fragments_count(reads, expected):
    tumour = bam(by_position([line.replace(" ", "_") for line in reads]))
    given = {
        "phased_vcf": write("p.vcf", vcf_text(PHASED, "n")),
        "breakpoints": write("b.vcf", vcf_text(["c 30 . C C. . . ."])),
    }
    spans, counts = spans_and_counts(counted(tumour, bam([read(1)], "n.bam"), fasta(), **given))
    assert (spans, counts[0]) == ([("c", 0, 30), ("c", 30, 60)], expected)


def test_gaps_exclusions_and_other_contigs_are_left_out():
    reference = fasta(chr1=REFERENCE * 50 + "N" * 1000 + REFERENCE * 5, chrM=REFERENCE)
    reads = bam([read(1, contig="1")], contigs={"1": 4300, "MT": 61})
    given = {
        "exclude": write("x.bed", "1\t100\t200\nGL9\t0\t9\n"),
        "breakpoints": write("b", "1 149 150 1 2499 2500 a . + +\nchrM 1 2 1 9000 9001 b . + +\n"),
    }
    spans, _ = spans_and_counts(
        counted(reads, reads, reference, options=SegmentOptions(segment_length=2000), **given)
    )
    assert [span[1:] for span in spans] == [(0, 100), (200, 2000), (2000, 2500), (2500, 3000), (4000, 4300)]


@pytest.mark.parametrize(("depths", "sex"), [((8, 8, 0), "XX"), ((8, 4, 4), "XY"), ((8, 4, 0), "XY")])
@pytest.mark.parametrize("names", ["1 X Y", "1 23 24", "CM000663.2 CM000685.2 CM000686.2"])
def test_the_normal_tells_the_sex_and_the_fit_learns_it(cli, depths, sex, names):
    contigs = dict.fromkeys(names.split(), 60)
    lines = [
        read(1, "AT"[copy % 2] + REFERENCE[1:9], contig=contig, name=f"{contig}{copy}")
        for contig, depth in zip(contigs, depths, strict=True)
        for copy in range(4 * depth)
    ]
    reads = bam(lines, contigs=contigs)
    _, x, y = counted(reads, reads, fasta(**dict.fromkeys(contigs, REFERENCE)))
    assert (x["sex"], x["minor"] != "0", y["length"] == "0") == (sex, sex == "XX", sex == "XX")
    cli("graph", "fit", "--segments", "segments.tsv", "-o", "fit")
    assert json.loads(Path("fit/mixture.json").read_text())["sex"] == sex


def test_files_of_another_build_are_refused():
    reads = bam([read(1)])
    with pytest.raises(InputError, match="'c' of 61 bases"):
        counted(bam([], "t.bam", {"c": 61}), reads, fasta())
    shifted = write("p.vcf", vcf_text([f"c {position} . C A . . . GT 0|1" for position in range(3, 9)], "n"))
    with pytest.raises(InputError, match=r"another REF .* at 5 of 6"):
        counted(reads, reads, fasta(), phased_vcf=shifted)
    assert not Path("segments.tsv").exists()


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    folder = tmp_path_factory.mktemp("genome")
    write_genome(folder, GenomeOptions(genome_size=150_000, depth=20, switch_rate=0))
    return folder


def files_of(folder):
    return folder / "tumour.bam", folder / "normal.bam", folder / "reference.fa"


def test_simulated_counts_equal_the_oracles(small):
    given = {"phased_vcf": small / "phased.vcf.gz", "breakpoints": small / "breakpoints.bedpe"}
    table = counted(*files_of(small), options=SegmentOptions(max_block=5000), **given)
    with pysam.VariantFile(str(given["phased_vcf"])) as file:
        bases = {(record.contig, record.start): "".join(record.samples[0].alleles) for record in file}
    snps = {site: (site[1] // 5000, own) for site, own in bases.items() if own[0] != own[1]}
    spans, counts = spans_and_counts(table)
    assert counts == oracle.counts(small / "tumour.bam", spans, snps)
    assert [int(row["normal"]) for row in table] == [
        own[0] for own in oracle.counts(small / "normal.bam", spans, {})
    ]


def test_buffers_lanes_and_cram_change_nothing(small, monkeypatch):
    tumour, normal, reference = files_of(small)
    whole = counted(tumour, normal, reference)
    pysam.view("-b", "-s", "1.5", "-o", "one.bam", "-U", "two.bam", str(tumour), catch_stdout=False)
    pysam.view("-C", "-T", str(reference), "-o", "normal.cram", str(normal), catch_stdout=False)
    monkeypatch.setattr("clonesift.io.bam.BATCH_BYTES", 1)
    monkeypatch.setattr("clonesift.counting.model.snp_candidates._WINDOW", 700)
    assert counted([reblock(Path("one.bam"), 9000), "two.bam"], "normal.cram", reference, threads=2) == whole


def test_the_normals_genotypes_are_the_true_ones(cli, small):
    cli(
        "graph",
        "genotype",
        "--normal",
        small / "normal.bam",
        "--fasta",
        small / "reference.fa",
        "-o",
        "snps.vcf.gz",
    )
    assert_valid_vcf("snps.vcf.gz")
    found, true = (
        {
            (snps.contig, *site)
            for snps in read_snps(path)
            for site in zip(snps.positions, *np.sort(snps.alleles).T, strict=True)
        }
        for path in (Path("snps.vcf.gz"), small / "phased.vcf.gz")
    )
    assert found <= true
    assert len(found) > 0.85 * len(true)


def test_a_strangers_snps_and_targeted_reads_get_warnings(small, caplog):
    tumour, normal, reference = files_of(small)
    bases = pysam.FastaFile(str(reference)).fetch("chr2")
    records = [f"chr2 {at + 1} . A C . . . GT 0|1" for at in range(0, len(bases), 50) if bases[at] == "A"]
    pysam.view("-b", "-o", "part.bam", str(normal), "chr2", catch_stdout=False)
    counted(
        tumour,
        "part.bam",
        reference,
        phased_vcf=write("p.vcf", gzip.compress(vcf_text(records, "n").encode())),
    )
    assert "Is it this patient's?" in caplog.text
    assert "Targeted data cannot support the graph" in caplog.text


def test_real_counts_equal_the_oracles(graph_data, hcc1954_reference):
    folder = graph_data / "hcc1954-reads"
    tumour, normal = folder / "tumour.bam", folder / "normal.bam"
    # Sites at which the tumour's reads differ stand in for SNPs, as the region has none.
    seen = {
        (contig, *site)
        for contig, _, _, bases in oracle.fragments(tumour)
        for site in bases
        if site[0] % 7 == 0
    }
    with pysam.FastaFile(str(hcc1954_reference)) as genome:
        sites = {
            (contig, at): genome.fetch(contig, at, at + 1) + base
            for contig, at, base in sorted(seen)
            if genome.fetch(contig, at, at + 1) not in (base, "N")
        }
    records = [f"{contig} {at + 1} . {ref} {alt} . . . GT 0|1" for (contig, at), (ref, alt) in sites.items()]
    given = {
        "phased_vcf": write("p.vcf", vcf_text(records, "n")),
        "breakpoints": folder / "manta_expected.somaticSV.vcf.gz",
    }
    spans, counts = spans_and_counts(counted(tumour, normal, hcc1954_reference, **given))
    assert counts == oracle.counts(
        tumour, spans, {site: (site[1] // 100_000, own) for site, own in sites.items()}
    )
    assert (np.sum(counts, axis=0) > [1000, 500, 0]).all()
