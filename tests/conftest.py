import logging
import os
import pkgutil
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from clonesift.cli import clonesift

# As the command line does. Other numbers of threads add up in another order, which moves a last digit.
os.environ["OPENBLAS_NUM_THREADS"] = "1"

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
pytest.register_assert_rewrite("tests.helpers", "tests.copy_number.graph.small", "tests.pipeline.runs")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "data" in item.fixturenames:
            item.add_marker(pytest.mark.real_data)


@pytest.fixture(scope="session")
def data():
    if not os.environ.get("CLONESIFT_DATA"):
        pytest.skip("CLONESIFT_DATA is not set; docs/benchmarks.md names the data")
    return Path(os.environ["CLONESIFT_DATA"]).resolve()


@pytest.fixture(scope="session")
def snv_data(data):
    return data / "snv"


@pytest.fixture(scope="session")
def graph_data(data):
    return data / "graph"


@pytest.fixture(scope="session")
def hcc1954_reference(graph_data, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hcc1954")
    shutil.unpack_archive(graph_data / "hcc1954-reads/reference.fa.tar.bz2", folder, filter="data")
    [path] = folder.iterdir()
    shutil.copy(graph_data / "hcc1954-reads/reference.fa.fai", f"{path}.fai")
    return path


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def tiny_blocks(monkeypatch):
    """Puts a buffer's or a block's edge nearly everywhere."""
    from tests.helpers import set_everywhere  # Only after its asserts are registered, above.

    monkeypatch.setattr("clonesift.io.bam.BATCH_BYTES", 1)
    monkeypatch.setattr("clonesift.io.table._BATCH_ROWS", 3)
    set_everywhere(monkeypatch, "BLOCK_SITES", 7)


@pytest.fixture
def cli():
    """Runs a command, checks its exit status, and returns what it logged."""

    def run(*arguments, status=0):
        result = CliRunner().invoke(clonesift, list(map(str, arguments)), catch_exceptions=False)
        logging.getLogger("clonesift").handlers.clear()
        assert result.exit_code == status, result.output
        return result.output

    return run


@pytest.fixture
def spy(monkeypatch):
    """Lets a function run as ever, and returns the growing list of its calls."""

    def watch(name):
        calls, function = [], pkgutil.resolve_name(name)
        monkeypatch.setattr(name, lambda *arguments: (calls.append(arguments), function(*arguments))[1])
        return calls

    return watch
