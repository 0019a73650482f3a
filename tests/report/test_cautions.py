"""Each warning is given when its cause is there, and only then."""

import json
import re
from pathlib import Path

import pytest

from clonesift import InputError, call_sift, check_identity, fit_panel, place_mutations, write_report
from tests.helpers import REFERENCE, both, count_table, rows, vcf_text, write
from tests.variants.identity import people


def warnings():
    write_report("results", "report.html")
    return re.findall("<strong>Warning: (.*?)</strong>", Path("report.html").read_text())


def person(name, places, reads=500, **settings):
    """Their variants are heterozygous, unless `reads` says otherwise."""
    other = {"A": "G", "C": "T", "G": "A", "T": "C"}
    return count_table(name, {at: both(other[REFERENCE[at - 1]], reads) for at in places}, **settings)


@pytest.mark.parametrize(("patient", "expected"), [(1, []), (2, ["different people"])])
def test_a_swap_is_told_once_however_many_results_have_stored_it(patient, expected):
    tumour, normal = (
        people.table("t.tsv", people.tumour(1, 0.6)),
        people.table("n.tsv", people.person(patient)),
    )
    call_sift(case=tumour, control=normal, output="results/t.vcf")
    assert warnings() == expected
    check_identity(tumour, "results/identity", normal=normal)
    assert warnings() == expected
    assert '<section id="identity">' in Path("report.html").read_text()


@pytest.mark.parametrize(
    ("depth", "normal_depth", "normals", "expected"),
    [
        (2000, 2000, 10, []),
        (2000, 2000, 3, ["thin panel"]),
        (60, 2000, 10, ["low depth"]),
        (2000, 6, 10, ["thin normal"]),
    ],
)
def test_thin_evidence(depth, normal_depth, normals, expected):
    fit_panel([count_table(f"{number}.tsv") for number in range(normals)], "panel.parquet")
    case, control = person("t.tsv", [1], depth // 20, depth=depth), count_table("n.tsv", depth=normal_depth)
    call_sift(
        case=case, control=control, panel="panel.parquet", output="results/t.vcf", sites="results/t.sites.tsv"
    )
    assert warnings() == expected


@pytest.mark.parametrize(("near_tie", "reads"), [(False, 40), (True, 40), (False, 20)])
def test_a_ploidy_is_ambiguous_by_a_tie_or_by_the_snvs(near_tie, reads):
    doubled = {"fractions": [1 / 3, 2 / 3], "purity": 2 / 3, "ploidy": 4, "near_tie": near_tie}
    write(
        "results/mixture.json", json.dumps({"name": "t", "fractions": [0.2, 0.8], "alternatives": [doubled]})
    )
    write("results/segments.tsv", "chrom,start,end,clone1_a,clone1_b\n1,0,1000,1,1\n")
    lines = [f"1 {at} . C T . PASS . AD {100 - own},{own}" for at, own in enumerate([40, reads] * 150, 1)]
    place_mutations(vcf=write("in.vcf", vcf_text(lines, "t")), graph="results", output="results/t.vcf")
    assert warnings() == ["ambiguous ploidy"] * (near_tie or reads == 20)


def test_a_genome_with_no_mixture_is_drawn_and_explained():
    write("results/mixture.json", json.dumps({"fractions": None, "status": "no acceptable fit"}))
    write("results/segments.tsv", "chrom,start,end,raw_copies\n1,0,1000,2.1\n")
    assert warnings() == ["no clones"]
    assert all(text in Path("report.html").read_text() for text in ("no acceptable fit", "<svg"))


def test_molecule_counts_make_a_full_panel():
    def molecules(name, variant=0):
        return write(name, f"chrom,pos,ref,A,C,G,T\nc,1,A,900,{variant},0,0\nc,2,A,900,0,0,0\n")

    fit_panel([molecules(f"{number}.csv") for number in range(10)], "results/panel.parquet")
    call_sift(case=molecules("t.csv", 90), panel="results/panel.parquet", output="results/t.vcf")
    assert warnings() == []
    assert "Noise in 10 normals" in Path("report.html").read_text()


def test_another_callers_mutations_join_their_fit_but_not_a_later_one(caplog):
    write("results/mixture.json", json.dumps({"name": "t", "fractions": [0.2, 0.8]}))
    write("results/segments.tsv", "chrom,start,end,clone1_a,clone1_b\n1,0,1000,1,1\n")
    calls = vcf_text(["1 5 . C CA,T . PASS . AD 90,0,0 100,500,400"], "NORMAL", "TUMOR")
    place_mutations(vcf=write("in.vcf", calls), graph="results", output="results/t.vcf")
    write("results/damaged.vcf.gz", b"\x1f\x8b")
    assert warnings() == []
    assert [(row["sample"], row["alt"], row["reads"]) for row in rows("report.calls.tsv")] == [
        ("t", "CA", "500")
    ]
    write("results/mixture.json", json.dumps({"name": "t", "fractions": [0.5, 0.5]}))
    assert warnings() == rows("report.calls.tsv") == []
    assert all(said in caplog.text for said in ("placed by another fit", "damaged.vcf.gz"))


def test_a_folder_with_no_results_is_refused():
    write("results/other.vcf", vcf_text([]))
    with pytest.raises(InputError, match="holds no results"):
        write_report("results", "report.html")
    assert not Path("report.html").exists()


def test_doubling_loh_and_the_altered_share_are_told_where_the_fit_has_them():
    history = {"doubled": True, "loh_share": 0.25, "altered_share": 0.6}
    for name, more in (("new", history), ("old", {})):
        write(f"results/{name}/mixture.json", json.dumps({"name": name, "fractions": [0.2, 0.8], **more}))
        write(f"results/{name}/segments.tsv", "chrom start end clone1_a clone1_b\nc 0 60 2 2\n")
    write_report("results", "report.html")
    new, old = (Path(f"report.patients/{name}.html").read_text() for name in ("new", "old"))
    told = "Their genome has doubled. Copy number is altered on 60\xa0% of it, and 25\xa0% has LOH."
    assert (told in new, "doubled" in old) == (True, False)
    assert re.findall("<td>(yes|no)</td>", Path("report.html").read_text()) == ["yes"]
