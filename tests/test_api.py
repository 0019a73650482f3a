"""The public API: each function has a docstring that teaches and an example that runs."""

import doctest
import inspect
import re
from pathlib import Path

import pytest

import clonesift
from tests.helpers import run_commands

FUNCTIONS = [name for name in clonesift.__all__ if name.islower()]
# The examples run beside the folders that these commands write. docs/usage.md gives them to users.
EXAMPLE_DATA = """
clonesift simulate cohort -o cohort
clonesift simulate mixture --segments 200 --ancestral-events 20 --private-events 10 -o mixture
clonesift simulate genome --genome-size 500000 -o genome
clonesift simulate arrays --snps 500 -o arrays
"""


@pytest.fixture(scope="module")
def example_data(tmp_path_factory):
    folder = tmp_path_factory.mktemp("examples")
    run_commands(EXAMPLE_DATA, folder)
    return folder


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstring_explains_each_parameter(name):
    function = getattr(clonesift, name)
    headings = re.findall(r"^(\w+(?:, \w+)*)\n    \S", inspect.getdoc(function), re.MULTILINE)
    explained = {parameter for heading in headings for parameter in heading.split(", ")}
    assert set(inspect.signature(function).parameters) - explained == set()


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_docstrings_example_runs(name, example_data):
    for folder in example_data.iterdir():
        Path(folder.name).symlink_to(folder)
    [example] = doctest.DocTestFinder().find(getattr(clonesift, name), globs={})
    assert f"clonesift.{name}(" in "".join(line.source for line in example.examples)
    assert any(line.want for line in example.examples), "the example shows no result"
    assert doctest.DocTestRunner(optionflags=doctest.NORMALIZE_WHITESPACE).run(example).failed == 0


@pytest.mark.parametrize("name", clonesift.__all__)
def test_a_public_name_loads_and_is_in_the_manual(name):
    assert getattr(clonesift, name).__name__ == name
    assert f"`{name}" in (Path(__file__).parents[1] / "docs/usage.md").read_text()
