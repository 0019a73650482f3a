"""Memory follows a chunk of SNPs, not the whole batch, and no command imports pandas."""

import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest

from clonesift import BcrgtOptions
from clonesift.bcrgt.calls import ArrayResults
from clonesift.bcrgt.files.call_parts import part_path, read_in_order, write_part
from clonesift.bcrgt.files.checks import read_array_checks, write_array_checks
from clonesift.bcrgt.files.store import GenotypeStore
from clonesift.bcrgt.model.copy_map import CopyMap
from clonesift.bcrgt.model.snp_arrays import (
    AB,
    CALLS,
    GENOTYPE_OF_CALL,
    NO_CALL,
    CopySegment,
    Probes,
    copy_state,
)
from clonesift.simulate.arrays import write_arrays
from clonesift.simulate.options import ArrayOptions
from tests.helpers import write

LOSSES = [CopySegment("1", 100, 300, copy_state(1, 0)), CopySegment("X", 0, 500, copy_state(2, 0))]


def random_results(snps, samples, chunk_snps):
    """Return results with random calls of unsorted probes, their parts, and the calls themselves."""
    random = np.random.default_rng(1)
    probes = Probes(
        np.arange(snps).astype(str).astype(object),
        random.choice(["1", "2", "X"], snps),
        random.permutation(snps),
        np.zeros((snps, 2), np.uint8),
        np.full(snps, "+"),
    )
    calls = random.integers(0, len(CALLS), (snps, samples, 2), np.uint8)
    parts = []
    for number, start in enumerate(range(0, snps, chunk_snps)):
        parts.append(part_path(Path(), number))
        write_part(parts[-1], calls[start : start + chunk_snps])
    copies = CopyMap(probes, [LOSSES[: sample % 3] for sample in range(samples)])
    names, options = [f"s{sample}" for sample in range(samples)], BcrgtOptions(chunk_snps=chunk_snps)
    return ArrayResults(names, probes, copies, np.ones(samples), options), parts, calls


def peak_bytes(work):
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("chunk_snps", [7, 1000])
def test_the_summary_equals_a_count_over_all_calls(chunk_snps):
    results, parts, calls = random_results(1000, 6, chunk_snps)
    write_array_checks(Path("samples.tsv"), results.check_arrays(parts))
    is_lost = np.isin(results.copies.states(slice(None)), [loss.state for loss in LOSSES])

    def heterozygosity(genotypes):
        return np.mean(genotypes[genotypes != NO_CALL] == AB) if len(genotypes) else np.nan

    for sample, check in enumerate(read_array_checks(Path("samples.tsv"))):
        genotypes = GENOTYPE_OF_CALL[calls[:, sample, 0]]
        expected = (
            np.mean(genotypes != NO_CALL),
            heterozygosity(genotypes[results.probes.contig != "X"]),
            heterozygosity(genotypes[is_lost[:, sample]]),
        )
        found = (check.call_rate, check.heterozygosity, check.loss_heterozygosity)
        assert found == pytest.approx(expected, abs=1e-4, nan_ok=True)
        assert check.status == ("doubtful_loss" if sample % 3 else "ok")


def test_the_summary_never_holds_all_calls():
    snps, samples = 60_000, 200
    results, parts, _ = random_results(snps, samples, chunk_snps=2000)
    assert peak_bytes(lambda: results.check_arrays(parts)) < snps * samples / 2


def test_calls_come_back_in_any_order_without_being_held():
    _, parts, calls = random_results(4000, 500, chunk_snps=250)
    rows = np.random.default_rng(2).permutation(len(calls))[:-9]

    def compare():
        for row, found in zip(rows, read_in_order(parts, 250, rows), strict=True):
            assert (found == calls[row]).all()

    assert peak_bytes(compare) < calls.nbytes / 3


def test_known_genotypes_stay_on_disk():
    snps, samples = 800, 300
    ids = [f"rs{number}" for number in range(snps)]
    lines = [["probeset_id", *map(str, range(samples))]]
    lines += [[ids[row], *[CALLS[row % 4]] * samples] for row in reversed(range(snps - 2))]
    table = write("genotypes.tsv", "".join("\t".join(cells) + "\n" for cells in lines))
    tracemalloc.start()
    store = GenotypeStore(table, ids, Path())
    held = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert held < snps * samples / 4
    assert store.genotypes(slice(0, 4))[:, -1].tolist() == [0, 1, 2, -1]
    assert store.genotypes(np.array([snps - 2, 5]))[:, 0].tolist() == [-1, 1]


def test_no_command_imports_pandas():
    """pyarrow's converters would import it unasked, which slows every task's start."""
    write_arrays(Path(), ArrayOptions(patients=2, snps=40))
    script = """
import sys
from clonesift.cli import clonesift

batch = "--intensities intensities.tsv --positions positions.tsv"
for command in (
    "train --genotypes truth.tsv -o priors.parquet",
    "call --priors priors.parquet --summary samples.tsv -o calls.tsv",
    "call --segments segments.tsv --fasta reference.fa -o calls.vcf.gz",
):
    clonesift(f"bcrgt {command} {batch}".split(), standalone_mode=False)
    assert "pandas" not in sys.modules, command
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    assert Path("calls.vcf.gz").exists()
