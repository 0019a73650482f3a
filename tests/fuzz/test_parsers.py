"""A short run of the fuzzer. `make fuzz` is the long one, with the kernels' bounds checked."""

import os
import subprocess
import sys
from pathlib import Path

from tests.fuzz.targets import targets


def test_garbled_input_gives_a_result_or_a_clear_error():
    path = os.pathsep.join([str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH", "")])
    command = [sys.executable, "-m", "tests.fuzz.fuzzer", "100"]
    done = subprocess.run(
        command, env=os.environ | {"PYTHONPATH": path}, capture_output=True, text=True, check=False
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("refused, of 100") == len(targets())
