"""The simulated cohort's indels."""

from pathlib import Path

import pysam
import pytest

from clonesift.simulate.cohort import write_cohort
from clonesift.simulate.options import CohortOptions
from tests.helpers import rows


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_indels_are_in_the_tumours_reads_as_the_truth_says_and_change_nothing_else(seed):
    for folder, indels in (("plain", False), ("indels", True)):
        write_cohort(
            Path(folder), CohortOptions(patients=2, amplicons=1, depth=400, seed=seed, indels=indels)
        )
    truth = rows("indels/truth.tsv")
    indels = [row for row in truth if len(row["ref"]) != len(row["alt"])]
    assert [row for row in truth if row not in indels] == rows("plain/truth.tsv")
    assert Path("plain/P2_normal.1.bam").read_bytes() == Path("indels/P2_normal.1.bam").read_bytes()
    assert [len(row["alt"]) - len(row["ref"]) for row in indels] == [-15, 6]

    for row in indels:
        ref, alt, anchor = row["ref"], row["alt"], int(row["pos"]) - 1
        assert ref[-1] != alt[-1]  # It cannot be shifted left.
        with pysam.AlignmentFile(f"indels/{row['sample']}.1.bam") as file:
            reads = list(file)
        carriers = [read for read in reads if len(read.cigartuples) == 3]
        assert len(carriers) / len(reads) == pytest.approx(float(row["fraction"]), abs=0.05)
        assert {(read.reference_length, abs(read.template_length)) for read in reads} == {(150, 150)}
        with pysam.FastaFile("indels/reference.fa") as file:
            bases = file.fetch(row["chrom"])
        expected = (bases[:anchor] + alt + bases[anchor + len(ref) :])[carriers[0].reference_start :]
        for read in carriers:
            assert read.get_blocks()[0][1] == anchor + 1
            assert sum(one != other for one, other in zip(read.query_sequence, expected, strict=False)) < 12
