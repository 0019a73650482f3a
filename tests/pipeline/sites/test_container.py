"""The image, built from Debian's packages and run under podman. It needs root, and no registry."""

import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import pytest

from tests.helpers import rows, write
from tests.pipeline.runs import ROOT, all_records, copy_checkout, run

pytestmark = pytest.mark.container

# crun, and podman's own limits, need more of the host than a CI machine may give.
PODMAN, LIMITS = ["podman", "--runtime=runc"], ["--ulimit=nofile=4096:4096", "--ulimit=nproc=4096:4096"]
CONFINED = ["--read-only", "--user=1234:0", "--network=none", *LIMITS]


@pytest.fixture
def image():
    base, name = (f"localhost/clonesift-{part}:{uuid.uuid4().hex}" for part in ("base", "test"))
    wheels = Path("wheels").absolute()
    wanted = ["hatchling", f"--requirement={ROOT}/containers/requirements.txt"]
    with subprocess.Popen([sys.executable, "-m", "pip", "wheel", "-q", "-w", wheels, *wanted]) as pip:
        subprocess.run(["debootstrap", "--variant=minbase", "bookworm", "base"], check=True)
    assert pip.returncode == 0
    subprocess.run(f"tar -C base -c . | podman import - {base} && rm -rf base", shell=True, check=True)
    offline = [f"--volume={wheels}:/wheels:ro", "--build-arg=PIP_ARGS=--no-index --find-links=/wheels"]
    options = ["--network=host", "--layers=false", f"--build-arg=BASE={base}", f"--tag={name}"]
    options += [*LIMITS, *offline, f"--file={ROOT}/containers/Dockerfile"]
    try:
        subprocess.run([*PODMAN, "build", *options, ROOT], check=True)
        yield name
    finally:
        subprocess.run(["podman", "rmi", "--ignore", name, base], check=False)


@pytest.fixture
def checkout(monkeypatch):
    """A copy, and a working folder, that the container's user can enter. pytest's are closed to others."""
    with tempfile.TemporaryDirectory(prefix="clonesift-podman-") as folder:
        Path(folder).chmod(0o755)
        monkeypatch.chdir(folder)
        yield copy_checkout("checkout")


def test_a_confined_container_gives_the_local_records(image, local_records, checkout):
    tools = "delly --version && bio-eagle --help && ps && test $(id -u) != 0 && ! touch /opt/x"
    subprocess.run([*PODMAN, "run", "--rm", *CONFINED, image, "sh", "-c", tools], check=True)
    config = f"""
        podman.engineOptions = '--runtime runc'
        podman.runOptions = '{" ".join(CONFINED)}'
        process.beforeScript = 'chmod g+w .; umask 002'
        env.NUMBA_DEBUG_CACHE = '1'
    """
    run(
        "-profile",
        "test,podman",
        "--image",
        image,
        "-c",
        write("site.config", config),
        PYTHONPATH=f"{checkout}/src",
    )
    assert all_records() == local_records
    said = "".join(
        Path(task["workdir"], ".command.out").read_text() for task in rows("results/pipeline_info/trace.txt")
    )
    assert "data loaded" in said
    assert "data saved" not in said  # The image's own kernels serve.
