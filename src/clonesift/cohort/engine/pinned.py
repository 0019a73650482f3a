"""The Nextflow release that Maven fetches for users who have none."""

import logging
import shutil
import subprocess
import tempfile
import zipfile
import zlib
from contextlib import suppress
from pathlib import Path

from clonesift.cohort.engine.java import SUPPORTED, find_java
from clonesift.core.disk_space import watching_space
from clonesift.core.errors import InputError
from clonesift.core.folders import user_cache
from clonesift.io.output import writing_text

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
_CHECKSUMS = "checksums.txt"
_OTHER_CACHE = "set XDG_CACHE_HOME to another folder"
_HOW_TO_INSTALL = (
    "Install Nextflow with `conda install -c bioconda nextflow`, "
    "or with its own launcher: https://www.nextflow.io/docs/latest/install.html"
)


def pinned_command() -> list[str]:
    """Return the command that starts the pinned release, which is fetched unless the cache has it whole."""
    java = find_java()
    if not java:
        versions = f"{SUPPORTED[0]} to {SUPPORTED[-1]}"
        raise InputError(
            f"there is no `nextflow` on PATH, and no Java {versions} to run one. {_HOW_TO_INSTALL}"
        )
    jars = user_cache() / f"nextflow-{RELEASE}"
    if not _is_intact(jars):
        _fetch(jars)
    opens = [f"--add-opens=java.base/{package}=ALL-UNNAMED" for package in _OPENED_PACKAGES]
    settings = ["-XX:TieredStopAtLevel=1", "-Dfile.encoding=UTF-8", *opens]
    return [str(java), *settings, "-cp", f"{jars}/*", "nextflow.cli.Launcher"]


def _is_intact(jars: Path) -> bool:
    """Check the jars against their list of checksums, which is made once they have passed a slower test."""
    try:
        found = "".join(
            f"{zlib.crc32(jar.read_bytes()):08x} {jar.name}\n" for jar in sorted(jars.glob("*.jar"))
        )
        if (jars / _CHECKSUMS).exists():
            return bool(found) and (jars / _CHECKSUMS).read_bytes() == found.encode()
    except OSError:
        return False
    if not (jars / f"nextflow-{RELEASE}.jar").exists() or _damaged_jar(jars):
        return False
    with suppress(OSError, InputError), writing_text(jars / _CHECKSUMS) as file:  # It may be read-only.
        file.write(found)
    return True


def _damaged_jar(jars: Path) -> Path | None:
    for jar in sorted(jars.glob("*.jar")):
        try:
            with zipfile.ZipFile(jar) as archive:
                if archive.testzip():
                    return jar
        except Exception:  # Damage makes zipfile raise errors of many kinds.
            return jar
    return None


def _fetch(jars: Path) -> None:
    """Have Maven fetch the jars, and put them in the place of any damaged ones."""
    maven = shutil.which("mvn")
    if not maven:
        problem = f"{jars} is damaged" if jars.exists() else "there is no `nextflow` on PATH"
        raise InputError(f"{problem}, and there is no Maven to fetch Nextflow. {_HOW_TO_INSTALL}")
    log.info("fetching Nextflow %s into %s", RELEASE, jars)
    try:
        jars.parent.mkdir(parents=True, exist_ok=True)
        scratch = tempfile.TemporaryDirectory(dir=jars.parent, ignore_cleanup_errors=True)
    except OSError as error:
        problem = f"Nextflow cannot be fetched into {jars.parent} ({error.strerror})"
        raise InputError(f"{problem}. Install Nextflow, or {_OTHER_CACHE}") from error
    with scratch as name, watching_space(folder := Path(name), str(jars), _OTHER_CACHE):
        (folder / "pom.xml").write_text(_POM)
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"]
        try:
            subprocess.run(
                [maven, "-B", "-q", "-C", *goal], cwd=folder, capture_output=True, text=True, check=True
            )
        except subprocess.CalledProcessError as error:
            cause = next(iter((error.stdout + error.stderr).strip().splitlines()), "no message")
            raise InputError(f"Maven could not fetch Nextflow ({cause}). {_HOW_TO_INSTALL}") from error
        if not _is_intact(folder / "jars"):
            damaged = (_damaged_jar(folder / "jars") or jars).name
            raise InputError(f"Maven's own copy of {damaged} is damaged. Delete it from ~/.m2/repository")
        if not _is_intact(jars):  # Another run may have put its copy there meanwhile.
            with suppress(FileNotFoundError):
                jars.rename(folder / "damaged")
        try:
            (folder / "jars").rename(jars)
        except OSError:
            if not _is_intact(jars):
                raise
