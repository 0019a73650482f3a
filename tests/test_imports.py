"""The order of the packages, as docs/architecture.md gives it, and what start-up may load."""

import ast
import re
import subprocess
import sys
from collections import Counter

import pytest

from clonesift.core import sources
from clonesift.core.sources import PACKAGE, imported_names, imported_sources, with_imports
from tests.helpers import bam, both, count_table, fasta, read, write

# From the top down. A layer imports only those on later lines, and not its neighbours on the same line.
# `variants/*` stands for each folder there that is not named: a new caller needs no line here.
ORDER = """
    __init__.py __main__.py
    cli
    cohort
    report simulate frames.py
    analyses.py
    clones
    bcrgt
    copy_number/graph
    copy_number/segments
    variants/panel
    variants/*
    variants/identity
    variants/files
    variants/model
    counting
    io
    core
"""
RANKS = {layer: rank for rank, line in enumerate(ORDER.strip().splitlines()) for layer in line.split()}
# An empty `__init__.py` belongs to no layer.
SOURCES = sorted(path for path in PACKAGE.rglob("*.py") if imported_names(path))

FORMAT_LIBRARIES = {"pysam", "pyarrow", "csv", "json", "gzip", "deflate", "pickle"}
FILE_LIBRARIES = FORMAT_LIBRARIES | {"pathlib", "io", "os", "shutil", "tempfile", "subprocess", "pandas"}
NUMPY_IO = re.compile(r"\bnp\.(load|save|fromfile|genfromtxt|memmap)|(?<![\w.])(?<!def )open\(")


def name_of(source):
    return source.relative_to(PACKAGE).as_posix()


def layer_of(source):
    top, *below = source.relative_to(PACKAGE).parts
    return f"{top}/{below[0]}" if top in ("variants", "copy_number") else top


def rank_of(layer):
    return RANKS["variants/*"] if layer.startswith("variants/") and layer not in RANKS else RANKS[layer]


def libraries_of(source):
    return {name.split(".")[0] for name in imported_names(source)}


def has_folder(source, *names):
    return not set(names).isdisjoint(source.relative_to(PACKAGE).parts[:-1])


def test_every_form_of_import_is_seen(monkeypatch, tmp_path):
    monkeypatch.setattr(sources, "PACKAGE", package := tmp_path / "clonesift")
    modules = ["a/plain", "a/b/nested", "a/b/sibling", "a/parent", "a/late"]
    expected = {write(package / f"{name}.py", "") for name in modules}
    write(package / "a/unused.py", "")
    text = """
import clonesift.a.plain as plain, numpy
from clonesift.a.b.nested import thing
from . import sibling
from ..parent import other
def run():
    try:
        pass
    except OSError:
        from clonesift.a import late
"""
    assert imported_sources(write(package / "a/b/user.py", text)) == expected


def test_imports_point_down():
    upward = [
        f"{name_of(source)} imports {name_of(imported)}"
        for source in SOURCES
        for imported in imported_sources(source)
        if layer_of(imported) != layer_of(source) and rank_of(layer_of(imported)) <= rank_of(layer_of(source))
    ]
    assert upward == []


def test_a_model_imports_nothing_that_reads_or_writes():
    """Not through other modules either. `core` is exempt: it has the kernels' cache, and paths in errors."""
    models = [source for source in SOURCES if has_folder(source, "model")]
    assert len({source.parent for source in models}) >= 10
    touching_files = [
        name_of(source)
        for source in with_imports(models)
        if layer_of(source) != "core"
        and (
            has_folder(source, "io", "files")
            or libraries_of(source) & FILE_LIBRARIES
            or NUMPY_IO.search(source.read_text())
        )
    ]
    assert touching_files == []


def test_only_the_folders_for_formats_know_a_format():
    knowing = [
        name_of(source)
        for source in SOURCES
        if not has_folder(source, "io", "files", "external")
        and (libraries_of(source) & FORMAT_LIBRARIES or NUMPY_IO.search(source.read_text()))
    ]
    assert knowing == []


def test_a_class_name_has_one_meaning():
    nodes = (node for source in SOURCES for node in ast.parse(source.read_text()).body)
    names = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef) and node.name[0] != "_")
    assert [name for name, count in names.items() if count > 1] == []


def loaded_by(*arguments):
    """The libraries that a command imports."""
    command = [sys.executable, "-X", "importtime", "-m", "clonesift", *map(str, arguments)]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    return set(re.findall(r"\| +(\w+)$", log, re.MULTILINE))


def test_help_loads_no_heavy_library():
    assert loaded_by("--help") & {"click", "numpy", "pysam", "pyarrow", "pandas"} == {"click"}


@pytest.mark.parametrize(
    "commands",
    [
        ["count r.bam --fasta ref.fa -o c.parquet", "amplisolve fit --normal t.tsv -o p.parquet"],
        ["count t.tsv -o c.parquet", "rvd2 --case c.parquet --control n.tsv -o r.vcf", "report . -o r.html"],
        [
            "bcrgt train --intensities i.tsv -o p.parquet",
            "bcrgt call --intensities i.tsv --priors p.parquet -o g.tsv",
        ],
    ],
    ids=["counting", "calling", "arrays"],
)
def test_no_command_loads_pandas(commands):
    """pyarrow's converters import it unasked, which would double the start-up of every task."""
    bam([read(1)], "r.bam"), fasta(), count_table("t.tsv", {1: both("T", 99)}), count_table("n.tsv")
    write("i.tsv", "probeset_id\ts\nr-A\t1\nr-B\t2\n")
    for command in commands:
        assert loaded_by(*command.split()) & {"numpy", "pandas"} == {"numpy"}, command
