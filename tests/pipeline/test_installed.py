"""The package carries the pipeline, wherever it is installed from."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.variants.scoring import read_filters
from tests.helpers import assert_valid_vcf, passing, rows
from tests.pipeline.runs import copy_checkout, run, tasks, vcf

pytestmark = pytest.mark.pipeline

PIP = [sys.executable, "-m", "pip"]


@pytest.mark.slow
def test_a_git_url_brings_the_pipeline():
    source = copy_checkout("source")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    for command in (["init", "-q"], ["add", "-A"], [*identity, "commit", "-qm", "Copy"]):
        subprocess.run(["git", *command], cwd=source, check=True)
    subprocess.run(
        [*PIP, "install", "-q", "--no-deps", "--target", "site", f"git+{source.as_uri()}"], check=True
    )
    shutil.rmtree(source)
    said = run("--help", PYTHONPATH=str(Path("site").absolute()))
    assert "site/clonesift/pipeline/main.nf" in said
    assert os.access("site/clonesift/pipeline/bin/sift_call.py", os.X_OK)


@pytest.mark.slow
def test_a_wheels_test_profile_finds_the_simulated_variants():
    source = copy_checkout("source")
    subprocess.run([sys.executable, "-m", "build", "--outdir", "dist", source], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", "fresh"], check=True)
    python = Path("fresh/bin/python").absolute()
    subprocess.run(
        [*PIP, "--python", python, "install", "-q", "--no-compile", *Path("dist").glob("*.whl")], check=True
    )
    source.rename("gone")

    # As in a read-only container, no cache can be written: kernels must come from the run's own archive.
    environment = {"python": python, "NUMBA_CACHE_DIR": "/proc/nowhere", "NUMBA_DEBUG_CACHE": "1"}
    run("-profile", "test", **environment)
    said = {
        task["name"]: Path(task["workdir"], ".command.out").read_text()
        for task in rows("results/pipeline_info/trace.txt")
    }
    assert {name.split(":")[1].split()[0] for name in said if "data saved" in said[name]} == {
        "COMPILE_KERNELS"
    }

    truth = rows("results/simulated/truth.tsv")
    for sample in {row["sample"] for row in truth}:
        own = [row for row in truth if (row["sample"], row["origin"]) == (sample, "somatic")]
        somatic = {(row["chrom"], int(row["pos"]), row["alt"]) for row in own}
        snvs = {
            (row["chrom"], int(row["pos"]), row["alt"]) for row in own if len(row["ref"] + row["alt"]) == 2
        }
        assert len(somatic - snvs) == 1  # Only sift calls the indel.
        flags = read_filters(vcf("amplisolve", sample))
        assert passing(vcf("amplisolve", sample)) <= snvs <= passing(vcf("rvd2", sample))
        # At p < 0.05, StrandBias takes a true allele now and then.
        assert all(flags[allele] <= {"PASS", "StrandBias"} for allele in snvs)
        assert somatic <= passing(vcf("sift", sample))
        assert len(passing(vcf("sift", sample)) - somatic) <= 1
        assert_valid_vcf(vcf("sift", sample))
        assert_valid_vcf(vcf("rvd2", sample))
        assert_valid_vcf(vcf("amplisolve", sample))

    run("-profile", "test", "-resume", **environment)
    assert tasks("CACHED") == tasks()
