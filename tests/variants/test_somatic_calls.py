"""Other callers' VCFs: which records are somatic, and what their fields mean."""

import pytest

from clonesift.variants.files.somatic_calls import read_somatic_calls
from tests.helpers import vcf_text, write

BY_STRAND = '##FORMAT=<ID=AD,Number=2,Type=Integer,Description="Variant forward, reverse reads">'
BOTH_STRANDS = '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="Ref and alt, forward plus reverse">'


def snvs_of(cells, samples="t", header="", sample=None, alleles="C T"):
    """Each of `cells` is a record from INFO on."""
    lines = [f"c {position} . {alleles} . PASS {rest}" for position, rest in enumerate(cells, 1)]
    text = vcf_text(lines, *samples.split()).replace("#CHROM", f"{header}\n#CHROM".lstrip())
    return read_somatic_calls(write("in.vcf", text), sample, None).mutations


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("", "DP:VD:AD:RD:AF 200:12:7,5:90,98:0.06", (12, 200)),  # older VarDict
        ("", "DP:VD:AD:RD:AF 200:200:90,110:0,0:1", (200, 200)),
        ("", "DP:VD:AD:RD:ALD:AF 200:12:188,12:90,98:7,5:0.06", (12, 200)),  # newer VarDict
        ("", "AD:RD 0,12:90,98", (12, 200)),
        ("", "AD:RD 188,12:90,98", (12, 200)),
        ("", "DP:AD:AF 200:7,5:0.06", (12, 200)),
        ("", "DP:AD:AF 200:100,80:0.9", (180, 200)),
        (BY_STRAND, "DP:AD 200:7,5", (12, 200)),
        (BOTH_STRANDS, "DP:AD 200:150,50", (50, 200)),
        ("", "DP:RD:AD:FREQ:DP4 200:150:50:25%:70,80,20,30", (50, 200)),  # VarScan
        ("", "DP:FREQ 200:0.5%", (1, 200)),
        ("", "AD:AF:DP 6,2:0.33:9", (2, 8)),  # Mutect2's AF is an estimate
        ("", "AD:AF:DP 60,20:0.25:200", (20, 80)),  # DRAGEN's DP has uninformative reads
        ("", "AD:AF:DP 0,0:0.5:20", (0, 0)),
        ("", "DP:AF 200:0.75,0.25", (50, 200)),
        ("", "DP:DP4:BCOUNT 200:70,70,30,30:10,140,0,50", (50, 190)),  # SomaticSniper
        ("", "AD:DP:AU:CU:TU .:200:0,0:150,155:50,52", (50, 200)),  # Strelka merged with Mutect2
    ],
)
def test_depths_are_read_by_their_meaning(header, cells, expected, caplog):
    snvs = snvs_of([f". {cells}"], header=header)
    assert (snvs.reads[0], snvs.depth[0]) == expected
    assert "WARNING" not in caplog.text


@pytest.mark.parametrize("alleles", ["CAG C", "C CTT", "CAG TT"])
@pytest.mark.parametrize(
    "cells",
    [
        "DP:DP2:TAR:TIR:TOR 210:210:150,160:50,55:10,9",  # Strelka
        "AD:DP:AU:CU:TAR:TIR .:210:.:.:150,160:50,55",  # Strelka's SNVs and indels, merged with Mutect2
        "PP:NP:PR:NR:PU:NU 20:20:110:90:30:20",  # cgpPindel
        "DP:RD:AD:FREQ 200:150:50:25%",  # VarScan
        "AD:AF:DP 150,50:0.25:200",  # Mutect2
    ],
)
def test_an_indels_depths_are_read(cells, alleles):
    indels = snvs_of([f". {cells}"], alleles=alleles)
    assert (indels.reads[0], indels.depth[0], indels.is_indel[0]) == (50, 200, True)


def test_our_depth_at_an_indel_counts_the_reads_of_a_third_allele():
    indels = snvs_of([". DP:AD:AF 200:80,20:0.1"], header="##source=clonesift 1", alleles="CA C")
    assert (indels.reads[0], indels.depth[0]) == (20, 200)


def test_an_indel_that_the_normal_has_is_not_taken():
    cells = [". TAR:TIR 40,40:0,0 60,60:40,40", ". TAR:TIR 20,20:20,20 60,60:40,40"]
    assert snvs_of(cells, "NORMAL TUMOR", alleles="CA C").position.tolist() == [0]


def test_slippage_in_the_normal_is_no_error_rate_of_the_snvs():
    lines = ["c 1 . C T . PASS . AD 600,400 9000,0", "c 2 . CA C . PASS . AD 600,400 8000,1000"]
    text = vcf_text(lines, "t", "n").replace("#CHROM", "##normal_sample=n\n#CHROM")
    of_snv, of_indel = read_somatic_calls(write("in.vcf", text), None, None).mutations.error
    assert of_snv < 0.001 < 0.05 < of_indel


@pytest.mark.parametrize("cells", ["DP:AD 200:7,5", "DP:AD:AF 200:50,150:0.25"])
def test_fields_that_contradict_each_other_get_a_warning(cells, caplog):
    snvs_of([f". {cells}"])
    assert "contradicts the allele depths of 1 of 1 mutations. The one at c:1" in caplog.text


def test_the_allele_frequency_of_genotypes_is_no_vaf(caplog):
    snvs = snvs_of(["DP=200;RO=190;AO=10;AC=1;AN=2;AF=0.5"], samples="")
    assert (snvs.reads[0], snvs.depth[0], caplog.text) == (10, 200, "")


@pytest.mark.parametrize(
    ("somatic", "others"),
    [
        ("SS=2", ["SS=0", "SS=1", "SS=3", "SS=5", "SS=Germline"]),
        ("STATUS=LikelySomatic", [f"STATUS={word}" for word in ("AFDiff", "SampleSpecific", "StrongLOH")]),
        ("SOMATIC", [".", "DB", "SOMATIC;SS=1"]),
        (".", ["GERMLINE", "GermlineStatus=Germline_DB"]),
    ],
)
def test_only_what_info_calls_somatic_is_taken(somatic, others):
    assert snvs_of([f"{info} AD 60,40" for info in (*others, somatic)]).position.tolist() == [len(others)]


def test_the_tumours_own_status_counts():
    cells = [". AD:SS 90,0:0 60,40:2", ". AD:SS 90,0:1 60,40:1", ". AD:SS 90,0:. 60,40:3"]
    assert snvs_of(cells, "NORMAL TUMOR").position.tolist() == [0]


def test_a_key_that_the_header_gives_another_meaning_is_no_status():
    header = '##INFO=<ID=SS,Number=1,Type=Integer,Description="Bases to the nearest splice site">'
    assert len(snvs_of(["SS=1 AD 60,40"], header=header)) == 1


def test_a_flag_that_no_record_has_gets_a_warning(caplog):
    header = '##INFO=<ID=SOMATIC,Number=0,Type=Flag,Description="Somatic">'
    assert len(snvs_of([". AD 60,40"], header=header)) == 1
    assert "no record has it" in caplog.text


def test_with_no_status_the_normals_reads_decide(caplog):
    cells = [". RO:AO 60:40 88:2", ". RO:AO 60:40 45:45"]
    assert snvs_of(cells, "biopsy blood", "##normal_sample=blood").position.tolist() == [0]
    assert snvs_of(cells, "TUMOR NORMAL").position.tolist() == [0]
    assert "WARNING" not in caplog.text
    # The other column may be a second tumour.
    assert snvs_of(cells, "biopsy other", sample="biopsy").position.tolist() == [0, 1]
    assert "##normal_sample=other" in caplog.text
