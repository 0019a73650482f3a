"""What must stay true across files."""

import ast
import json
import os
import re
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import clonesift
from clonesift.cohort.files.samplesheet import DATA, OPTIONAL, REQUIRED, read_samplesheet
from clonesift.cohort.parameters import FILES, GROUPS, OTHERS, PATTERNS
from tests.helpers import passing

ROOT = Path(__file__).parents[1]
PACKAGE = ROOT / "src/clonesift"


def test_imports_point_one_way():
    layers = {path.name for path in PACKAGE.iterdir() if (path / "__init__.py").exists()}
    methods = {"pileup", "rvd2", "amplisolve", "sift", "segmenting", "graph", "bcrgt", "clones", "simulate"}
    allowed = {
        "cli": layers,
        "stages": methods | {"formats", "cohort", "report"},
        "cohort": methods,
        "engine": {"formats"},
    }
    for path in PACKAGE.rglob("*.py"):
        if path.parent == PACKAGE and path.name.startswith("__"):
            continue
        own = path.parent.name
        modules = [
            node.module for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.ImportFrom)
        ]
        used = {module.split(".")[1] for module in modules if module.startswith("clonesift.")} & layers
        assert used - {own} <= allowed.get(own, set()), path


def test_the_schema_and_the_config_agree_with_the_options():
    schema = json.loads((ROOT / "nextflow_schema.json").read_text())
    declared = {
        name: about for group in schema["$defs"].values() for name, about in group["properties"].items()
    }
    options = {prefix + field.name: field for _, prefix, kind in GROUPS for field in fields(kind)}
    assert declared.keys() == {*options, *FILES, *PATTERNS, *OTHERS}
    for name, field in options.items():
        assert declared[name].get("default") == (None if name == "keep_duplicates" else field.default), name
        assert declared[name]["description"].startswith(field.metadata["summary"])
    config = (ROOT / "nextflow.config").read_text()
    assigned = re.findall(r"(\w+) += (.*)", config[: config.index("}")])
    assert {name: json.loads(value.replace("'", '"')) for name, value in assigned} == {
        name: about.get("default") for name, about in declared.items()
    }
    assert re.search(r"version += '(.*)'", config)[1] == clonesift.__version__


def test_the_sheets_schema_and_example_agree_with_its_reader():
    columns = json.loads((ROOT / "assets/schema_input.json").read_text())["items"]
    assert (list(columns["properties"]), columns["required"]) == (
        [*REQUIRED, *DATA, *OPTIONAL],
        list(REQUIRED),
    )
    assert read_samplesheet(ROOT / "assets/samplesheet.csv", "/")[1] == []


@pytest.mark.parametrize("name", clonesift.__all__)
def test_the_public_api_loads_and_is_documented(name):
    assert getattr(clonesift, name).__name__ == name
    assert f"`{name}" in (ROOT / "docs/usage.md").read_text()


def test_help_loads_no_heavy_library():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "clonesift", "--help"],
        capture_output=True,
        text=True,
        check=True,
    )
    assert "amplisolve" in done.stdout
    assert not re.search("numpy|pysam|pyarrow", done.stderr)


def test_the_manuals_commands_work():
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / "docs/usage.md").read_text(), re.DOTALL)
    [commands] = [code for _, code in blocks if "clonesift simulate" in code]
    [program] = [code for language, code in blocks if language == "python"]
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    subprocess.run(["bash", "-ec", commands], env=os.environ | {"PATH": path}, check=True)
    subprocess.run([sys.executable, "-c", program], cwd="cohort", check=True)
    assert all(
        passing(f"cohort/{name}")
        for name in ("sift.vcf.gz", "rvd2.vcf.gz", "germline.vcf", "amplisolve.vcf.gz", "calls.vcf.gz")
    )
