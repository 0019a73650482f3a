"""Which records of a list of hotspots are kept."""

import pytest

from clonesift import InputError
from clonesift.variants.sift.files.hotspots import read_hotspots
from tests.helpers import vcf_text, write


def kept(text):
    return [variant.position + 1 for variant in read_hotspots(write("hotspots", text))]


def spreadsheet(column, *values):
    return f"chrom,pos,ref,alt,{column}\n" + "".join(f"c,{n},A,C,{v}\n" for n, v in enumerate(values, 1))


@pytest.mark.parametrize("column", ["status", "Mutation_Status"])
def test_only_a_plainly_germline_status_leaves_a_row_out(column):
    doubtful = ["unknown", "somatic/germline", "somatic+LOH", "not germline", "deletion", "1", ""]
    plain = ["Germline", "likely germline", "StrongLOH", "Germline_DB", "Reference"]
    assert kept(spreadsheet(column, *doubtful, *plain)) == [1, 2, 3, 4, 5, 6, 7]


def test_a_spreadsheets_filter_is_not_a_vcfs():
    assert kept(spreadsheet("filter", "Tier1", "Passed", "-")) == [1, 2, 3]


def test_a_catalogue_need_not_flag_every_record():
    infos = ["SOMATIC", "GENE=KRAS", ".", "SS=5", "SOMATIC;GERMLINE", "GERMLINE", "SS=0", "SS=1", "SS=3"]
    assert kept(vcf_text([f"c {n} . A C . . {info}" for n, info in enumerate(infos, 1)])) == [1, 2, 3, 4, 5]


def test_the_tumours_code_counts_and_the_normals_reads_do_not():
    columns = ["SS 0 2", "SS 1 1", "SS 0 5", "GT:AD 0/1:9,9 0/1:9,9"]
    lines = [f"c {n} . A C . PASS . {text}" for n, text in enumerate(columns, 1)]
    assert kept(vcf_text(lines, "NORMAL", "TUMOR")) == [1, 3, 4]


def test_a_list_of_which_nothing_is_left_is_refused():
    with pytest.raises(InputError, match=r"no hotspot left.*1 records that fail a FILTER and 1 .*cut -f1-5"):
        kept(vcf_text(["c 1 . A C . LowQual .", "c 2 . A C . PASS SS=1"]))
    assert kept(vcf_text([])) == kept(vcf_text(["c 1 . A <DEL> . PASS ."])) == []
