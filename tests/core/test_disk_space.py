"""A full disk is named as the cause, and leaves no output. A limit on file sizes stands in for it."""

import errno
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

from clonesift import InputError
from clonesift.core.disk_space import DiskFullError
from clonesift.core.folders import scratch_folder
from clonesift.io.output import replacing
from clonesift.io.vcf import write_vcf_lines
from tests.helpers import bam, both, count_table, fasta, read, write


def run_with_limit(limit, command):
    before = set(Path().rglob("*"))
    done = subprocess.run(
        [sys.executable, "-B", "-m", "clonesift", *command.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
        capture_output=True,
        text=True,
        check=False,
    )
    assert (done.returncode, "Traceback" in done.stderr, "sort" in done.stderr.lower()) == (1, False, False)
    assert "is full" in done.stderr.splitlines()[-1]
    return done.stderr.splitlines()[-1], set(Path().rglob("*")) - before


@pytest.mark.parametrize(
    ("limit", "command", "place"),
    [
        (100, "count t.tsv -o out.parquet", "out.parquet"),
        (100, "count t.tsv -o out.tsv.gz", "out.tsv.gz"),
        (600, "amplisolve call t.tsv -o out.vcf.gz", "out.vcf.gz"),
        (8, "count t.tsv --fasta ref.fa -o out.tsv", "scratch files in"),
        (0, "count t.tsv -o out.tsv", "scratch files"),
    ],
)
def test_a_command_says_what_it_cannot_write(limit, command, place):
    count_table("t.tsv", {1: both("T", 99)}), fasta()
    message, left = run_with_limit(limit, command)
    assert (message.startswith(f"error: {place}"), left) == (True, set())


def test_a_log_that_cannot_be_written_stops_the_command():
    bam([read(1)])
    command = [sys.executable, "-m", "clonesift", "--log", "/dev/full", "count", "reads.bam", "-o", "out.tsv"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "the log /dev/full cannot be written, as the disk is full" in done.stderr


@pytest.fixture
def _quota(monkeypatch):
    def refuse(**_):
        raise OSError(errno.EDQUOT, os.strerror(errno.EDQUOT))

    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)


@pytest.mark.usefixtures("_quota")
def test_a_failure_that_hides_its_cause_is_traced_to_the_quota(monkeypatch):
    def fail(*_, **__):
        raise OSError("building of index failed")

    monkeypatch.setattr("pysam.tabix_index", fail)
    with pytest.raises(DiskFullError, match=r"^out\.vcf\.gz cannot be written, as the disk quota is full"):
        write_vcf_lines(Path("out.vcf.gz"), ["##fileformat=VCFv4.2"], {})
    with pytest.raises(DiskFullError, match="TMPDIR"), scratch_folder() as folder:
        np.load(write(folder / "cut.npy", ""))
    assert not list(Path().iterdir())


@pytest.mark.usefixtures("_quota")
def test_bad_input_is_still_named_on_a_full_disk():
    with pytest.raises(InputError, match="has no header"), replacing(Path("out.tsv")):
        raise InputError("has no header")
