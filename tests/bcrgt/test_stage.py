"""BCRgt from files to files, on simulated and on real arrays."""

import json
import logging
from pathlib import Path

import numpy as np
import pytest

from clonesift import BcrgtOptions, InputError, call_bcrgt, train_bcrgt
from clonesift.simulate.arrays import write_arrays
from clonesift.simulate.options import ArrayOptions
from tests.helpers import assert_valid_vcf, records, rows, write


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    write_arrays(folder := tmp_path_factory.mktemp("arrays"), ArrayOptions(patients=10, snps=800, purity=0.7))
    return folder


def table(path):
    return np.array([list(row.values())[1:] for row in rows(path)])


def called(folder, intensities=None, given=None, **options):
    files = {"positions": folder / "positions.tsv", **(given or {})}
    intensities = intensities or folder / "intensities.tsv"
    call_bcrgt(
        intensities=intensities,
        output="calls.tsv",
        summary="samples.tsv",
        options=BcrgtOptions(**options),
        **files,
    )
    return table("calls.tsv")


def edited(batch, change):
    """The intensities after `change`, which gets a list of rows of cells."""
    lines = [line.split("\t") for line in (batch / "intensities.tsv").read_text().splitlines()]
    return write("edited.tsv", "".join("\t".join(cells) + "\n" for cells in change(lines)))


@pytest.mark.parametrize("source", ["segments", "pairs", None])
def test_tumours_are_right_with_given_or_derived_copies(batch, source):
    calls = called(batch, given=source and {source: batch / f"{source}.tsv"})
    assert np.mean(calls == table(batch / "truth.tsv")) > 0.993
    changed = [float(row["changed"]) for row in rows("samples.tsv")]
    assert np.mean(abs(np.repeat([0, 0.3], 10) - changed)) < 0.04


def test_the_covariate_is_what_removes_ab_from_losses(batch):
    truth = table(batch / "truth.tsv")
    is_lost = np.hstack([np.zeros((len(truth), 10), bool), (truth[:, :10] == "AB") & (truth[:, 10:] != "AB")])
    for model in ("joint", "paper"):
        settings = {"model": model, "min_posterior": 0, "derive_copy_number": False}
        without, given = (
            called(batch, given=files, **settings) for files in ({}, {"segments": batch / "segments.tsv"})
        )
        assert np.mean(given[is_lost] == "AB") < np.mean(without[is_lost] == "AB") / 2
        assert np.mean(given == truth) > 0.93


def test_calls_with_copy_number(batch):
    header = "sample\tchromosome\tstart\tend\tcopy_number\n"
    deleted = write("deleted.tsv", f"{header}A1_normal\t1\t1\t101\t0\n")
    given = {"segments": [batch / "segments.tsv", deleted]}
    calls, plain = called(batch, given=given, with_copy_number=True), called(batch, given=given)
    assert set(calls.ravel()) - {"NC"} == {"0", "A", "B", "AA", "AB", "BB", "AAA", "AAB", "ABB", "BBB"}
    assert (calls[0, 0], plain[0, 0], calls[1, 0] != "0") == ("0", "NC", True)
    values = np.array([list(row.values())[1:] for row in rows(batch / "intensities.tsv")], float)
    contrast = np.log(values[1::2] / values[::2])
    over_normal = contrast[:, 10:] - contrast[:, :10]
    assert (
        np.mean(over_normal[calls[:, 10:] == "ABB"] > 0)
        > 0.85
        < np.mean(over_normal[calls[:, 10:] == "AAB"] < 0)
    )


def test_a_region_wrongly_marked_as_lost_keeps_its_ab_calls_and_fires_the_check(batch, caplog):
    wrong = write("wrong.tsv", (batch / "segments.tsv").read_text() + "A1_normal\tchr2\t1\t99999\t1\n")
    calls, truth = (
        called(batch, given={"segments": wrong})[200:400, 0],
        table(batch / "truth.tsv")[200:400, 0],
    )
    assert np.mean(calls[truth == "AB"] == "AB") > 0.9
    assert caplog.text.count("Check its copy numbers") == caplog.text.count("'A1_normal'") == 1
    assert [row["status"] for row in rows("samples.tsv")] == ["doubtful_loss"] + ["ok"] * 19


def test_a_wrong_loss_is_doubted_beside_a_true_one(batch):
    changed = {row["chromosome"] for row in rows(batch / "segments.tsv") if row["sample"] == "A1_tumour"}
    number = next(number for number in range(4) if f"chr{number + 1}" not in changed)
    added = f"A1_tumour\tchr{number + 1}\t1\t99999\t1\n"
    calls = called(
        batch, given={"segments": write("wrong.tsv", (batch / "segments.tsv").read_text() + added)}
    )
    there, truth = (slice(200 * number, 200 * (number + 1)), 10), table(batch / "truth.tsv")
    assert np.mean(calls[there][truth[there] == "AB"] == "AB") > 0.9
    assert rows("samples.tsv")[10]["status"] == "doubtful_loss"


def test_priors_serve_a_scanner_whose_second_channel_is_brighter(batch):
    train_bcrgt(intensities=batch / "intensities.tsv", output="priors.parquet")

    def brighten(lines):
        yield lines[0][:2]
        yield from ([name, str(float(value) * (1 + name.endswith("-B")))] for name, value, *_ in lines[1:])

    calls = called(batch, edited(batch, brighten), {"priors": "priors.parquet"}, min_posterior=0)
    assert np.mean(calls == table(batch / "truth.tsv")[:, :1]) > 0.98


def test_chunks_and_the_order_of_rows_change_no_call(batch):
    whole = called(batch, with_copy_number=True)
    assert (called(batch, with_copy_number=True, chunk_snps=37) == whole).all()
    backwards = edited(batch, lambda lines: [lines[0], *lines[:0:-1]])
    assert (called(batch, backwards, with_copy_number=True)[::-1] == whole).all()


def test_a_noisy_and_an_empty_array_cost_the_others_nothing(batch, caplog):
    random = np.random.default_rng(1)

    def spoil(lines):
        yield [*lines[0], "noisy", "empty"]
        yield from (
            [*cells, f"{float(cells[1]) * random.lognormal(0, 0.5):.0f}", "NA"] for cells in lines[1:]
        )

    calls = called(batch, edited(batch, spoil))
    assert (calls[:, 20:] == "NC").all()
    assert np.mean(calls[:, :20] == table(batch / "truth.tsv")) > 0.99
    assert "'noisy' scatters" in caplog.text


@pytest.mark.parametrize("transform", [np.log2, lambda values: np.maximum(values - 250, 0) / 1000])
def test_logarithms_and_values_with_no_background_are_called(batch, transform):
    def change(lines):
        return [
            lines[0],
            *([name, *map(str, transform(np.array(cells, float)))] for name, *cells in lines[1:]),
        ]

    assert np.mean(called(batch, edited(batch, change)) == table(batch / "truth.tsv")) > 0.97


def test_snps_with_one_genotype_are_called(batch):
    calls, truth = called(batch), table(batch / "truth.tsv")
    is_monomorphic = (truth == truth[:, :1]).all(axis=1)
    assert is_monomorphic.sum() > 50
    assert np.mean(calls[is_monomorphic] == truth[is_monomorphic]) > 0.99


@pytest.mark.parametrize("genotypes", [None, "truth.tsv"])
def test_priors_call_one_array_and_a_snp_that_they_lack_is_counted(batch, caplog, genotypes):
    caplog.set_level(logging.INFO, "clonesift")
    others = edited(batch, lambda lines: [[cells[0], *cells[2:11], *cells[12:]] for cells in lines[:-20]])
    files = {"positions": batch / "positions.tsv", "genotypes": genotypes and batch / genotypes}
    train_bcrgt(intensities=others, output="priors.parquet", **files)
    one, truth = (
        edited(batch, lambda lines: [cells[:2] for cells in lines]),
        table(batch / "truth.tsv")[:, :1],
    )
    untrained, trained = (
        called(batch, one, given, min_posterior=0) for given in ({}, {"priors": "priors.parquet"})
    )
    assert np.sum(trained != truth) <= min(8, np.sum(untrained != truth))
    assert "NC" not in trained
    assert "lacks 10 of 800 SNPs" in caplog.text


def test_the_vcf_is_on_the_references_strand(cli, batch):
    lines = (batch / "positions.tsv").read_text().splitlines()
    lines[1], lines[2] = lines[1].replace("chr1", "0"), lines[2].replace("chr1", "MT")
    given = ["--intensities", batch / "intensities.tsv", "--fasta", batch / "reference.fa"]
    given += [
        "--positions",
        write("p.tsv", "\n".join([*lines, ""]).replace("\tchr", "\t").replace("omosome", "chromosome")),
    ]
    assert "1 of 800 SNPs are unplaced" in cli("bcrgt", "call", *given, "-o", "calls.tsv")
    assert "the VCF lacks 2 SNPs" in cli("bcrgt", "call", *given, "-o", "calls.vcf.gz")
    assert_valid_vcf("calls.vcf.gz")
    calls, found = table("calls.tsv"), records("calls.vcf.gz")
    assert (calls[:2] != "NC").all()
    genome = {
        part.split()[0]: "".join(part.split()[1:])
        for part in (batch / "reference.fa").read_text().split(">")[1:]
    }
    for record, probe, snp_calls in zip(found, rows(batch / "positions.tsv")[2:], calls[2:], strict=True):
        bases = (probe["allele_a"] + probe["allele_b"]).translate(
            str.maketrans("ACGT", "TGCA" if probe["strand"] == "-" else "ACGT")
        )
        assert (record.id, record.ref) == (probe["probeset_id"], genome[record.contig][record.start])
        expected = [
            sorted(call.translate(str.maketrans("AB", bases))) if call != "NC" else [] for call in snp_calls
        ]
        assert [sorted(filter(None, sample.alleles)) for sample in record.samples.values()] == expected


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        (3, "needs the SNPs' alleles, .* allele_a"),
        (0, "needs the SNPs' positions and alleles. .* --positions"),
    ],
)
def test_a_vcf_asks_for_what_is_missing(batch, columns, message):
    lines = (line.split("\t")[:columns] for line in (batch / "positions.tsv").read_text().splitlines())
    positions = write("p.tsv", "".join("\t".join(cells) + "\n" for cells in lines)) if columns else None
    with pytest.raises(InputError, match=message) as raised:
        call_bcrgt(intensities=batch / "intensities.tsv", positions=positions, output="calls.vcf")
    assert ("--positions" in str(raised.value)) == (not columns)


@pytest.mark.parametrize(
    "names", ["1 X Y MT", "1 23 24 26", "NC_000001.11 NC_000023.11 NC_000024.10 NC_012920.1"]
)
def test_a_mans_x_and_y_are_single_and_no_change(names, caplog):
    """Six men and six women, of whom one has lost the first half of an X."""
    caplog.set_level(logging.INFO)
    random, sizes = np.random.default_rng(0), [600, 300, 40, 5]
    kind = np.repeat(np.arange(4), sizes)
    copies = np.array([[2, 2], [1, 2], [1, 0], [2, 2]])[kind].repeat(6, axis=1)
    copies[600:720, -1] = 1
    b_copies = random.binomial(copies, 0.5)
    signals = (100 + 1000 * np.stack([copies - b_copies, b_copies], axis=1)) * random.normal(
        1, 0.03, (945, 2, 12)
    )
    lines = [["probeset_id", *(f"s{sample}" for sample in range(12))]]
    lines += [
        [f"r{snp}-{allele}", *signals[snp, column]]
        for snp in range(945)
        for column, allele in enumerate("AB")
    ]
    write("intensities.tsv", "".join("\t".join(map(str, cells)) + "\n" for cells in lines))
    places = (f"r{snp}\t{names.split()[contig]}\t{snp + 1}\n" for snp, contig in enumerate(kind))
    write("positions.tsv", "probeset_id\tchromosome\tposition\n" + "".join(places))
    calls = called(Path(), with_copy_number=True)
    assert np.isin(calls[600:940, :6], ["A", "B"]).mean() > 0.95
    assert (calls[900:940, 6:] == "0").all()
    assert "copy-number changes in 1 of 12 arrays" in caplog.text
    assert {row["changed"] for row in rows("samples.tsv")} == {"0"}


def test_positions_of_another_build_are_refused(batch):
    moved = write(
        "moved.tsv", (batch / "positions.tsv").read_text().replace("01\t+", "07\t+").replace("01\t-", "07\t-")
    )
    with pytest.raises(
        InputError, match=r"does not fit \d+ of the 800 SNPs .* SNP_\d+ is ./. at chr1:\d+, but"
    ):
        call_bcrgt(
            intensities=batch / "intensities.tsv",
            positions=moved,
            fasta=batch / "reference.fa",
            output="c.vcf",
        )
    assert not Path("c.vcf").exists()


def test_a_graph_fit_gives_the_copies_of_its_sample(batch):
    write("fit/mixture.json", json.dumps({"name": "A1_normal", "fractions": [0.3, 0.7]}))
    write(
        "fit/segments.tsv",
        "chrom\tstart\tend\tclone1_a\tclone1_b\nchr1\t0\t99999\t2\t1\nchr2\t0\t99999\t1\t1\n",
    )
    called(batch, given={"segments": "fit"})
    assert [row["changed"] for row in rows("samples.tsv")] == ["0.25"] + ["0"] * 19


def test_segments_must_name_the_arrays(batch):
    other = write("s.tsv", "sample\tchromosome\tstart\tend\tcopy_number\nB7\t1\t1\t101\t1\n")
    with pytest.raises(InputError, match="has the sample 'B7', but the arrays are named like 'A1_normal'"):
        called(batch, given={"segments": other})
    with pytest.raises(InputError, match="segments need the SNPs' positions"):
        called(batch, given={"segments": other, "positions": None})


def test_names_stay_text_and_a_cluster_is_drawn(cli):
    unusual = write("unusual.tsv", "probeset_id\t=1+1\tb c\n@$x$-A\t900\t200\n@$x$-B\t200\t900\n")
    cli("bcrgt", "call", "--intensities", unusual, "-o", "calls.tsv")
    assert Path("calls.tsv").read_text() == "probeset_id\t'=1+1\tb c\n'@$x$\tAA\tBB\n"
    cli("bcrgt", "plot", "@$x$", "--intensities", unusual, "-o", "plot.svg")
    assert all(text in Path("plot.svg").read_text() for text in ("@$x$", "AA (1)", "BB (1)"))


@pytest.mark.parametrize(("name", "least"), [("hapmap-snp6", 0.995), ("hapmap-illumina", 0.997)])
def test_hapmap(data, name, least):
    folder = data / "array" / name
    given = {"positions": folder / "positions.tsv.gz", "segments": folder / "male_X.tsv"}
    calls, truth = called(folder, folder / "intensities.tsv.gz", given), table(folder / "truth.tsv.gz")
    on_21 = np.array([row["chromosome"] == "21" for row in rows(given["positions"])])
    assert np.mean(calls[on_21] != "NC") >= 0.995
    assert np.mean((calls == truth)[on_21[:, None] & (calls != "NC") & (truth != "NC")]) >= least
    men = np.array([row["sex"] == "M" for row in rows(folder / "samples.tsv")])
    assert np.mean(calls[~on_21][:, men] == "AB") <= 0.0025

    everyone = "".join(f"{row['sample']}\tX\t1\t999999999\t1\n" for row in rows(folder / "samples.tsv"))
    given["segments"] = write("all.tsv", f"sample\tchromosome\tstart\tend\tcopy_number\n{everyone}")
    called(folder, folder / "intensities.tsv.gz", given)
    assert [row["status"] == "doubtful_loss" for row in rows("samples.tsv")] == (~men).tolist()


def test_four_real_snps_agree_with_birdseed(data):
    folder = data / "array/formats/affymetrix"
    calls = called(folder, folder / "birdseed_multisample.summary.txt", {"positions": None})
    lines = [
        line.split()[1:]
        for line in (folder / "birdseed_multisample.calls.txt").read_text().splitlines()
        if line[0] == "S"
    ]
    assert np.mean(calls == np.array(["AA", "AB", "BB", "NC"])[np.array(lines, int)]) > 0.98
