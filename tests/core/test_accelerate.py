"""The kernels' cache, in a copy of the package with one small kernel."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from clonesift.core.sources import PACKAGE
from tests.helpers import write

HELPER = """
from clonesift.core.accelerate import inlined

@inlined
def scaled(value):
    return {} * value
"""
KERNEL = """
from clonesift.core.accelerate import kernel
from clonesift.helper_kernel import scaled

@kernel
def answer(value):
    return scaled(value)
"""


@pytest.fixture(autouse=True)
def _package():
    shutil.copytree(PACKAGE / "core", "clonesift/core")
    write("clonesift/__init__.py", ""), write("clonesift/main_kernel.py", KERNEL)
    write("clonesift/helper_kernel.py", HELPER.format(2))


def run_kernel(before="", after="", cache="cache", **environment):
    """The kernel's result for 21, and whether its machine code came from the cache."""
    program = f"{before}\nfrom clonesift.main_kernel import answer\n"
    program += f"print(answer(21), len(answer.stats.cache_hits))\n{after}"
    environment = os.environ | {"NUMBA_CACHE_DIR": cache} | environment
    result, hits = subprocess.check_output([sys.executable, "-Bc", program], env=environment).split()
    return int(result), bool(int(hits))


def test_a_kernel_is_compiled_again_when_a_file_that_it_imports_changes():
    assert [run_kernel(), run_kernel()] == [(42, False), (42, True)]
    write("clonesift/helper_kernel.py", HELPER.format(3))
    assert run_kernel() == (63, False)


def test_an_archive_spares_another_cache_the_compiling():
    run_kernel(after="from clonesift.core.accelerate import Path, pack_kernels\npack_kernels(Path('k.zip'))")
    assert run_kernel(cache="other", CLONESIFT_KERNELS="k.zip") == (42, True)


def test_kernels_run_and_are_cached_when_numbas_private_parts_have_moved():
    moved = "import numba.core.options\ndel numba.core.options.DefaultOptions"
    fell_back = "import sys\nassert 'clonesift.core.numba_internals' not in sys.modules"
    assert [run_kernel(moved, fell_back), run_kernel(moved, fell_back)] == [(42, False), (42, True)]


def test_the_installed_numba_has_those_parts():
    """If this fails, results are still right, but tasks start slowly. Mend core/numba_internals.py."""
    run_kernel(after="assert type(answer._cache).__name__ == '_QuickCache'")


def flipped(content):
    middle = len(content) // 2
    return (
        content[:middle] + bytes(byte ^ 0x55 for byte in content[middle : middle + 9]) + content[middle + 9 :]
    )


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda content: b""),
        ("*.nbi", flipped),
        ("*.nbc", lambda content: content[: len(content) // 2]),
        ("*.nbc", flipped),
    ],
)
def test_a_damaged_cache_is_rebuilt(pattern, damage):
    run_kernel()
    [file] = Path("cache").rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [run_kernel(), run_kernel()] == [(42, False), (42, True)]


def test_the_code_for_another_signature_is_not_run():
    run_kernel(after="answer(0.5)")
    for_integers, for_floats = sorted(Path("cache").rglob("*.nbc"))
    shutil.copy(for_floats, for_integers)
    assert run_kernel() == (42, False)


def test_a_folder_that_cannot_be_written_to_is_passed_over():
    """numba would then cache beside the source, where a change in an imported file goes unnoticed."""
    run_kernel()
    [folder] = Path("cache").glob("*/*")
    shutil.rmtree(folder), folder.touch()
    assert run_kernel() == run_kernel(cache=f"{folder}/below") == (42, False)
    assert not list(Path("clonesift").rglob("*.nbi"))


@pytest.mark.parametrize("limit", [0, 2000])
def test_kernels_run_with_no_room_for_a_cache(limit):
    full = f"import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, ({limit}, {limit}))"
    assert [run_kernel(full), run_kernel()] == [(42, False), (42, False)]


def test_a_damaged_or_missing_archive_only_costs_the_compiling():
    run_kernel(after="from clonesift.core.accelerate import Path, pack_kernels\npack_kernels(Path('k.zip'))")
    whole = Path("k.zip").read_bytes()
    write("cut.zip", whole[:-50]), write("garbled.zip", flipped(whole))
    for name in ("cut", "garbled", "missing"):
        assert run_kernel(cache=name, CLONESIFT_KERNELS=f"{name}.zip") == (42, False)
