"""The test profile's records on this machine, which a scheduler and a container must give too."""

import contextlib

import pytest

from tests.pipeline.runs import all_records, run


@pytest.fixture(scope="session")
def local_records(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("local")):
        run("-profile", "test")
        return all_records()
