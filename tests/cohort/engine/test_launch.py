"""Which Nextflow `clonesift run` starts, and what it says when there is none."""

import subprocess
import sys

import pytest

from clonesift import InputError
from clonesift.cohort.engine import java, pinned
from tests.helpers import write


def script(name, body):
    path = write(name, f"#!/bin/sh\n{body}\n").resolve()
    path.chmod(0o755)
    return path


def test_the_users_own_nextflow_gets_the_arguments_as_they_are():
    own = script("bin/nextflow", 'printf "%s\\n" "$LC_ALL" "$@"')
    arguments = ["-profile", "a,b", "--input", "my $sheet.csv", "-resume", "-h", "--help"]
    done = subprocess.run(
        [sys.executable, "-m", "clonesift", "run", *arguments],
        env={"PATH": str(own.parent), "LANG": "C", "LC_ALL": "C"},
        capture_output=True,
        text=True,
        check=True,
    )
    locale, verb, pipeline, *rest = done.stdout.splitlines()
    assert (locale, verb, rest) == ("C.UTF-8", "run", arguments)
    assert pipeline.endswith("main.nf")


def test_a_java_that_is_too_new_is_passed_over(monkeypatch):
    for name, version in (("NXF_JAVA_HOME", "25.0.1"), ("JAVA_HOME", "21")):
        monkeypatch.setenv(
            name, str(script(f"{name}/bin/java", f"echo 'openjdk version \"{version}\"' >&2").parents[1])
        )
    assert java.find_java().parents[1].name == "JAVA_HOME"


@pytest.mark.parametrize(("found", "message"), [(None, "no Java 17 to 23"), ("java", "no Maven")])
def test_with_nothing_to_fetch_it_with_the_error_says_how_to_install(monkeypatch, tmp_path, found, message):
    monkeypatch.setattr(pinned, "find_java", lambda: found)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    with pytest.raises(InputError, match=f"{message}.*bioconda"):
        pinned.pinned_command()
