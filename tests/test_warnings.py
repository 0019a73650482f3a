"""Every stage stores its warnings with its result, and the report shows them."""

import gzip
import html
import json
import logging
import re
import shlex
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import clonesift
from clonesift.cli import COMMANDS
from clonesift.core.sources import PACKAGE
from clonesift.core.warnings import collecting_warnings, stage_warnings, warn
from clonesift.io.vcf import vcf_warnings
from tests.helpers import assert_valid_vcf, bam, count_table, fasta, read, rows, vcf_text, write

# What these log bears on no result: the run's parameters, and caches and indexes that are passed over.
CONSOLE_ONLY = {"core/warnings.py", "cohort/check.py", "io/alignment_index.py"}
READS = "--fasta ref.fa"
ARRAYS = "--intensities arrays/intensities.tsv --positions arrays/positions.tsv"
# Commands in a row. The first is given a cause to warn, and only the last writes to `results`.
CHAINS = {
    "count": [f"count lost.bam {READS} -o c.parquet", "sift --case c.parquet -o results/c.vcf"],
    "count as text": [f"count lost.bam {READS} -o c.tsv", "sift --case c.tsv -o results/c.vcf.gz"],
    "identity": [f"identity lost.bam --normal n.tsv {READS} -o results/identity"],
    "rvd2": [f"rvd2 --case lost.bam --control n.tsv {READS} -o results/r.vcf"],
    "amplisolve": [
        "amplisolve fit --normal n.tsv -o panel.parquet",
        f"amplisolve call lost.bam --panel panel.parquet {READS} -o results/a.vcf",
    ],
    "graph": [
        f"graph genotype --normal lost.bam {READS} -o snps.vcf",
        f"graph count --tumour t.bam --normal n.bam --phased-vcf snps.vcf {READS} -o segments.tsv",
        "graph fit --segments segments.tsv -o results/fit",
    ],
    "clones": [
        "graph fit --segments flat.tsv -o fit",
        "clones --vcf calls.vcf --graph fit --summary placed.json -o results/placed.vcf",
    ],
    "bcrgt": [
        f"bcrgt train {ARRAYS} -o priors.parquet",
        f"bcrgt call {ARRAYS} --priors priors.parquet --summary results/samples.tsv -o genotypes.tsv",
    ],
}


@pytest.fixture
def inputs(cli):
    fasta()
    count_table("n.tsv")
    bam([read(1, 40), read(2, 40, flag=1024), read(3, 40, flag=1024)], "lost.bam")
    for name in ("t.bam", "n.bam"):
        bam([read(start, 40) for start in range(1, 20)], name)
    write(
        "flat.tsv", "chrom,start,end,total,major,minor\n" + "".join(f"{n},0,9000,900,50,50\n" for n in "123")
    )
    write("calls.vcf", vcf_text(["1 5 . C T . PASS . AD 9,4"], "t"))
    cli("simulate", "arrays", "--snps=100", "--patients=2", "-o", "arrays")


def stored_text(output):
    """All the text of a result, and of the files that belong to it."""
    files = [*Path(output).glob("*"), *Path().glob(f"{output}*")]
    return "\n".join(map(text_of, filter(Path.is_file, files)))


def text_of(path):
    if path.suffix == ".parquet":
        return "\n".join(json.loads(pq.read_metadata(path).metadata[b"clonesift"])["warnings"])
    return "" if path.suffix == ".tbi" else (gzip.open if path.suffix == ".gz" else open)(path, "rt").read()


@pytest.mark.usefixtures("inputs")
@pytest.mark.parametrize("chain", CHAINS.values(), ids=CHAINS)
def test_a_warning_is_stored_and_reaches_the_report(cli, chain):
    all_warnings = []
    for command in map(shlex.split, chain):
        warnings = re.findall("^warning: (.*)", cli(*command), re.MULTILINE)
        all_warnings += warnings
        assert [text for text in all_warnings if text not in stored_text(command[-1])] == []
    cli("report", "results", "-o", "report.html")
    page = html.unescape(Path("report.html").read_text())
    assert all_warnings
    assert [text for text in all_warnings if text not in page] == []


def test_every_command_that_makes_a_result_is_tried():
    tried = {command.split()[0] for chain in CHAINS.values() for command in chain}
    assert set(COMMANDS) - tried == {"run", "report", "simulate"}


def test_no_other_warning_goes_only_to_the_console():
    logging_a_warning = re.compile(r"\blog\.(warning|log)\(")
    sources = [path for path in PACKAGE.rglob("*.py") if logging_a_warning.search(path.read_text())]
    assert {path.relative_to(PACKAGE).as_posix() for path in sources} == CONSOLE_ONLY


def test_a_silenced_log_stores_its_warnings_all_the_same(caplog):
    with caplog.at_level(logging.ERROR, "clonesift"):
        clonesift.call_sift(case=count_table("t.tsv"), output="t.vcf")
    assert not caplog.messages
    assert "t: no calls from sift" in vcf_warnings(Path("t.vcf"))


def test_a_later_call_has_only_its_own_warnings():
    clonesift.count_bases(bam([], "empty.bam"), "c.tsv", fasta=fasta())
    assert "no mapped reads" in Path("c.tsv.warnings.txt").read_text()
    clonesift.count_bases(bam([read(1)]), "c.tsv", fasta="ref.fa")
    assert not Path("c.tsv.warnings.txt").exists()
    assert len(rows("c.tsv")) == 10


def test_a_name_in_a_warning_stays_text():
    reads = bam([]).rename('<i>"a\nb=1".bam')
    clonesift.call_sift(case=reads, case_name="t", fasta=fasta(), output="results/t.vcf")
    assert_valid_vcf("results/t.vcf")
    clonesift.write_report("results", "report.html")
    assert "i&gt;&#34;a b=1&#34;.bam has no mapped reads" in Path("report.html").read_text()


def test_a_repeated_warning_is_given_once(caplog):
    with collecting_warnings():
        warn("%d %% are lost", 5)
        warn("5 % are lost")
        assert stage_warnings() == caplog.messages == ["5 % are lost"]
