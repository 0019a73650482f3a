"""Intensities, annotations and copy numbers, as the vendors' programs write them."""

import tempfile
from pathlib import Path

import numpy as np
import pytest

from clonesift import InputError
from clonesift.bcrgt.files.copy_numbers import read_copy_numbers
from clonesift.bcrgt.files.genotypes import read_genotypes
from clonesift.bcrgt.files.probes import Annotation
from clonesift.bcrgt.files.store import ArrayStore
from clonesift.bcrgt.model.snp_arrays import copy_state
from tests.helpers import write


def stored(*files):
    files = [
        write(f"{number}.txt", file) if isinstance(file, str) else file for number, file in enumerate(files)
    ]
    store = ArrayStore(files, Path(tempfile.mkdtemp(dir=".")), 1000)
    return store, np.concatenate(list(map(store.values, store.chunks)))


LONG = "[Header]\nNum SNPs,2\n[Data]\nSNP Name,Sample ID,Sample Name,X Raw,Y Raw,X,Y\n"


@pytest.mark.parametrize(
    "files",
    [
        [
            "#%a=b\nprobeset_id\t007\tNA\nCN_1\t5\t5\nr1-A\t1.5\t0\nr1-B\t0\t2\nDQC-A\t1\t1\nr2-A\t3\tNA\nr2-B\t4\tNA\n\n"
        ],
        ["probeset_id;007;NA\nr1-B;0;2\nr2-B;4;\nr1-A;1,5;0\nr2-A;3;\n"],
        ["probeset_id\t007\nr1-A\t1.5\nr1-B\t0\nr2-A\t3\nr2-B\t4\n", "probeset_id\tNA\nr1-A\t0\nr1-B\t2\n"],
        [LONG + "r1,007,,9,9,1.5,0\nr2,007,,9,9,3,4\nr1,NA,,9,9,0,2\nr2,NA,,0,0,NaN,NaN\n"],
        ["SNP.Name,Sample.Name,X.Raw,Y.Raw\nr1,007,1.5,0\nr1,NA,0,2\nr2,007,3,4\n"],
        [
            "Index\tName\t007.X Raw\t007.Y Raw\t007.X\t007.Y\tNA.X\tNA.Y\n"
            "1\tr1\t9\t9\t1.5\t0\t0\t2\n2\tr2\t9\t9\t3\t4\t\t\n"
        ],
        ["Name,007.Theta,007.R,NA.Theta,NA.R\nr1,0,1.5,1,2\nr2,0.5903345,7,NaN,NaN\n"],
    ],
)
def test_each_layout_gives_the_same_intensities(files):
    store, values = stored(*files)
    assert (store.ids.tolist(), store.samples) == (["r1", "r2"], ["007", "NA"])
    np.testing.assert_allclose(values, [[[1.5, 0], [0, 2]], [[3, 4], [np.nan] * 2]], atol=1e-5)


@pytest.mark.parametrize(
    ("files", "problem"),
    [
        (["probeset_id\ta\tb\nr-A\t1\t2\nr-B\t1"], "line 3: has 2 cells, but the header has 3"),
        ([LONG + "r1,s,,9,9,1.5"], "line 5: has 6 cells"),
        (["probeset_id\ta\nr-A\t1\nr-B\tx\n"], "line 3: holds 'x'"),
        (["probeset_id\ta\ta\nr-A\t1\t1\nr-B\t1\t1\n"], "2 columns for the sample 'a'"),
        ([LONG + "r1,s,,9,9,1,1\nr1,s,,9,9,2,2\n"], "has r1 for the sample 's' a second time"),
        ([LONG + "r1,s,,9,9,1,1\n"] * 2, "1.txt: has r1 for the sample 's' a second time"),
        (
            ["SNP Name,Sample ID,B Allele Freq,Log R Ratio\nr,s,0.5,0\n"],
            "export SNP Name, Sample ID, X and Y",
        ),
        (["probeset_id\ta\nr\t2\n"], "has no allele intensities"),
        (["chrom\tpos\n1\t2\n"], "no table of intensities"),
    ],
)
def test_faulty_intensities(files, problem):
    with pytest.raises(InputError, match=problem):
        stored(*files)


def test_fewer_snps_than_the_header_declares(caplog):
    stored(LONG + "r1,s,,9,9,1,1\n")
    assert "has 1 SNPs, but its header declares 2" in caplog.text


def described(probes):
    columns = (probes.contig, probes.position, probes.alleles, probes.strand)
    return [
        (contig, at, "".join("ACGTN"[base] for base in bases), strand)
        for contig, at, bases, strand in zip(*columns, strict=True)
    ]


def test_a_report_annotates_its_own_snps():
    text = "SNP Name,Sample ID,Chr,Position,Allele1 - Top,Allele2 - Top,X,Y\n"
    store, _ = stored(text + "r1,s,XY,5,G,G,0,1\nr2,s,0,0,-,-,0,0\nr1,t,XY,5,A,A,1,0\nr2,t,0,0,C,C,0,1\n")
    assert described(store.annotation.of(store.ids)) == [("XY", 4, "AG", "TOP"), ("", -1, "NN", "")]


def test_an_illumina_manifest():
    text = "Illumina, Inc.\n[Assay]\nIlmnID,Name,IlmnStrand,SNP,Chr,MapInfo\n"
    text += "x,r1,BOT,[T/C],MT,9\ny,r2,PLUS,[I/D],1,7\n"
    (annotation := Annotation()).read(write("m.csv", text + "[Controls]\n1,2\n"))
    assert described(annotation.of(np.array(["r1", "r2"], object))) == [
        ("MT", 8, "TC", "BOT"),
        ("1", 6, "NN", "+"),
    ]


@pytest.mark.parametrize(
    ("text", "state"),
    [
        (
            "ID\tchrom\tloc.start\tloc.end\tnum.mark\tseg.mean\ns\t1\t1\t9\t5\t-0.5\ns\t1\t10\t19\t5\tNA\n",
            copy_state(1, 0),
        ),
        ("Sample;Chromosome;Start;End;Segment_Mean\ns;1;1;9;-0,5\n", copy_state(1, 0)),
        ("sample chr startpos endpos nMajor nMinor\ns 1 1 9 2 0\n", copy_state(2, 0)),
        ("sample,chromosome,start,end,copy_number\ns,1,1,9,3\n", copy_state(2, 1)),
    ],
)
def test_copy_numbers(text, state):
    assert read_copy_numbers(write("c", text), {-0.5: copy_state(1, 0)}.get) == {"s": [("1", 0, 9, state)]}


@pytest.mark.parametrize(
    ("pattern", "shape", "first"),
    [
        ("affymetrix/snp6_NA*.summary.txt", (3300, 3), [309.48777, 1582.3172]),
        ("affymetrix/birdseed*.summary.txt", (4, 44), [6188.55007, 1453.33906]),
        ("affymetrix/snp6_with*", (3, 5), None),
        ("affymetrix/AxiomGT1*", (10, 15), [532.8074, 606.86011]),
        ("illumina/GENEVA*", (3300, 3), [1.398, 0.009]),
        ("illumina/*gsgt2*", (5, 1), [0.069, 0.801]),
        ("illumina/FullData*", (10, 10), [0.101705887, 0.776039913]),
    ],
)
def test_real_intensities(data, pattern, shape, first):
    _, values = stored(*sorted((data / "array/formats").glob(pattern)))
    assert values.shape[:2] == shape
    assert first is None or values[0, 0] == pytest.approx(first)


def test_real_annotations_segments_and_calls(data):
    folder, annotation = data / "array/formats", Annotation()
    for name in ("snp6", "axiom"):
        annotation.read(folder / f"affymetrix/{name}.annot.csv")
    probes = annotation.of(np.array(["SNP_A-1780419", "AX-86752740"], object))
    assert described(probes) == [("1", 84647760, "AG", "-"), ("", -1, "TC", "+")]
    counts = [
        sum(map(len, read_copy_numbers(path, round).values()))
        for path in sorted((folder / "segments").iterdir())
    ]
    assert counts == [818, 1249]
    assert read_genotypes(folder / "affymetrix/brlmm_250k.calls.txt", ["AFFX-2315060"])[1][
        0, :3
    ].tolist() == [1, 2, 2]
