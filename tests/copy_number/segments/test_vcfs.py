"""Breakpoints and phased SNPs, as callers write them in VCF."""

import gzip

import pytest

from clonesift import InputError
from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.snps import read_snps
from clonesift.counting.model.snps import UNPHASED
from tests.helpers import bgzf, vcf_text, write


def junctions(path):
    """As `1:100+ 1:201-`, with the outermost base that each end keeps."""
    return [
        " ".join(f"{contig}:{cut + (not left)}{'-+'[left]}" for contig, cut, left in ends)
        for _, ends in read_breakpoints(path)
    ]


@pytest.mark.parametrize(
    ("records", "expected"),
    [
        (["1 100 a A A[1:201[ . PASS MATEID=b", "1 201 b A ]1:100]A . PASS MATEID=a"], ["1:100+ 1:201-"]),
        (["2 7 . A [1:9[A . . .", "1 9 . A [2:7[TTA . . ."], ["1:9- 2:7-"]),
        (["1 100 a A A]HLA:01:5] . . MATEID=lost"], ["1:100+ HLA:01:5+"]),
        (["1 100 a A A[1:201[ . PASS MATEID=b", "1 201 b A ]1:100]A . PON MATEID=a"], []),
        (["1 5 . A .TTA . . .", "1 9 . A ATT. . . ."], ["1:5-", "1:9+"]),
        (["1 100 . A <DEL> . . END=200", "1 100 . A <DEL> . LowQual END=300"], ["1:100+ 1:201-"]),
        (["1 100 . A <DEL> . . SVLEN=-100"], ["1:100+ 1:201-"]),
        (
            [f"1 100 . {'A' * 101} A . . .", "1 300 . AC A . . .", "1 9 . A <INS> . . END=9"],
            ["1:100+ 1:201-"],
        ),
        (["1 100 . A <DUP:TANDEM> . . END=200;STRAND=+-"], ["1:101- 1:200+"]),
        (["1 100 . A <INV> . . END=200"], ["1:100+ 1:200+", "1:101- 1:201-"]),
        (
            ["1 100 . A <INV> . . END=200;CT=5to5", "1 7 . A <INV> . . END=9;INV3"],
            ["1:101- 1:201-", "1:7+ 1:9+"],
        ),
        (["2 900 . A <TRA> . . SVTYPE=TRA;CHR2=1;END=50;CT=3to5"], ["2:900+ 1:50-"]),
        (["2 900 . A <BND> . . CHR2=1;END=901;POS2=50;CT=5to3"], ["2:900- 1:50+"]),
        (["1 100 . A <DEL>,<DUP> . . SVLEN=100,500"], ["1:100+ 1:201-", "1:101- 1:600+"]),
        (["1 100 . A <DEL>,<DEL> . . END=600;SVLEN=100,500"], ["1:100+ 1:201-", "1:100+ 1:601-"]),
        (["1 100 . A A[2:9[,<DEL> . . SVLEN=.,100"], ["1:100+ 2:9-", "1:100+ 1:201-"]),
        (["1 100 . A <DUP>,<DEL> . . SVLEN=50,100;SVCLAIM=D,DJ"], ["1:100+ 1:201-"]),
        (["1 100 . A <DEL> . . END=200;SOMATIC", "1 300 . A <DEL> . . END=400"], ["1:100+ 1:201-"]),
        (["1 100 . A <DEL> . . END=200", "1 300 . A <DEL> . . END=400;GERMLINE"], ["1:100+ 1:201-"]),
        (["1 100 . A <DEL> . . END=200;STATUS=Germline", "1 300 . A <DEL> . . END=400;SS=1"], []),
        (["1 100 a A A[1:201[ . . MATEID=b", "1 201 b A ]1:100]A . . MATEID=a;SOMATIC"], ["1:100+ 1:201-"]),
        ([], []),
    ],
)
def test_each_notation(records, expected):
    assert junctions(write("sv.vcf", vcf_text(records))) == expected


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: gzip.compress(text.encode()),
        lambda text: bgzf(text.encode()),
    ],
)
def test_however_it_was_saved(saved):
    assert junctions(write("sv", saved(vcf_text(["1 100 . A <DEL> . . END=200"])))) == ["1:100+ 1:201-"]


@pytest.mark.parametrize(
    ("samples", "kept"),
    [("NORMAL TUMOR", 1), ("primary metastasis", 2), ("tumor_normal/a tumor_normal/b", 2)],
)
def test_a_junction_of_the_normal_is_left_out(samples, kept):
    records = ["1 100 . A <DEL> . . END=200 GT 0/0 0/1", "1 300 . A <DEL> . . END=400 GT 0/1 0/1"]
    found = junctions(write("sv.vcf", vcf_text(records, *samples.split())))
    assert found == ["1:100+ 1:201-", "1:300+ 1:401-"][:kept]


def test_an_empty_file_has_no_breakpoints():
    assert read_breakpoints(write("none.bedpe", "")) == []


def test_a_translocation_needs_its_orientation():
    with pytest.raises(InputError, match=r"no orientation .* at 2:900"):
        read_breakpoints(write("sv.vcf", vcf_text(["2 900 . A <TRA> . . CHR2=1;END=50"])))


def test_real_callers_mates_are_paired_once(graph_data):
    # Counted from the files: half of the passing mates, and each other passing record but insertions.
    # Manta has one deletion twice.
    expected = {
        "cutesv": 20,
        "delly": 210,
        "gridss": 91,
        "lumpy": 2121,
        "manta": 111,
        "sniffles": 5,
        "svaba": 500,
    }
    paths = {
        path.name.replace(".", "_").split("_")[0]: path for path in graph_data.glob("breakpoint-files/*.vcf*")
    }
    assert {name: len(read_breakpoints(paths[name])) for name in expected} == expected


@pytest.mark.parametrize(
    ("one", "other", "shared"),
    [
        ("manta*", "gridss*vcf.gz", 50),
        ("nanosv*", "gridss*vcf.gz", 35),
        ("sniffles*", "gridss*vcf.gz", 2),
        ("delly*", "svaba*", 100),
        ("lumpy*", "svaba*", 50),
        ("delly*", "lumpy*", 50),
    ],
)
def test_two_callers_give_a_junction_the_same_ends_and_orientation(graph_data, one, other, shared):
    ours, theirs = (
        [
            sorted(ends)
            for _, ends in read_breakpoints(*(graph_data / "breakpoint-files").glob(name))
            if ends[1:]
        ]
        for name in (one, other)
    )
    matched = 0
    for ends in ours:
        near = [
            [end.keeps_left for end in others]
            for others in theirs
            if all(
                a.contig == b.contig and abs(a.cut - b.cut) <= 20 for a, b in zip(ends, others, strict=True)
            )
        ]
        assert not near or [end.keeps_left for end in ends] in near, ends
        matched += bool(near)
    assert matched >= shared


def test_mantas_three_junctions(graph_data):
    assert {
        frozenset(own.split())
        for own in junctions(graph_data / "hcc1954-reads/manta_expected.somaticSV.vcf.gz")
    } == {
        frozenset(("8:107653518+", "11:94975749+")),
        frozenset(("11:94987872+", "8:107653411-")),
        frozenset(("11:94975753+", "11:94987865+")),
    }


def test_snps_and_their_phase():
    records = [
        "c 9 . A C . . . GT:PS 1|0:5 0/0",
        "c 5 . A C,G . PASS . GT:PS 2|1:5 0/0",
        "c 12 . a t . . . GT 0|1 0/0",
        "c 15 . A G . . . GT 0/1 0/0",
        *(
            f"c 20 . A {rest} 0/1"
            for rest in ("G . q10 . GT 0/1", "AT . . . GT 0|1", "G . . . GT ./1", "G . . . GT 0/0")
        ),
    ]
    path = write("snps.vcf", vcf_text(records, "n", "t"))
    [snps] = read_snps(path, ["other", "n"])
    assert (snps.positions.tolist(), snps.alleles.tolist()) == (
        [4, 8, 11, 14],
        [[2, 1], [1, 0], [0, 3], [0, 2]],
    )
    assert snps.phase_set.tolist() == [0, 0, 1, UNPHASED]
    with pytest.raises(InputError, match="has the samples 'n', 't'"):
        read_snps(path)


@pytest.mark.parametrize("header", ["", '##FORMAT=<ID=PSL,Number=P,Type=String,Description="Sets">\n'])
def test_phase_set_lists_name_each_alleles_haplotype(header):
    genotypes = ["0|1:a,b", "0|1:b,a", "|1/0:a,.", "0|1:c,c", "1|0:c,c", "0|1:d,d", "0/1:.,."]
    records = [f"c {position} . A C . . . GT:PSL {cell}" for position, cell in enumerate(genotypes, 1)]
    [snps] = read_snps(write("snps.vcf", vcf_text(records, "n").replace("4.2\n", f"4.4\n{header}")))
    assert snps.phase_set.tolist() == [0, 0, 0, 1, 1, 2, UNPHASED]
    assert "".join("AC"[base] for base in snps.alleles[:6, 0]) == "ACCACA"


@pytest.mark.parametrize("name", ["eagle.1000g", "whatshap.colo829bl.chr15", "whatshap.hg002.grch38"])
def test_real_phased_files(graph_data, name):
    path, expected = graph_data / f"phased-vcf/{name}.vcf.gz", {}
    for line in gzip.decompress(path.read_bytes()).decode().splitlines():
        if (
            line[0] != "#"
            and len((cells := line.split("\t"))[3] + cells[4]) == 2
            and cells[9][:3] in ("0|1", "1|0")
        ):
            sample = dict(zip(cells[8].split(":"), cells[9].split(":"), strict=False))
            expected.setdefault((cells[0], sample.get("PS")), set()).add(
                (int(cells[1]) - 1, cells[3 + int(cells[9][0])])
            )
    found = {}
    for snps in read_snps(path, ["HG00403"]):
        own = snps[snps.is_heterozygous & (snps.phase_set != UNPHASED)]
        for position, alleles, phase_set in zip(own.positions, own.alleles, own.phase_set, strict=True):
            found.setdefault((snps.contig, phase_set), set()).add((position, "ACGT"[alleles[0]]))
    assert sorted(map(sorted, found.values())) == sorted(map(sorted, expected.values())) != []
