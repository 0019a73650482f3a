"""Calling indels, MNVs and complex alleles, in one simulated pair that has a contig for each."""

from pathlib import Path

import pytest

from clonesift import InputError, SiftOptions, call_sift, count_bases, fit_panel
from tests.helpers import assert_left_aligned, fasta, record_lines, records, set_everywhere, write
from tests.planting import AT, Haplotype, locus, random_bases, write_sample


def unique(length, seed):
    """Bases that cannot slide along the flanks of a locus."""
    return f"A{random_bases(length - 2, seed)}C"


# Each has the reference's bases at its locus, and the allele that a fifth of the tumour has.
SOMATIC = {
    "deletion": ("AGC", Haplotype(deleted=3)),
    "clipped_deletion": (unique(100, 1), Haplotype(deleted=100)),
    "clipped_insertion": ("", Haplotype(inserted=unique(40, 2))),
    "insertion_longer_than_a_read": ("", Haplotype(inserted=unique(120, 3))),
    "duplication": (unique(75, 4), Haplotype(inserted=unique(75, 4))),
    "duplication_with_new_bases": (unique(110, 5), Haplotype(inserted=unique(110, 5) + "CCA")),
    "homopolymer": ("AAAA", Haplotype(inserted="A")),
    "long_repeat": ("AGCTTGCAATCC" * 3, Haplotype(deleted=12)),
    "mnv": ("ACA", Haplotype(deleted=3, inserted="GCT")),
    "complex": ("AATTAAGAGAAGCAACAT", Haplotype(deleted=18, inserted="CCC")),
}
SNP, SNV, DELETION = Haplotype(snvs=(AT - 2,)), Haplotype(deleted=1, inserted="G"), Haplotype(deleted=3)
CLIPPED, MNV = Haplotype(deleted=60), Haplotype(deleted=3, inserted="GCT")
# The reference's bases, and the shares of the haplotypes in the tumour and in the normal.
MIXTURES = {name: (middle, {allele: 0.2}, {}) for name, (middle, allele) in SOMATIC.items()} | {
    "inherited_in_clips": (unique(60, 6), {CLIPPED: 0.5}, {CLIPPED: 0.5}),
    "two_haplotypes": ("AC", {SNV: 0.2, Haplotype(AT + 1, 1, "T"): 0.2}, {}),
    "snv_before_snp": ("A", {SNV._replace(snvs=SNP.snvs): 0.4, SNV: 0.1}, {SNV: 0.5}),
    "snv_by_snp": ("A", {SNV._replace(snvs=SNP.snvs): 0.4, SNP: 0.1}, {SNP: 0.5}),
    "deletion_by_snp": ("AGC", {DELETION._replace(snvs=SNP.snvs): 0.4, SNP: 0.1}, {SNP: 0.5}),
    "snv_by_deletion": ("AGC", {DELETION._replace(snvs=SNP.snvs): 0.4, DELETION: 0.1}, {DELETION: 0.5}),
    "deletion_by_deletion": ("AGCTTCAGGC", {Haplotype(AT, 9, "TTC"): 0.4, DELETION: 0.1}, {DELETION: 0.5}),
    "snv_in_mnv": ("ACA", {Haplotype(AT, 3, "GTT"): 0.4, MNV: 0.1}, {MNV: 0.5}),
    "clean": ("CACACA", {}, {}),
    "uncovered": ("AGC", [], []),
}
REFERENCES = {name: locus(name, middle) for name, (middle, _, _) in MIXTURES.items()}
HOTSPOTS = """chrom pos id ref alt
homopolymer 304 unaligned A AA
deletion 300 padded TAGCG TG
mnv 301 codon ACA GCT
clean 304 absent ACA A
uncovered 300 unread TAGC T
""".replace(" ", "\t")


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    """A folder with the reads, their counts, and the calls from the reads."""
    folder = tmp_path_factory.mktemp("indels")
    reference, hotspots = fasta(folder / "ref.fa", **REFERENCES), write(folder / "hotspots.tsv", HOTSPOTS)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        for column, sample in enumerate(("tumour", "normal"), 1):
            mixtures = {name: mixture[column] for name, mixture in MIXTURES.items()}
            write_sample(f"{sample}.bam", REFERENCES, mixtures, sample)
        count_bases("tumour.bam", "tumour.parquet", fasta=reference)
        count_bases("normal.bam", "normal.parquet", fasta=reference, alleles_of="tumour.parquet")
        call_sift(
            case="tumour.bam", control="normal.bam", fasta=reference, hotspots=hotspots, output="all.vcf"
        )
    return folder


def recall(pair, contigs=None, **arguments):
    """Call the stored counts, on some contigs to save time."""
    if contigs:
        bed = "".join(f"{name}\t0\t{len(REFERENCES[name])}\n" for name in contigs)
        arguments["targets"] = write("targets.bed", bed)
    inputs = {"case": pair / "tumour.parquet", "control": pair / "normal.parquet", "fasta": pair / "ref.fa"}
    call_sift(**inputs | arguments, output="out.vcf")
    return Path("out.vcf")


def found(vcf, contig, status="PASS"):
    """The records around a contig's locus. Elsewhere, errors pass as often as the FDR allows."""
    near = [record for record in records(vcf) if record.contig == contig and -50 < record.pos - AT < 115]
    chosen = [record for record in near if status in record.filter]
    return {(record.pos, record.ref, record.alts[0]): record for record in chosen}


def vaf(record, sample=0):
    ref, alt = record.samples[sample]["AD"]
    return alt / (ref + alt)


@pytest.mark.parametrize("name", SOMATIC)
def test_an_allele_is_one_call_with_its_true_vaf(pair, name):
    [(allele, record)] = found(pair / "all.vcf", name).items()
    assert allele == SOMATIC[name][1].spelt(REFERENCES[name])
    assert (vaf(record), vaf(record, 1)) == (pytest.approx(0.2, abs=0.07), 0)
    assert [sample["GT"] for sample in record.samples.values()] == [(0, 1), (0, 0)]


def test_the_vcf_is_sorted_and_left_aligned(pair):
    assert_left_aligned(pair / "all.vcf", pair / "ref.fa")


def test_an_allele_in_the_controls_clips_is_inherited(pair):
    [record] = found(pair / "all.vcf", "inherited_in_clips", "germline").values()
    assert (len(record.ref), vaf(record, 1)) == (61, pytest.approx(0.5, abs=0.1))
    assert not found(pair / "all.vcf", "inherited_in_clips")


def test_neighbouring_snvs_of_different_reads_stay_apart(pair):
    assert list(found(pair / "all.vcf", "two_haplotypes")) == [(AT + 1, "A", "G"), (AT + 2, "C", "T")]


@pytest.mark.parametrize(
    ("name", "somatic", "inherited"),
    [
        ("snv_before_snp", AT - 1, AT + 1),
        ("snv_by_snp", AT + 1, AT - 1),
        ("deletion_by_snp", AT, AT - 1),
        ("snv_by_deletion", AT - 1, AT),
        ("deletion_by_deletion", AT + 6, AT),
    ],
)
def test_a_somatic_allele_is_told_from_an_inherited_one_on_its_reads(pair, name, somatic, inherited):
    [call], [snp] = (found(pair / "all.vcf", name, status).values() for status in ("PASS", "germline"))
    assert (call.pos, snp.pos) == (somatic, inherited)
    assert (vaf(call), vaf(snp)) == pytest.approx((0.4, 0.5), abs=0.07)
    assert call.samples[1]["AD"] == (call.samples[1]["DP"], 0)


def test_the_bases_of_an_inherited_mnv_do_not_pass_when_a_mutation_breaks_it_up(pair):
    assert list(found(pair / "all.vcf", "snv_in_mnv")) == [(AT + 2, "C", "T")]
    [inherited] = found(pair / "all.vcf", "snv_in_mnv", "germline").values()
    assert (inherited.alts[0], vaf(inherited)) == ("GCT", pytest.approx(0.5, abs=0.07))


def assert_hotspots_are_reported(vcf):
    hotspots = {record.id: record for record in records(vcf) if record.info.get("HOTSPOT")}
    assert {name: (r.pos, r.ref, r.alts[0], r.filter.keys()[0]) for name, r in hotspots.items()} == {
        "unaligned": (AT, "T", "TA", "PASS"),
        "padded": (AT, "TAGC", "T", "PASS"),
        "codon": (AT + 1, "ACA", "GCT", "PASS"),
        "absent": (AT, "TCA", "T", "LowEvidence"),
        "unread": (AT, "TAGC", "T", "LowEvidence"),
    }
    assert 0.005 < hotspots["absent"].info["LOD"] < 0.1
    assert "NoCoverage" in hotspots["unread"].filter


def test_hotspots_of_any_kind_are_reported(pair):
    assert_hotspots_are_reported(pair / "all.vcf")


def test_stored_counts_give_the_same_calls_without_a_fasta(pair):
    vcf = recall(pair, fasta=None, hotspots=pair / "hotspots.tsv")
    assert_hotspots_are_reported(vcf)
    for name in MIXTURES:
        of_reads, of_counts = (
            {allele: str(record).split("\t")[9:] for allele, record in found(path, name).items()}
            for path in (pair / "all.vcf", vcf)
        )
        assert of_counts == of_reads


@pytest.mark.parametrize("has_fasta", [True, False])
def test_a_hotspot_of_another_genome_is_refused(pair, has_fasta):
    hotspots = write("h.tsv", "chrom\tpos\tref\talt\ndeletion\t300\tTAGG\tT\n")
    with pytest.raises(InputError, match="has REF G at deletion:303"):
        recall(pair, hotspots=hotspots, fasta=pair / "ref.fa" if has_fasta else None)


def test_mnvs_can_be_split_and_a_hotspot_that_is_too_long_is_left_out(pair, caplog):
    bases = REFERENCES["mnv"][:550]
    hotspots = write("h.tsv", f"{HOTSPOTS}mnv\t1\tlong\t{bases}\t{bases[0]}\n")
    vcf = recall(pair, ["mnv", "complex"], hotspots=hotspots, options=SiftOptions(split_mnvs=True))
    ids = {allele: record.id for allele, record in found(vcf, "mnv").items()}
    assert ids == {(AT + 1, "A", "G"): "codon", (AT + 3, "A", "T"): "codon"}
    assert len(found(vcf, "complex")) == 1
    assert "left out 1 alleles of more than 500 bases" in caplog.text


def test_a_control_of_version_1_gives_what_snvs_only_does(pair, caplog):
    count_bases(pair / "normal.bam", "normal.parquet")  # Without a FASTA, there are no alleles.
    only_snvs = recall(pair, ["mnv", "deletion"], options=SiftOptions(snvs_only=True))
    assert (list(found(only_snvs, "mnv")), found(only_snvs, "deletion")) == (
        [(AT + 1, "A", "G"), (AT + 3, "A", "T")],
        {},
    )
    expected = record_lines(only_snvs)
    assert record_lines(recall(pair, ["mnv", "deletion"], control="normal.parquet")) == expected
    assert "only SNVs are called" in caplog.text


def test_a_panel_filters_its_indels_and_replicates_must_agree(pair):
    names = ["deletion", "mnv", "complex"]
    references = {name: REFERENCES[name] for name in names}
    stranger = write_sample("stranger.bam", references, {"deletion": {DELETION: 0.5}}, "stranger")
    replicate = write_sample(
        "again.bam", references, {name: MIXTURES[name][1] for name in names[:2]}, "again"
    )
    fit_panel([stranger, pair / "normal.parquet"], "panel.parquet", fasta=pair / "ref.fa")
    vcf = recall(pair, names, panel="panel.parquet", case=[pair / "tumour.parquet", replicate])
    assert len(found(vcf, "deletion", "InPanel")) == len(found(vcf, "complex", "OneReplicate")) == 1
    [call] = found(vcf, "mnv").values()
    assert min(call.samples[0]["RAD"]) > 30


def test_alleles_that_touch_a_target_are_called_once_in_blocks_of_any_size(pair, monkeypatch):
    spans = [("deletion", AT + 2, AT + 60), ("homopolymer", AT + 3, AT + 4), ("mnv", AT - 60, AT)]
    spans += [("clipped_deletion", AT + at, AT + at + 20) for at in (-10, 40, 90)]
    spans += [(name, AT - 20, AT + 20) for name in ("snv_before_snp", "snv_by_deletion")]
    targets = write("edges.bed", "".join(f"{name}\t{start}\t{end}\n" for name, start, end in spans))

    def called():
        for sample in ("tumour", "normal"):
            count_bases(pair / f"{sample}.parquet", f"{sample}.parquet", targets=targets)
        return recall(pair, case="tumour.parquet", control="normal.parquet", targets=targets)

    vcf = called()
    assert [len(found(vcf, name)) for name, _, _ in spans] == [1, 1, 0, 1, 1, 1, 1, 1]
    expected = record_lines(vcf)
    set_everywhere(monkeypatch, "BLOCK_SITES", 19)  # This cuts between the SNPs and their neighbours.
    assert record_lines(called()) == expected
