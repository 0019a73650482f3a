import pytest

from benchmarks.variants.amplisolve.original_program import fit_their_panel
from clonesift import call_amplisolve, call_rvd2, call_sift
from tests.helpers import assert_valid_vcf, passing, record_lines, records, write
from tests.pipeline.runs import run, sheet, tasks, vcf

pytestmark = pytest.mark.pipeline


def test_hiv_reads_reach_rvd2_calls(snv_data):
    folder = snv_data / "hivmix/bam"
    samples = sheet(
        "patient sample status bam",
        ["p", "test", 1, folder / "test.bam"],
        ["p", "control", 0, folder / "control.bam"],
    )
    run(
        "--skip_report", "--input", samples, "--fasta", folder / "hxb2.fa", "--targets", folder / "region.bed"
    )
    calls = {
        record.pos: record.info["DIRECTION"]
        for record in records(vcf("rvd2", "test"))
        if "PASS" in record.filter
    }
    assert (calls[3125], calls[3140]) == ("rise", "fall")
    assert_valid_vcf(vcf("rvd2", "test"))
    assert_valid_vcf(vcf("amplisolve", "test"))


@pytest.mark.slow
def test_plasma_reads_reach_egfr_l858r_with_no_panel(snv_data):
    folder = snv_data / "iontorrent-plasma/mini"
    samples = sheet("patient sample status bam", ["p", "case", "tumour", folder / "case.bam"])
    said = run(
        "--input",
        samples,
        "--fasta",
        folder / "ref.fa",
        "--targets",
        folder / "panel.bed",
        "--assay",
        "amplicon",
        "--hotspots",
        write("hotspots.csv", "chrom,pos,ref,alt\nchr7_55259471,45,T,G\nchr7_55259471,46,G,C\n"),
    )
    assert "rvd2 does not run on 'case'" in said
    [call] = [record for record in records(vcf("amplisolve", "case")) if "PASS" in record.filter]
    assert (call.contig, call.pos, call.alleles) == ("chr7_55259471", 45, ("T", "G"))
    assert call.samples["case"]["AF"][0] == pytest.approx(0.076, abs=0.002)
    assert_valid_vcf(vcf("amplisolve", "case"))
    hotspots = {
        record.pos: list(record.filter) for record in records(vcf("sift", "case")) if record.info["HOTSPOT"]
    }
    assert hotspots == {45: ["PASS"], 46: ["LowEvidence"]}


@pytest.mark.slow
def test_pgm_pileups_run_with_the_empty_tumour(snv_data, tmp_path):
    folder = snv_data / "amplisolve-pgm"
    lines = [
        [path.name[:2], path.name[:2], int(path.name[0] == "T"), path]
        for path in sorted(folder.glob("*/*.ASEQ.gz"))
    ]
    bed = folder / "AmpliSeq_30genes_Designed-1.bed"
    said = run(
        "--input",
        sheet("patient sample status counts", *lines),
        "--fasta",
        folder / "standin.fa.gz",
        "--targets",
        bed,
        "--one_based",
    )
    assert "only 5 normals" in said
    assert "T3: no calls" in said
    assert records(vcf("amplisolve", "T3")) == []
    call_amplisolve(folder / "tumours/T1.PILEUP.ASEQ.gz", "T1.vcf", panel=fit_their_panel(folder, tmp_path))
    assert passing(vcf("amplisolve", "T1")) == passing("T1.vcf")
    assert any("RECURRENT" in record.info for record in records(vcf("amplisolve", "T1")))
    for tumour in ("T1", "T2", "T3"):
        assert_valid_vcf(vcf("amplisolve", tumour))


@pytest.mark.slow
def test_one_region_or_fifty_give_identical_records(snv_data):
    case, control = (snv_data / f"hivmix/{name}.counts.tsv.gz" for name in ("test", "control"))
    samples = sheet("patient sample status counts", ["p", "test", 1, case], ["p", "control", 0, control])
    call_rvd2(case=case, control=control, output="alone.vcf")
    call_sift(case=case, control=control, output="sift.vcf")
    for regions in (50, 1):
        run(
            "--input",
            samples,
            "--targets",
            snv_data / "hivmix/regions.bed",
            "--tools",
            "rvd2,sift",
            "--panel",
            "none",
            "--regions",
            regions,
            "-resume",
            "--skip_report",
        )
        assert tasks().count("RVD2_CALL") == regions
        assert record_lines(vcf("rvd2", "test")) == record_lines("alone.vcf") != []
        assert record_lines(vcf("sift", "test")) == record_lines("sift.vcf") != []
