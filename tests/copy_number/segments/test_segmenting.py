"""`graph segment`, from tables to a table."""

import re
from pathlib import Path

import numpy as np
import pytest

from clonesift import InputError, cut_segments
from clonesift.copy_number.segments.files.segments import read_segments, segment_warnings, stated_sex
from clonesift.io.population import read_population
from tests.copy_number.segments.drawn import BIN, flat, noisy, sites_of, table
from tests.helpers import rows, vcf_text, write

CONTIG, START = flat("1 2", 100)
PLACE = {"chrom": CONTIG, "start": START, "end": START + BIN}
RATIO = noisy(np.random.default_rng(1), np.repeat([1, 1.5, 1, 1], 50)).round(3)
SITES = sites_of(np.random.default_rng(1), np.repeat([[1, 1], [2, 0]], 400, axis=0), contigs="1 2")
SITE = {"chrom": SITES.contig, "pos": SITES.position + 1}
TUMOUR = {"tumour_ref": SITES.tumour[:, 0], "tumour_alt": SITES.tumour[:, 1]}
NORMAL = {"normal_ref": SITES.normal[:, 0], "normal_alt": SITES.normal[:, 1]}


def segmented(**given):
    cut_segments(output="segments.tsv", **given)
    return rows("segments.tsv")


def test_the_command_writes_what_the_fit_reads(cli):
    bins, breakpoints = (
        table("b.tsv", **PLACE, ratio=RATIO),
        write("b.bedpe", "chr2 99 100 chr2 4999 5000 a . + -\n"),
    )
    cli("graph", "segment", "--bins", bins, "--breakpoints", breakpoints, "--sex", "female", "-o", "s.tsv.gz")
    segments = read_segments(Path("s.tsv.gz"))
    assert (segments.start.tolist(), stated_sex(Path("s.tsv.gz"))) == ([0, 50 * BIN, 0, 100, 4999], "XX")
    assert segments.length.sum() == pytest.approx(200 * BIN, rel=0.001)


def test_a_sample_is_chosen_by_its_name_as_text_and_the_tables_form_changes_nothing():
    plain = segmented(bins=table("plain.tsv", **PLACE, ratio=RATIO))
    cells = [str(ratio).replace(".", ",") for ratio in RATIO]
    columns = {
        "Ratio": [*cells[::-1], cells[0], "NA", "9", *["1"] * 200],
        "Sample": ["007"] * 203 + ["7"] * 200,
        "Chromosome": [*CONTIG[::-1], "1", "2", "MT", *CONTIG],
        "Start": [*START[::-1], 0, 100 * BIN, 0, *START],
    }
    columns["End"] = [start + BIN for start in columns["Start"]]
    assert segmented(bins=table("saved.csv", ";", **columns), sample="007") == plain


@pytest.mark.parametrize("mark", ",.")
def test_separators_of_thousands_are_no_decimal_marks(mark):
    reads = np.rint(1000 * RATIO).astype(int) | 1
    columns = {"depth": reads, "snps": reads // 50, "major": reads, "minor": reads // 2}
    grouped = {name: [f"{cell:,}".replace(",", mark) for cell in cells] for name, cells in columns.items()}
    assert segmented(bins=table("a.tsv", **PLACE, **grouped)) == segmented(
        bins=table("b.tsv", **PLACE, **columns)
    )


def test_normals_may_be_spelt_otherwise_and_spread_over_tables_that_hold_the_tumour_too(caplog):
    random = np.random.default_rng(2)
    capture = noisy(random, np.full(200, 100), 0.6)
    tumour = table("t.tsv", **PLACE, depth=RATIO * capture)
    normal = table("n.tsv", **PLACE | {"chrom": np.char.add("chr", CONTIG)}, depth=noisy(random, capture))
    found = segmented(bins=tumour, normals=[tumour, normal])
    assert [row["call"] for row in found] == ["neutral", "gain", "neutral"]
    assert "has the tumour's own depths" in caplog.text
    segmented(bins=tumour)
    assert "no reference" in segment_warnings(Path("segments.tsv"))[0]


def test_a_pileup_is_read_as_snp_counts_are():
    def pileup(*samples):
        columns = {
            "Chromosome": SITE["chrom"],
            "Position": SITE["pos"],
            "Ref": ["A"] * 800,
            "Alt": ["."] * 800,
        }
        for number, counts in enumerate(samples, 1):
            values = (*counts.T, [1] * 800, [0] * 800)
            columns |= {f"File{number}{letter}": each for letter, each in zip("RAED", values, strict=True)}
        return segmented(snps=table("pileup.csv", ",", **columns))

    assert pileup(SITES.normal, SITES.tumour) == segmented(snps=table("s.tsv", **SITE, **NORMAL, **TUMOUR))
    assert pileup(SITES.tumour) == segmented(snps=table("s.tsv", **SITE, **TUMOUR))


@pytest.mark.parametrize("cell", ["", "NA", "0"])
def test_an_empty_normal_is_no_normal(cell):
    empty = dict.fromkeys(NORMAL, [cell] * 800)
    found = segmented(snps=table("e.tsv", **SITE, **empty, **TUMOUR))
    assert found == segmented(snps=table("s.tsv", **SITE, **TUMOUR))
    assert int(found[1]["minor"]) / int(found[1]["major"]) == pytest.approx(1 / 9, abs=0.015)


def test_normals_bins_are_the_reference_for_snp_counts():
    place = {"chrom": SITES.contig, "start": SITES.position - 50, "end": SITES.position + 50}
    normals = table("n.tsv", **place, depth=SITES.normal.sum(axis=1) * np.repeat([1, 2], 400))
    first, second = segmented(snps=table("s.tsv", **SITE, **TUMOUR), normals=normals)
    assert float(first["log2"]) - float(second["log2"]) == pytest.approx(1, abs=0.15)


def test_a_populations_frequencies_keep_mutations_out_of_the_snps():
    is_snp, counts = SITES.normal.min(axis=1) > 5, SITES.tumour.copy()
    counts[:400][~is_snp[:400]] = 75, 25
    snps = table("s.tsv", **SITE, tumour_ref=counts[:, 0], tumour_alt=counts[:, 1])

    def first_share(shift):
        known = zip(SITE["chrom"][is_snp], SITE["pos"][is_snp] + shift, strict=True)
        vcf = write("p.vcf", vcf_text([f"chr{contig} {at} . A C . . AF=0.3" for contig, at in known]))
        first = segmented(snps=snps, population_vcf=vcf)[0]
        return int(first["minor"]) / (int(first["major"]) + int(first["minor"]))

    assert first_share(0) > 0.45
    with pytest.raises(InputError, match="same genome build"):
        first_share(1)


@pytest.mark.parametrize(
    "info", ["AF=0.25,.", "CAF=0.75,0.25,.", "FREQ=A:0.75,0.25,.|B:0.5,0.5,0", "AC=5,0;AN=20"]
)
def test_frequencies_are_read_as_each_source_gives_them(info):
    vcf = write("p.vcf", vcf_text([f"c 5 . A C,G . . {info}", "c 9 . A C . . AF=x"]))
    assert [allele.frequency for allele in read_population(vcf, lambda _, at: at == 4)] == [0.25, 0]
    with pytest.raises(InputError, match="at c:9"):
        list(read_population(vcf, lambda *_: True))


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        ("chrom start end log2|1 0 9 1", {}, "and ratio or depth"),
        ("chrom start end ratio", {}, "has no rows"),
        ("chrom start end ratio|1 0 9 1|1 9 19 -0.2", {}, "line 3.*not its logarithm"),
        ("chrom start end depth|1 0 9 1|1 9 19 1x", {}, "line 3.*holds '1x'"),
        ("chrom start end depth|1 9 9 1", {}, "line 2.*does not end after"),
        ("chrom start end depth|1 0 9 1|1 0 9 2", {}, "line 3.*repeats the bin of line 2"),
        ("chrom start end depth kind|1 0 9 1 exon", {}, "line 2.*target or off"),
        ("chrom start end depth gc|1 0 9 1 400", {}, "line 2.*share from 0 to 1"),
        ("chrom start end depth major|1 0 9 1 4", {}, "but no snps"),
        ("chrom start end depth|1 0 9 0", {}, "b.tsv.*no bin"),
        ("sample chrom start end depth|a 1 0 9 1|b 1 0 9 1", {}, "'a', 'b'. Choose one"),
        ("sample chrom start end depth|a 1 0 9 1", {"sample": "c"}, "no sample 'c'"),
        ("chrom start end depth|1 0 8 1", {"normals": "n.tsv"}, "n.tsv.*0% of the tumour's bins"),
        ("chrom start end ratio|1 0 9 1", {"normals": "n.tsv"}, "n.tsv.*the tumour has a ratio"),
        ("chrom start end ratio|1 0 9 1", {"snps": "n.tsv"}, "either --bins or --snps"),
        ("chrom start end ratio|1 0 9 1", {"population_vcf": "n.tsv"}, "sites of --snps"),
    ],
)
def test_bad_input_is_refused_with_its_cause(text, given, message):
    table("n.tsv", chrom=[1], start=[0], end=[9], depth=[5])
    with pytest.raises(InputError) as raised:
        segmented(bins=write("b.tsv", text.replace(" ", "\t").replace("|", "\n") + "\n"), **given)
    assert re.search(message, str(raised.value))
    assert not Path("segments.tsv").exists()


def test_scattered_zeros_are_missing_values(caplog):
    with_zeros = np.where(np.arange(200) % 9 == 4, 0, RATIO)
    found = segmented(bins=table("z.tsv", **PLACE, ratio=with_zeros))
    assert [row["call"] for row in found] == ["neutral", "gain", "neutral"]
    assert "22 scattered bins have a depth of exactly 0" in caplog.text
