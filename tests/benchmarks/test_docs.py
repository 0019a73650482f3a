"""The benchmarks, the list that runs them all, and their pages agree."""

import re
from importlib import import_module
from pathlib import Path

from benchmarks.__main__ import TIMED, UNTIMED
from benchmarks.harness.tables import markers_in_docs, pages, writable_labels

FOLDER = Path(__file__).parents[2] / "benchmarks"
NAMES = sorted(UNTIMED + TIMED)


def test_every_benchmark_is_listed_once_and_is_a_command():
    sources = {
        ".".join(path.relative_to(FOLDER).with_suffix("").parts): path.read_text()
        for path in FOLDER.rglob("*.py")
        if path.with_name("__init__.py").exists()
    }
    assert sorted(name for name, text in sources.items() if re.search(r"^@benchmark\(", text, re.M)) == NAMES
    assert all(sources[name].endswith('if __name__ == "__main__":\n    main()\n') for name in NAMES)


def test_each_marker_in_the_docs_belongs_to_a_benchmark_and_the_reverse():
    declared = [marker for name in NAMES for marker in import_module(f"benchmarks.{name}").main.markers()]
    assert sorted(markers_in_docs()) == sorted(declared)
    assert writable_labels() == {label for _, label in declared}


def test_the_docs_give_the_command_of_each_benchmark():
    commands = [re.findall(r"python -m benchmarks\.([\w.]+)", page.read_text()) for page in pages()]
    assert sorted({name for names in commands for name in names}) == NAMES
