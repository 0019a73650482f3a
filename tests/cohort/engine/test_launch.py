"""Which Nextflow `clonesift run` starts, and what it says when there is none."""

import os
import subprocess
import sys
import zipfile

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


@pytest.mark.parametrize(
    "damage",
    [lambda jar: jar.unlink(), lambda jar: jar.write_bytes(jar.read_bytes().replace(b"code", b"c0de"))],
)
def test_damaged_jars_are_fetched_again(monkeypatch, tmp_path, damage):
    for name in (f"nextflow-{pinned.RELEASE}", "library"):
        with zipfile.ZipFile(write(f"repository/{name}.jar", ""), "w") as jar:
            jar.writestr("A.class", "code")
    maven = script("bin/mvn", f"cp -r '{tmp_path}/repository' jars; echo fetched >> '{tmp_path}/fetches'")
    monkeypatch.setattr(pinned, "find_java", lambda: "java")
    monkeypatch.setenv("PATH", f"{maven.parent}:{os.defpath}")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    library = tmp_path / f"clonesift/nextflow-{pinned.RELEASE}/library.jar"

    def fetches():
        pinned.pinned_command()
        assert library.read_bytes() == (tmp_path / "repository/library.jar").read_bytes()
        return len((tmp_path / "fetches").read_text().split())

    assert fetches() == 1
    library.with_name("checksums.txt").unlink()  # As an earlier release left it.
    assert fetches() == 1
    damage(library)
    assert [fetches(), fetches()] == [2, 2]

    write(library, "cut"), write("repository/library.jar", "cut")
    with pytest.raises(InputError, match=r"own copy of library\.jar is damaged"):
        pinned.pinned_command()
