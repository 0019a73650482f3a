"""The Nextflow release that Maven fetches for users who have none."""

import logging
import shutil
import subprocess
import tempfile
from pathlib import Path

from clonesift.cohort.engine.java import SUPPORTED, find_java
from clonesift.core.errors import InputError
from clonesift.core.folders import user_cache

log = logging.getLogger(__name__)

RELEASE = "24.10.0"

_POM = f"""<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>
  <groupId>clonesift</groupId><artifactId>engine</artifactId><version>1</version>
  <dependencies><dependency>
    <groupId>io.nextflow</groupId><artifactId>nextflow</artifactId><version>{RELEASE}</version>
  </dependency></dependencies>
</project>
"""
# Without these a run succeeds, but its cache cannot be read back and -resume repeats every task.
_OPENED_PACKAGES = (
    *("java.lang", "java.io", "java.nio", "java.nio.file.spi", "java.net", "java.util", "java.util.regex"),
    *("java.util.concurrent.locks", "java.util.concurrent.atomic", "jdk.internal.misc", "jdk.internal.vm"),
    *(
        "sun.nio.ch",
        "sun.nio.fs",
        *(f"sun.net.www.protocol.{name}" for name in ("http", "https", "ftp", "file")),
    ),
)
_HOW_TO_INSTALL = (
    "Install Nextflow with `conda install -c bioconda nextflow`, "
    "or with its own launcher: https://www.nextflow.io/docs/latest/install.html"
)


def pinned_command() -> list[str]:
    """Return the command that starts the pinned release, which is fetched if it is not in the cache."""
    java = find_java()
    if not java:
        versions = f"{SUPPORTED[0]} to {SUPPORTED[-1]}"
        raise InputError(
            f"there is no `nextflow` on PATH, and no Java {versions} to run one. {_HOW_TO_INSTALL}"
        )
    jars = user_cache() / f"nextflow-{RELEASE}"
    if not jars.is_dir():
        _fetch(jars)
    opens = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED_PACKAGES]
    settings = ["-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8", *opens]
    return [str(java), *settings, "-cp", f"{jars}/*", "nextflow.cli.Launcher"]


def _fetch(jars: Path) -> None:
    maven = shutil.which("mvn")
    if not maven:
        raise InputError(f"there is no `nextflow` on PATH, and no Maven to fetch one. {_HOW_TO_INSTALL}")
    log.info("fetching Nextflow %s into %s", RELEASE, jars)
    jars.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=jars.parent) as scratch:
        Path(scratch, "pom.xml").write_text(_POM)
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"]
        done = subprocess.run(
            [maven, "-B", "-q", "-C", *goal], cwd=scratch, capture_output=True, text=True, check=False
        )
        if done.returncode:
            cause = next(iter((done.stdout + done.stderr).strip().splitlines()), "no message")
            raise InputError(f"Maven could not fetch Nextflow ({cause}). {_HOW_TO_INSTALL}")
        try:
            Path(scratch, "jars").rename(jars)
        except OSError:
            if not jars.is_dir():  # Otherwise another run has just put its copy there.
                raise
