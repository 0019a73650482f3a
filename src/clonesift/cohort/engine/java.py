"""A Java that the pinned Nextflow runs on."""

import os
import re
import shutil
import subprocess
from pathlib import Path

# Under a newer one, Nextflow 24.10 fails with a misleading "config file is malformed".
SUPPORTED = range(17, 24)


def find_java() -> Path | None:
    homes = [Path(home) for name in ("NXF_JAVA_HOME", "JAVA_HOME") if (home := os.environ.get(name))]
    candidates = [
        *(home / "bin/java" for home in homes),
        *map(Path, filter(None, [shutil.which("java")])),
        *sorted(Path("/usr/lib/jvm").glob("*/bin/java")),
    ]
    return next((java for java in candidates if _version(java) in SUPPORTED), None)


def _version(java: Path) -> int | None:
    try:
        banner = subprocess.run([java, "-version"], capture_output=True, text=True, check=False).stderr
    except OSError:
        return None
    found = re.search(r'version "(\d+)', banner)
    return int(found[1]) if found else None
