"""Counting alleles: against a slow oracle, in odd reads, and however the stream of reads is cut."""

import random
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from clonesift import InputError, count_bases
from clonesift.core.intervals import CONTIG_LIMIT, Span
from clonesift.counting.files.counts import open_counts
from tests.helpers import bam, fasta, read, reblock, sam, write
from tests.planting import AT, Haplotype, locus, pairs, random_bases, sam_lines, write_sample

DELETION = Haplotype(deleted=3)
REFERENCE = locus("alleles", "AGC")


def stored(path):
    """{(contig, POS, REF, ALT): {column: its value}}."""
    file, found = open_counts(Path(path)), {}
    for contig in file.contigs:
        columns = vars(file.alleles.read(Span(contig, 0, CONTIG_LIMIT)))
        for row, position in enumerate(columns["positions"].tolist()):
            allele = (contig, position + 1, columns["ref_allele"][row], columns["alt_allele"][row])
            found[allele] = {name: columns[name][row : row + 1].tolist()[0] for name in list(columns)[3:]}
    return found


def counted(lines, reference=REFERENCE, **options):
    """{(POS, REF, ALT): (reads of REF, reads of ALT)}, for all but SNVs."""
    lines = sorted(lines, key=lambda line: int(line.split("\t")[3]))
    Path("ref.fa.fai").unlink(missing_ok=True)
    count_bases(sam(lines, contigs={"c": len(reference)}), "out.parquet", fasta=fasta(c=reference), **options)
    return {
        allele[1:]: (sum(row["ref_reads"]), sum(row["alt_reads"]))
        for allele, row in stored("out.parquet").items()
        if len(allele[2] + allele[3]) > 2
    }


def around(cigar, *, deleted=3, **fields):
    """A read of 30 bases on either side of the deletion."""
    bases = REFERENCE[AT - 30 : AT] + REFERENCE[AT + deleted :][:30]
    return read(AT - 29, bases, cigar=cigar, **fields)


@settings(max_examples=30)
@given(
    unit=st.sampled_from(["A", "CA", "AGC", "ACGGA"]),
    copies=st.integers(1, 6),
    is_deletion=st.booleans(),
    seed=st.integers(0, 1000),
)
def test_a_read_counts_if_it_spans_the_repeat_where_it_runs_into_it(unit, copies, is_deletion, seed):
    rng, reference = random.Random(seed), locus(seed, unit * copies, after="T")
    haplotype = Haplotype(deleted=len(unit)) if is_deletion else Haplotype(inserted=unit)
    sequences, lines, expected = (reference, haplotype.of(reference)), [], Counter()
    shared = len(unit) * (copies - is_deletion)  # The part of the repeat that both alleles have.
    for number in range(60):
        is_alt, is_reverse, start = rng.random() < 0.4, rng.random() < 0.5, rng.randrange(AT - 70, AT + 30)
        if number < 3:
            is_alt, start = True, AT - 12
        bases = sequences[is_alt][start : start + 60]
        gap_at, cigar = AT + len(unit) * rng.randint(0, copies - is_deletion), "60M"
        before, after = gap_at - start, start + 60 - gap_at - len(haplotype.inserted)
        if is_alt and before > 0 and after > 0:  # Aligners put the gap anywhere in the repeat.
            cigar = f"{before}M{len(unit)}{'ID'[is_deletion]}{after}M"
        elif is_alt:
            continue
        lines.append(read(start + 1, bases, cigar=cigar, flag=16 * is_reverse))
        own_repeat = len(sequences[is_alt]) - len(reference) + len(unit) * copies
        first = AT + (own_repeat - shared) * is_reverse
        expected[is_alt] += start <= first - 4 and first + shared + 4 <= start + 60
    assert counted(lines, reference) == {haplotype.spelt(reference): (expected[False], expected[True])}


@pytest.mark.parametrize(
    "cigar", ["30M3D30M", "30=3D30=", "5H30M3D30M5H", "30M1P3D30M", "30M1D2D30M", "10=1X19=3D30M", "30M30S"]
)
def test_any_spelling_of_a_cigar_gives_the_same_allele(cigar):
    lines = [around(cigar)] * 3 + [around("60M", deleted=0)] * 5
    assert counted(lines) == {DELETION.spelt(REFERENCE): (5, 3)}


def test_reads_without_bases_and_skips_count_for_neither_side():
    lines = [around("30M3D30M", quality="*")] * 2 + [around("30M3N30M")] * 3
    lines += [read(AT - 29, "*", cigar=cigar, quality="*") for cigar in ("30M3D30M", "60M")]
    assert counted(lines) == {DELETION.spelt(REFERENCE): (0, 2)}


def test_mates_have_one_vote_and_none_if_they_disagree():
    def pair(name, *deleted):
        return [
            around("30M3D30M" if length else "60M", deleted=length, name=name, flag=flag, mate=AT - 29)
            for length, flag in zip(deleted, (99, 147), strict=True)
        ]

    lines = [*pair("a", 3, 3), *pair("b", 3, 3), *pair("c", 0, 0), *pair("d", 3, 0)]
    assert counted(lines) == {DELETION.spelt(REFERENCE): (1, 2)}


def test_an_indel_under_a_primer_is_not_counted():
    lines = [around("30M3D30M")] * 3
    for end, expected in ((AT - 10, {DELETION.spelt(REFERENCE): (0, 3)}), (AT + 5, {})):
        primers = write("primers.bed", f"c\t{AT - 30}\t{end}\ta_LEFT\t1\t+\nc\t500\t520\ta_RIGHT\t1\t-\n")
        assert counted(lines, primers=primers) == expected


def test_no_allele_lies_in_unknown_bases_or_past_the_contig():
    reference = REFERENCE[:60] + "N" * 20 + REFERENCE[80:200]
    lines = [
        read(41, REFERENCE[40:70] + "CC" + REFERENCE[70:100], cigar="30M2I30M"),
        read(41, REFERENCE[40:70] + REFERENCE[72:102], cigar="30M2D30M"),
        read(181, REFERENCE[180:210] + "CC" + REFERENCE[210:220], cigar="30M2I10M"),
    ]
    assert counted(lines * 3, reference) == {}


def test_a_long_read_counts_for_each_of_its_alleles():
    reference, starts = random_bases(70_000, "long"), range(1000, 69_000, 1000)
    bases = "".join(reference[start : start + 990] for start in range(10, 69_000, 1000))
    found = counted([read(11, bases, cigar="990M10D" * len(starts) + "990M")] * 2, reference)
    assert [(len(ref), reads) for (_, ref, _), reads in found.items()] == [(11, (0, 2))] * len(starts)


def test_a_deletion_that_leaves_its_target_keeps_its_vaf():
    reference = locus("leaves", "A" + random_bases(198, "left out") + "C")
    rng, deletion = random.Random(1), Haplotype(deleted=200)
    lines = sam_lines("c", reference, pairs(reference, {deletion: 0.3}, 300, rng), rng)
    ref, alt = counted(lines, reference, targets=write("t.bed", f"c\t0\t{AT + 10}\n"))[
        deletion.spelt(reference)
    ]
    assert alt / (ref + alt) == pytest.approx(0.28, abs=0.08)


def test_a_control_is_judged_on_the_alleles_of_its_tumour():
    fasta(c=REFERENCE)
    count_bases(sam([around("30M3D30M")] * 3, "t.sam", {"c": len(REFERENCE)}), "t.parquet", fasta="ref.fa")
    # A lone clip, and one too short to be placed, suggest no allele by themselves.
    clipped = read(AT - 29, DELETION.of(REFERENCE)[AT - 30 : AT + 8], cigar="30M8S")
    lines = [clipped, around("60M", deleted=0)]
    assert counted(lines) == {}
    assert counted(lines, alleles_of="t.parquet") == {DELETION.spelt(REFERENCE): (1, 1)}
    with pytest.raises(InputError, match="has no counts of indels"):
        counted(lines, alleles_of=Path(__file__).parents[1] / "io/stored/v1/counts.parquet")


def test_lanes_add_up_and_one_without_the_allele_gives_its_depth():
    contigs = {"c": len(REFERENCE)}
    lanes = [
        sam([around("30M3D30M")] * 3, "a.sam", contigs),
        sam([around("60M", deleted=0)] * 4, "b.sam", contigs),
    ]
    count_bases(lanes, "out.parquet", fasta=fasta(c=REFERENCE))
    [row] = stored("out.parquet").values()
    assert (row["alt_reads"], row["ref_reads"], row["depth"]) == ([3, 0], [4, 0], [7, 0])


def test_neither_cram_nor_any_cut_changes_a_count(monkeypatch):
    reference, rng = random_bases(5000, "cuts"), random.Random(1)
    haplotypes = [Haplotype(at, length) for at, length in ((700, 2), (1500, 60), (2300, 400), (4100, 9))]
    haplotypes += [Haplotype(3300, 0, reference[3300:3450]), Haplotype(1000, 3, "GG")]
    fragments = list(pairs(reference, dict.fromkeys(haplotypes, 0.16), 60, rng))
    reads, genome = write_sample("reads.bam", {"c": reference}, {"c": fragments}, 1), fasta(c=reference)
    count_bases(reads, "whole.parquet", fasta=genome)
    whole = stored("whole.parquet")
    assert {len(ref) - len(alt) for _, _, ref, alt in whole} >= {2, 60, 400, 9, -150, 1}

    lines = sam_lines("c", reference, fragments, random.Random("1c"))
    count_bases(bam(lines, "reads.cram", {"c": 5000}, reference=genome), "cram.parquet", fasta=genome)
    assert stored("cram.parquet") == whole

    monkeypatch.setattr("clonesift.counting.model.alleles.counter._MIN_READS_AT_ONCE", 1)
    monkeypatch.setattr("clonesift.counting.model.alleles.counter._MIN_BASES_AT_ONCE", 1)
    monkeypatch.setattr("clonesift.io.bam.BATCH_BYTES", 1)
    count_bases(reblock(reads, 8000), "cut.parquet", fasta=genome)
    assert stored("cut.parquet") == whole


def random_read(rng, reference):
    start = position = rng.choice([0, len(reference) - 1, rng.randrange(len(reference))])
    body = [(rng.choice([0, 1, 2, 20, 60, 501]), rng.choice("MMMM=XIDNP")) for _ in range(rng.randint(1, 6))]
    operations, bases = [(rng.choice([0, 30]), "S"), *body, (rng.choice([0, 30]), "S")], ""
    for length, kind in operations:
        source = position if kind in "M=" else rng.randrange(len(reference))
        bases += reference[source : source + length].ljust(length, "A") * (kind in "M=XIS")
        position += length * (kind in "M=XDN")
    cigar = "".join(f"{length}{kind}" for length, kind in operations)
    fields = {"quality": "I" if bases else "*", "flag": rng.choice([0, 16])}
    return read(start + 1, bases or "*", cigar=cigar, **fields)


@pytest.mark.parametrize("seed", range(10))
def test_random_cigars_give_alleles_of_the_reference(seed):
    """With NUMBA_BOUNDSCHECK=1 and an empty NUMBA_CACHE_DIR, this also checks the kernels' bounds."""
    rng = random.Random(seed)
    reference = random_bases(200, seed) + "A" * 30 + "NN" + "CA" * 20 + random_bases(200, -seed - 1)
    found = counted([random_read(rng, reference) for _ in range(100)] * 2, reference)
    assert found
    assert all(reference[position - 1 :].startswith(ref) and "N" not in ref for position, ref, _ in found)


def test_a_read_with_only_an_empty_block_is_passed_over():
    assert counted([read(5, "ACGT", cigar="4S0M9N")]) == {}


def test_an_insertion_beside_a_primer_is_compared_with_the_reads_that_reach_it():
    bases = REFERENCE[AT - 60 : AT] + "GACTCC" + REFERENCE[AT : AT + 20]
    lines = [read(AT - 59, bases, cigar="60M6I20M", flag=16)] * 3
    lines += [read(AT - 59, REFERENCE[AT - 60 : AT + 20], flag=16)] * 5
    rows = [(AT - 60, AT - 40, "a_LEFT", "+"), (AT, AT + 20, "a_RIGHT", "-")]
    primers = write("primers.bed", "".join("c\t{}\t{}\t{}\t1\t{}\n".format(*row) for row in rows))
    counted(lines, primers=primers)
    [row] = stored("out.parquet").values()
    assert (row["alt_features"][0], row["all_features"][0]) == (3, 8)


@pytest.mark.parametrize(("length", "votes"), [(60, 2), (5000, 0), (0, 0)])
def test_an_improper_pair_votes_on_an_indel_if_its_mate_is_near(length, votes):
    proper = [around("30M3D30M")] * 2
    improper = [around("30M3D30M", name=name, flag=97, mate=AT - 29, tlen=length) for name in "ab"]
    assert counted(proper + improper) == {DELETION.spelt(REFERENCE): (0, 2 + votes)}
    assert open_counts(Path("out.parquet")).read(Span("c", 0, CONTIG_LIMIT)).depth.max() == 2


@pytest.mark.parametrize(("quality", "is_found"), [("I", True), ("#", False)])
def test_only_good_clips_of_improper_pairs_suggest_an_allele(quality, is_found):
    fields = {"flag": 97, "mate": AT - 29, "tlen": 60, "quality": "I" * 40 + quality + "I" * 19}
    assert bool(counted([around("30M30S", name=name, **fields) for name in "ab"])) == is_found


def test_reads_that_end_in_an_inversion_do_not_count_for_a_piece_of_it():
    inverted = "TGGCCGAAAGACTAGTCTGG"  # Its middle reads the same on both strands.
    reference, inversion = (
        locus("inversion", "CCAGACTAGTCTTTCGGCCA"),
        Haplotype(deleted=20, inserted=inverted),
    )
    bases = inversion.of(reference)
    lines = [read(AT - 39, bases[AT - 40 : AT + 60], cigar="40M3I2M3I10M3D2M3D40M")] * 20
    lines += [read(AT - 39, bases[AT - 40 : AT + clip], cigar=f"40M{clip}S") for clip in range(6, 40, 2)]
    lines += [read(AT - 39, reference[AT - 40 : AT + 60])] * 100
    assert counted(lines, reference) == {inversion.spelt(reference): (100, 37)}
