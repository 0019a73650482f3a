"""SNP arrays through the pipeline."""

from pathlib import Path

import pytest

from clonesift import call_bcrgt
from clonesift.simulate.arrays import write_arrays
from clonesift.simulate.options import ArrayOptions
from tests.helpers import record_lines, rows, write
from tests.pipeline.runs import run, sheet, tasks

pytestmark = pytest.mark.pipeline


def test_arrays_alone_give_the_commands_calls_however_they_are_cut():
    write_arrays(Path("a"), ArrayOptions(patients=6, snps=500))
    lines = [line.split("\t") for line in Path("a/intensities.tsv").read_text().splitlines()]
    for name, columns in (("my arrays/1.txt", slice(1, 5)), ("my arrays/2.txt", slice(5, None))):
        write(name, "".join("\t".join([cells[0], *cells[columns]]) + "\n" for cells in lines))
    files = {"positions": "a/positions.tsv", "pairs": "a/pairs.tsv"}
    given = [word for name, path in files.items() for word in (f"--array_{name}", path)]
    run("--arrays", "my arrays/*.txt", *given, "--fasta", "a/reference.fa", "--bcrgt_chunk_snps", 200)
    assert tasks().count("BCRGT_CALL") == 3
    for output in ("calls.tsv", "calls.vcf"):
        call_bcrgt(intensities="a/intensities.tsv", fasta="a/reference.fa", output=output, **files)
    assert rows("results/bcrgt/genotypes.tsv.gz") == rows("calls.tsv")
    assert record_lines("results/bcrgt/genotypes.vcf.gz") == record_lines("calls.vcf")


@pytest.mark.slow
def test_an_array_takes_the_copies_of_its_samples_genome_graph():
    write_arrays(Path("a"), ArrayOptions(patients=6, snps=400))
    lines = ["chrom start end total major minor"]
    for row in range(40):
        major, minor = (
            round(5000 * (0.3 + 0.7 * own)) for own in [(1, 1), (1, 0), (2, 1), (1, 1)][row // 10]
        )
        lines.append(
            f"chr{1 + row // 10} {row % 10 * 1010} {(row % 10 + 1) * 1010} "
            f"{5 * (major + minor)} {major} {minor}"
        )
    samples = sheet(
        "patient sample status segments", ["p", "A1_normal", 1, write("s.tsv", "\n".join([*lines, ""]))]
    )
    said = run("--input", samples, "--arrays", "a/intensities.tsv", "--array_positions", "a/positions.tsv")
    assert rows("results/bcrgt/samples.tsv")[0]["changed"] == "0.5"
    assert "in the loss region chr2" in said
