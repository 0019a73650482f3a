"""What must stay true across files."""

import json
import re
import tomllib
from pathlib import Path

import clonesift
from clonesift.cohort.files.declarations import declarations
from clonesift.cohort.files.samplesheet import DATA, OPTIONAL, REQUIRED, read_samplesheet

ROOT = Path(__file__).parents[1]


def test_the_sheets_schema_and_example_agree_with_its_reader():
    columns = json.loads((ROOT / "assets/schema_input.json").read_text())["items"]
    assert (list(columns["properties"]), columns["required"]) == (
        [*REQUIRED, *DATA, *OPTIONAL],
        list(REQUIRED),
    )
    assert read_samplesheet(ROOT / "assets/samplesheet.csv", "/")[1] == []


def test_the_files_that_list_the_parameters_are_not_stale():
    stale = [path.name for path, text in declarations(ROOT).items() if path.read_text() != text]
    assert not stale, "run `make declarations`"


def test_the_pipeline_has_the_packages_version():
    assert re.search(r"version += '(.*)'", (ROOT / "nextflow.config").read_text())[1] == clonesift.__version__


def test_the_image_pins_every_dependency():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    pinned = re.findall(r"^([\w-]+)==", (ROOT / "containers/requirements.txt").read_text(), re.MULTILINE)
    assert {requirement.partition(">")[0] for requirement in declared} <= set(pinned)
