"""`clonesift graph fit`, on genomes that can be read at a glance."""

import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.copy_number.graph.scoring import read_answer, score
from clonesift import GraphOptions, fit_graph
from clonesift.copy_number.graph.files.reading import read_fit
from clonesift.simulate.mixture import write_mixture
from clonesift.simulate.options import MixtureOptions
from tests.helpers import rows, write

MB = 1_000_000
ANEUPLOID = {"1": "11*12 21*8", "2": "10*8 11*12", "3": "11*6 20*8 11*6", "4": "11*20", "5": "31*6 11*14"}


def genome(pictures, purity=0.7, edits=None):
    """A chromosome is drawn as runs. `21*8` is eight segments of 1 Mb with two copies of a and one of b."""
    random, lines, truth = np.random.default_rng(0), [], []
    for contig, picture in pictures.items():
        runs = [run.split("*") for run in picture.split()]
        states = [[int(digit, 36) for digit in state] for state, count in runs for _ in range(int(count))]
        for number, copies in enumerate(states):
            germline = np.array([1, not ("Y" in pictures and contig in "XY")])
            means = MB * 0.1 * (purity * np.array(copies) + (1 - purity) * germline) * random.normal(1, 0.02)
            minor, major = sorted(random.poisson(means / 10) * germline[1])
            counts = (edits or {}).get((contig, number), [MB, random.poisson(means.sum()), major, minor])
            lines.append("\t".join(map(str, [contig, number * MB, (number + 1) * MB, *counts])) + "\n")
            truth.append(sorted(copies))
    return write("in.tsv", "chrom\tstart\tend\tlength\ttotal\tmajor\tminor\n" + "".join(lines)), truth


def bedpe(*breakpoints):
    """Write a BEDPE file of breakpoints that are given like `name 1:12+ 2:8-`, with positions in Mb."""

    def cells(end):
        contig, megabases = end[:-1].split(":")
        base = int(float(megabases) * MB) - (end[-1] == "+")
        return f"{contig}\t{base}\t{base + 1}"

    lines = [
        f"{cells(one)}\t{cells(two)}\t{name}\t.\t{one[-1]}\t{two[-1]}\n"
        for name, one, two in map(str.split, breakpoints)
    ]
    return write("in.bedpe", "".join(lines))


def fit(segments, breakpoints=None, *, sex=None, **options):
    fit_graph(
        segments=segments, breakpoints=breakpoints, output="out", sex=sex, options=GraphOptions(**options)
    )
    return json.loads(Path("out/mixture.json").read_text())


def copies():
    return [sorted(int(row[f"clone1_{allele}"]) for allele in "ab") for row in rows("out/segments.tsv")]


def junctions():
    return {row["name"]: (int(row["clone1"]), row["status"]) for row in rows("out/breakpoints.tsv")}


@pytest.mark.parametrize(
    ("purity", "options"),
    [
        (0.3, {}),
        (1, {}),
        (0.7, {"decoder": "viterbi"}),
        (0.7, {"decoder": "independent"}),
        (0.7, {"likelihood": "poisson", "clones": 1}),
    ],
)
def test_one_clone_comes_back(purity, options):
    segments, truth = genome(ANEUPLOID, purity)
    found = fit(segments, **options)
    assert (found["status"], found["fractions"]) == ("ok", pytest.approx([1 - purity, purity], abs=0.02))
    assert found["ploidy"] == pytest.approx(np.sum(truth) / len(truth))
    assert copies() == truth


def test_breakpoints_get_their_copies_and_a_status(caplog):
    segments, truth = genome(
        ANEUPLOID | {"6": "11*5 21*4 11*5", "7": "11*4 31*4 10*4", "8": "11*8 u1*2 11*8"}
    )
    listed = bedpe(
        *("=dup 6:5- 6:9+", "fold 7:8+ 7:8+", "amplicon 8:8- 8:10+", "there 4:5+ 1:3-", "back 4:5- 1:3+"),
        *("false 2:15+ 4:15-", "inside 4:7.5+ 4:9-", "elsewhere 9:1+ 1:5-"),
    )
    fit(segments, listed)
    found = junctions()
    assert found.pop("amplicon")[0] == pytest.approx(29, abs=1)
    assert found == {
        **{
            "'=dup": (1, "present"),
            "fold": (1, "present"),
            "there": (1, "balanced"),
            "back": (1, "balanced"),
        },
        **{"false": (0, "false"), "inside": (0, "unplaced"), "elsewhere": (0, "unplaced")},
    }
    assert copies()[:-10] == truth[:-10]
    assert "2 of 8 breakpoints were not used" in caplog.text
    assert "L\t106\t-\t109\t-\t0M\tcn:B:I,1\tID:Z:%3Ddup\n" in Path("out/graph.gfa").read_text()
    assert list(rows("out/copy_number.seg")[1].values()) == [
        "tumour.clone1",
        "1",
        "12000001",
        "20000000",
        "8",
        "0.585",
    ]


@pytest.mark.parametrize("sex", [None, "male"])
def test_a_man_has_one_x_and_one_y(sex):
    segments, truth = genome(ANEUPLOID | {"X": "10*10 20*10", "Y": "10*4"})
    assert (fit(segments, sex=sex)["sex"], copies()) == ("XY", truth)


@pytest.mark.parametrize(("x", "y", "sex"), [("23", "24", None), ("NC_000023.11", "NC_000024.10", "XY")])
def test_x_and_y_under_other_names(x, y, sex):
    segments, truth = genome(ANEUPLOID | {"X": "10*10 20*10", "Y": "10*4"}, purity=0.4)
    write(segments, segments.read_text().replace("X\t", f"{x}\t").replace("Y\t", f"{y}\t"))
    found = fit(segments, sex=sex)
    assert (found["sex"], found["purity"], copies()) == ("XY", pytest.approx(0.4, abs=0.02), truth)
    assert read_fit(Path("out")).germline.tolist() == [2] * 100 + [1] * 24


@pytest.mark.parametrize("sex", [None, "XY"])
def test_23_and_24_with_heterozygous_snps_are_autosomes(sex, caplog):
    segments, truth = genome(ANEUPLOID | {"23": "11*10", "24": "21*10"})
    fit(segments, sex=sex)
    assert (copies(), set(read_fit(Path("out")).germline)) == (truth, {2})
    assert ("no contig is known to be X" in caplog.text) == bool(sex)


def test_segments_with_no_evidence_follow_their_neighbours():
    segments, truth = genome(
        ANEUPLOID, edits={("5", 2): [0, 77, 0, 0], ("1", 15): [150, 0, 0, 0], ("2", 3): [MB, 130_000, 0, 0]}
    )
    fit(segments)
    assert copies() == truth
    marked = {
        (row["chrom"], int(row["start"]) // MB): row["support"]
        for row in rows("out/segments.tsv")
        if row["support"] != "alleles"
    }
    assert marked == {("1", 15): "neighbours", ("2", 3): "depth", ("5", 2): "neighbours"}


def test_a_flat_genome_has_no_purity():
    segments, truth = genome({"1": "11*50", "2": "11*50"})
    found = fit(segments, bedpe("b 1:5+ 2:5-"))
    assert found["status"].startswith("no copy-number change")
    assert (found["fractions"], copies(), junctions()) == (None, truth, {"b": (0, "undetermined")})


@pytest.mark.parametrize(
    ("counts", "reason"), [("0 0 0", "no segment has both"), ("500 0 0", "no allele counts")]
)
def test_too_little_gives_no_fit(counts, reason):
    assert reason in fit(write("in.tsv", f"chrom start end total major minor\n1 0 900 {counts}\n"))["status"]
    assert rows("out/segments.tsv")[0]["clone1_a"] == "NA"


def test_a_doubled_genome_ties_with_two_equal_clones_until_it_is_bounded():
    segments, truth = genome(
        {"1": "22*12 21*8", "2": "20*8 22*12", "3": "22*6 32*8 21*6", "4": "22*20", "5": "42*6 20*14"}
    )
    found = fit(segments)
    assert found["near_tie"]
    assert sorted([found["ploidy"], found["alternatives"][0]["ploidy"]]) == pytest.approx([1.8, 3.6], abs=0.1)
    assert (fit(segments, min_ploidy=2.5)["doubled"], copies()) == (True, truth)
    assert fit(segments, max_ploidy=2.5)["fractions"][1:] == pytest.approx([0.41, 0.41], abs=0.02)


def test_two_clones_come_back_however_the_rows_are_ordered(cli):
    write_mixture(
        Path("sim"),
        MixtureOptions(
            segments=300, chromosomes=8, ancestral_events=20, private_events=15, false_breakpoints=15
        ),
    )
    cli("graph", "fit", "--segments=sim/segments.tsv", "--breakpoints=sim/breakpoints.bedpe", "-o", "out")
    scores = score(read_answer(Path("out")), read_answer(Path("sim"), "truth_"))
    assert min(scores.segments, scores.present_f) > 0.9
    assert max(scores.normal_error, scores.minor_error) < 0.02

    header, *lines = Path("sim/segments.tsv").read_text().splitlines(keepends=True)
    backwards = write(
        "b.bedpe", "".join(Path("sim/breakpoints.bedpe").read_text().splitlines(keepends=True)[::-1])
    )
    fit_graph(segments=write("s.tsv", "".join([header, *lines[::-1]])), breakpoints=backwards, output="again")
    assert all(
        rows(f"out/{name}.tsv") == rows(f"again/{name}.tsv")[::-1] for name in ("segments", "breakpoints")
    )


def test_given_depths_are_kept_and_sorted(cli):
    cli("graph", "fit", "--segments", genome(ANEUPLOID)[0], "--haploid-depth", "0.03,0.02,0.05", "-o", "out")
    assert json.loads(Path("out/mixture.json").read_text())["haploid_depth"] == [0.03, 0.05, 0.02]


@pytest.mark.parametrize(
    ("arguments", "problem"),
    [
        (["--haploid-depth", "0.1"], "--haploid-depth must have"),
        (["--haploid-depth", "0.1,0.1", "--clones", "2"], "but --clones is 2"),
        (["--min-ploidy", "5", "--max-ploidy", "3"], "must not exceed"),
        (["--sex", "XXY"], "--sex must be"),
        (["-o", "."], "is also an input"),
    ],
)
def test_bad_arguments_get_one_line(cli, arguments, problem):
    segments = genome(ANEUPLOID)[0].rename("segments.tsv")
    assert problem in cli("graph", "fit", "--segments", segments, "-o", "out", *arguments, status=2)
    assert not Path("out").exists()


@pytest.mark.slow
def test_a_mixture_from_another_simulator_is_unmixed(graph_data):
    folder = graph_data / "simulated/minor20-2"
    fit(folder / "segments.tsv", folder / "breakpoints.bedpe")
    scores = score(read_answer(Path("out")), read_answer(folder, "truth_"))
    assert min(scores.segments, scores.present_f) > 0.9
    assert max(scores.normal_error, scores.minor_error) < 0.005


@pytest.mark.parametrize("listed", [True, False])
def test_a_short_table_whose_neighbours_all_differ(listed):
    copies = [(1, 1), (1, 0), (1, 1), (2, 1), (1, 1), (2, 0), (1, 1), (3, 1), (1, 0), (2, 1)] * 2
    lines = ["chrom start end total major minor"]
    for row, (a, b) in enumerate(copies):
        major, minor = (round(5000 * (0.3 + 0.7 * allele)) for allele in (a, b))
        lines.append(f"c {row * 10**5} {(row + 1) * 10**5} {5 * (major + minor)} {major} {minor}")
    ends = "".join(f"c {row}99999 {row + 1}00000 . -1 -1 . . + .\n" for row in range(19) if listed)
    fit_graph(segments=write("s.tsv", "\n".join([*lines, ""])), breakpoints=write("b", ends), output="fit")
    assert json.loads(Path("fit/mixture.json").read_text())["fractions"] == pytest.approx(
        [0.3, 0.7], abs=0.01
    )
