"""AmpliSolve on its authors' data, against their program's output."""

import pytest

from benchmarks.variants.amplisolve.original_program import compare, fit_their_panel
from clonesift import call_amplisolve
from tests.helpers import assert_valid_vcf, filters, records


@pytest.fixture(scope="module")
def panel(snv_data, tmp_path_factory):
    return fit_their_panel(snv_data / "amplisolve-pgm", tmp_path_factory.mktemp("panel"))


@pytest.mark.parametrize(("tumour", "reported"), [("T1", 223), ("T2", 430)])
def test_calls_agree_with_the_originals(snv_data, panel, tumour, reported, tmp_path):
    comparison = compare(snv_data / "amplisolve-pgm", panel, tumour, tmp_path)
    assert comparison.f_score >= 0.96
    assert "unexplained" not in comparison.differences
    assert len(records(f"{tumour}.vcf")) == reported
    assert_valid_vcf(f"{tumour}.vcf")


def test_their_error_table_gives_their_scores(snv_data):
    folder = snv_data / "amplisolve-pgm"
    call_amplisolve(
        folder / "tumours/T1.PILEUP.ASEQ.gz",
        "out.vcf",
        panel=folder / "expected/positionSpecificNoise_0.0020.txt.gz",
    )
    lines = [
        line.split("\t") for line in (folder / "expected/T1.vcf").read_text().splitlines() if line[0] != "#"
    ]
    theirs = {(line[0], int(line[1]), line[4]): float(line[5]) for line in lines}
    assert len(filters("out.vcf")) > 200
    for record in records("out.vcf"):
        capped = sum(min(q, 100) for q in record.info["STRAND_Q"]) / 2
        assert capped == pytest.approx(theirs[record.contig, record.pos, record.alts[0]], abs=1e-3)
