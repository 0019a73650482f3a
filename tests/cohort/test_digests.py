"""Which analyses -resume repeats after a change to the source."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from clonesift.cohort.digests import analysis_digests, files_run_by
from clonesift.core.sources import PACKAGE

FOLDERS = {
    Path(folder).name: PACKAGE / folder
    for folder in (
        *("counting", "variants/panel", "variants/sift", "variants/rvd2", "variants/amplisolve"),
        *("copy_number/segments", "copy_number/graph", "clones", "bcrgt", "report"),
    )
}


@pytest.mark.parametrize(
    ("changed", "repeated"),
    [
        ("report/templates/patient.html", {"report"}),
        ("report/pages.py", {"report"}),
        ("cli/report.py", {"report"}),
        ("cli/sift.py", {"sift"}),
        ("variants/sift/stage.py", {"sift"}),
        ("variants/rvd2/model/exact_kernel.py", {"rvd2"}),
        ("copy_number/graph/model/greedy.py", {"graph"}),
        ("counting/model/kernel.py", {"counting", "panel", "sift", "rvd2", "amplisolve", "segments"}),
        ("core/errors.py", set(FOLDERS)),
        ("cohort/plan.py", set()),
    ],
)
def test_a_change_repeats_the_analyses_that_run_it(changed, repeated):
    assert (PACKAGE / changed).is_file()
    assert {name for name, folder in FOLDERS.items() if PACKAGE / changed in files_run_by(folder)} == repeated


def test_a_copy_has_the_same_digests_but_for_what_has_changed():
    shutil.copytree(PACKAGE, "clonesift")
    Path("clonesift/counting/._stage.py").write_bytes(b"\0 as macOS leaves them")
    with Path("clonesift/report/templates/style.css").open("a") as style:
        style.write("p { color: red }\n")
    subprocess.run([sys.executable, "-m", "clonesift", "step", "digest-sources", "-o", "d.json"], check=True)
    copied = json.loads(Path("d.json").read_text())
    assert [name for name, digest in analysis_digests().items() if copied[name] != digest] == ["report"]
