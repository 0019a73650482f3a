"""Substitutions that share their reads: MNVs beside SNVs and SNPs, as hotspots and in a panel."""

from pathlib import Path

import pytest

from clonesift import SiftOptions, call_sift, count_bases, fit_panel
from clonesift.core.edits import Edit
from clonesift.variants.sift.model.parts import spells
from tests.helpers import fasta, records, write
from tests.planting import AT, Haplotype, locus, write_sample


def codon(bases):
    return Haplotype(deleted=3, inserted=bases)


# Every locus has ACA. The shares of the other codons in the tumour and in the normal:
MIXTURES = {
    "snp_inside": ({"GTT": 0.4, "ATA": 0.1}, {"ATA": 0.5}),
    "mnv_and_snv": ({"GTA": 0.3, "GCA": 0.15}, {}),
    "two_mnvs": ({"GTA": 0.3, "GGA": 0.15}, {}),
    "rare_mnv": ({"GTA": 0.08, "GCA": 0.3}, {}),
    "on_homozygous_snp": ({"GTA": 0.2, "GCA": 0.8}, {"GCA": 1}),
    "apart": ({"GCA": 0.2, "ATA": 0.2}, {}),
    "two_snps": ({"GTA": 0.6, "GCA": 0.4}, {"GTA": 0.4, "GCA": 0.6}),
    "loose_in_normal": ({"GTA": 0.12}, {"GTA": 0.12, "GCA": 0.4}),
}
REFERENCES = {name: locus(name, "ACA") for name in MIXTURES}


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """A folder with the counts of the two samples, each judged on its own alleles alone."""
    folder = tmp_path_factory.mktemp("shared_reads")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        fasta(folder / "ref.fa", **REFERENCES)
        for column, sample in enumerate(("tumour", "normal")):
            mixtures = {
                name: {codon(bases): share for bases, share in shares[column].items()}
                for name, shares in MIXTURES.items()
            }
            reads = write_sample(f"{sample}.bam", REFERENCES, mixtures, sample)
            count_bases(reads, f"{sample}.parquet", fasta="ref.fa")
        fit_panel(["normal.parquet"], "panel.parquet", fasta="ref.fa")
    return folder


def call(stored, against="control", split=False, **arguments):
    """{contig: {(offset in the codon, ALT): record}}, for the records with enough evidence."""
    arguments[against] = stored / ("normal.parquet" if against == "control" else "panel.parquet")
    output, options = stored / "out.vcf", SiftOptions(split_mnvs=split)
    call_sift(
        case=stored / "tumour.parquet", fasta=stored / "ref.fa", options=options, output=output, **arguments
    )
    found = {name: {} for name in MIXTURES}
    for record in records(output):
        if 0 <= record.start - AT < 3 and "LowEvidence" not in record.filter:
            found[record.contig][record.start - AT, record.alts[0]] = record
    return found


def summary(found):
    return {
        allele: (record.filter.keys()[0], pytest.approx(record.samples[0]["AF"][0], abs=0.04))
        for allele, record in found.items()
    }


@pytest.fixture(scope="module")
def whole(stored):
    return call(stored)


@pytest.fixture(scope="module")
def split(stored):
    return call(stored, split=True)


def test_an_inherited_base_inside_an_mnv_is_neither_a_call_nor_lost(whole, split):
    snp = {(1, "T"): ("germline", 0.5)}
    assert summary(whole["snp_inside"]) == snp | {(0, "GCT"): ("PASS", 0.4)}
    assert summary(split["snp_inside"]) == snp | {(0, "G"): ("PASS", 0.4), (2, "T"): ("PASS", 0.4)}


def test_an_snvs_depth_has_the_reads_of_an_mnv(whole):
    assert summary(whole["mnv_and_snv"]) == {(0, "G"): ("PASS", 0.15), (0, "GT"): ("PASS", 0.3)}


def test_two_mnvs_may_share_a_base(whole):
    assert summary(whole["two_mnvs"]) == {(0, "GT"): ("PASS", 0.3), (0, "GG"): ("PASS", 0.15)}


@pytest.mark.parametrize("name", ["mnv_and_snv", "two_mnvs"])
def test_a_split_base_adds_up_its_alleles(split, name):
    assert summary(split[name])[0, "G"] == ("PASS", 0.45)
    sample = split[name][0, "G"].samples[0]
    assert tuple(map(sum, zip(sample["ADF"], sample["ADR"], strict=True))) == sample["AD"]


def test_an_mnv_does_not_pass_if_the_control_has_it_as_snvs(whole):
    for name in ("two_snps", "loose_in_normal"):
        assert not any("PASS" in record.filter for record in whole[name].values())


def test_the_bases_of_an_mnv_are_looked_up_in_the_panel(stored):
    whole, split = (call(stored, "panel", split) for split in (False, True))
    assert summary(whole["two_snps"])[0, "GT"] == ("InPanel", 0.6)
    assert summary(whole["snp_inside"])[0, "GTT"] == ("PASS", 0.4)
    assert [record.filter.keys() for record in split["snp_inside"].values()] == [
        ["PASS"],
        ["InPanel"],
        ["PASS"],
    ]


@pytest.fixture(scope="module")
def hotspots(stored):
    """The hotspots' records by their IDs."""
    bases = REFERENCES["apart"]
    rows = [
        (name, AT + 1, name, "AC", "GT") for name in ("rare_mnv", "on_homozygous_snp", "apart", "snp_inside")
    ]
    rows += [
        ("two_mnvs", AT + 1, "snv", "A", "G"),
        ("apart", 1, "first", bases[:3], bases[2]),
        ("apart", len(bases) - 2, "last", bases[-3:], bases[-3]),
    ]
    lines = ("\t".join(map(str, row)) + "\n" for row in [("chrom", "pos", "id", "ref", "alt"), *rows])
    call(stored, hotspots=write(stored / "hotspots.tsv", "".join(lines)))
    return {record.id: record for record in records(stored / "out.vcf") if record.id}


def test_a_hotspot_has_every_read_that_spells_it(hotspots):
    expected = {
        "rare_mnv": ("PASS", 0.08),
        "on_homozygous_snp": ("PASS", 0.2),
        "apart": ("LowEvidence", 0),
        "snp_inside": ("PASS", 0.4),
        "snv": ("PASS", 0.45),
    }
    assert summary({name: hotspots[name] for name in expected}) == expected
    assert "MAPQ" in hotspots["rare_mnv"].info


@pytest.mark.parametrize("name", ["first", "last"])
def test_an_indel_hotspot_that_no_read_could_flank_is_not_covered(hotspots, name):
    assert "NoCoverage" in hotspots[name].filter
    assert "LOD" not in hotspots[name].info


def test_indels_alone_show_tumour_in_the_normal():
    references = {f"c{number}": locus(number, "AGC") for number in range(4)}
    case, control = (
        write_sample(
            f"{name}.bam", references, {contig: {Haplotype(deleted=3): share} for contig in references}, name
        )
        for name, share in (("tumour", 0.3), ("normal", 0.06))
    )
    call_sift(case=case, control=control, fasta=fasta(**references), output="out.vcf")
    calls = [record for record in records("out.vcf") if "PASS" in record.filter and len(record.ref) == 4]
    assert len(calls) == 4
    share = Path("out.vcf").read_text().split("tumour_share=")[1].split()[0]
    assert float(share) == pytest.approx(0.2, abs=0.05)


@pytest.mark.parametrize(
    ("whole", "part", "is_spelt"),
    [
        (Edit(4, 7, "GTT"), Edit(4, 6, "GT"), True),
        (Edit(4, 7, "GTT"), Edit(4, 7, "GCT"), False),  # Its middle base differs.
        (Edit(4, 12, "GC"), Edit(6, 12, ""), True),  # An SNV, a matching base and the deletion.
        (Edit(4, 12, "TG"), Edit(6, 12, ""), False),  # A deletion-insertion of its own.
    ],
)
def test_an_allele_spells_only_the_parts_that_its_reads_show_exactly(whole, part, is_spelt):
    assert spells(whole, part, "TTGTACAGGATTCAGT") == is_spelt
