"""The counter against a slow and obvious one, on generated reads."""

import random
import re
from collections import Counter, defaultdict

import pysam
import pytest
from hypothesis import given
from hypothesis import strategies as st

from clonesift import CountOptions, count_bases
from tests.helpers import REFERENCE, bam, cells, fasta, read, reblock, write


def observations(line):
    """{position: (allele, quality)}"""
    _, _, _, start, _, cigar, _, _, _, bases, qualities = line.split("\t")
    qualities = [255] * len(bases) if qualities == "*" else [ord(letter) - 33 for letter in qualities]
    seen, position, offset = {}, int(start), 0
    for size, operation in re.findall(r"(\d+)(\D)", cigar):
        for _ in range(int(size)):
            if operation in "M=X":
                base = REFERENCE[position - 1] if bases[offset] == "=" else bases[offset]
                seen[position] = base, qualities[offset]
            elif operation == "D":
                seen[position] = "del", [*qualities, 0][offset]
            position += operation in "M=XDN"
            offset += operation in "M=XIS"
    return seen


def first_mate_is_picked(name):
    value = 0
    for byte in name.encode() + b"\0":
        value = (value * 129 + byte) % 2**64
    for _ in range(2):
        value = (value ^ value >> 32) * 0x9E3779B97F4A7C15 % 2**64
    return not value >> 24 & 1


def oracle(lines, options, wanted):
    seen = defaultdict(list)
    for number, line in enumerate(lines):
        name, flag, _, _, mapq = line.split("\t")[:5]
        flag = int(flag)
        if flag & 0x304 or int(mapq) < options.min_mapping_quality:
            continue
        if (flag & 0x400 and not options.keep_duplicates) or (
            flag & 3 == 1 and not options.keep_improper_pairs
        ):
            continue
        fragment = name if flag & 1 and not options.count_mates_twice else number
        for position, (allele, quality) in observations(line).items():
            if (
                quality >= options.min_base_quality
                and allele in ("A", "C", "G", "T", "del")
                and position in wanted
            ):
                picked = bool(flag & 0x40) == first_mate_is_picked(name)
                seen[fragment, position].append((quality, picked, allele, "rev" if flag & 16 else "fwd"))
    table = defaultdict(Counter)
    for (_, position), mates in seen.items():
        if len({allele for _, _, allele, _ in mates}) == 1:
            _, _, allele, strand = max(mates, key=lambda mate: mate[1])
        elif mates[0][0] != mates[1][0]:
            _, _, allele, strand = max(mates)
        else:
            continue
        table["c", position][f"{allele}_{strand}"] += 1
    return table


def random_read(rng, name, flag, letters="ACGTACGTACGTN=R", operations="MMMM=XIDNP"):
    cigar = [
        (rng.randint(1, 5), operation) for operation in ["M", *rng.choices(operations, k=rng.randint(0, 4))]
    ]
    cigar = rng.choice([[], [(2, "S")], [(3, "H"), (1, "S")]]) + cigar + rng.choice([[], [(2, "S")]])
    length = sum(size for size, operation in cigar if operation in "M=XIS")
    return read(
        rng.randint(1, 30),
        "".join(rng.choices(letters, k=length)),
        name=name,
        flag=flag | rng.choice([0] * 12 + [0x100, 0x200, 0x400]),
        cigar="".join(f"{size}{operation}" for size, operation in cigar),
        quality="*" if rng.random() < 0.1 else "".join(rng.choices("#45?II", k=length)),
        mapq=rng.choice([0, 19, 20, 60, 60, 60]),
        mate=rng.randint(1, 30) if flag & 1 else 0,  # Stale, as after primer clipping.
    )


def random_reads(rng, count, **alphabets):
    lines = []
    for number in range(count):
        flags = rng.choice([[0], [16], [99, 147], [163, 83], [99, 147], [97, 145], [67, 131], [99]])
        lines += [random_read(rng, f"q{number}", flag, **alphabets) for flag in flags]
    rng.shuffle(lines)
    return sorted(lines, key=lambda line: int(line.split("\t")[3]))


@given(
    seed=st.integers(0, 2**32),
    block=st.sampled_from([13, 150, 1000, 60_000]),
    options=st.builds(
        CountOptions,
        min_base_quality=st.sampled_from([0, 20, 30]),
        min_mapping_quality=st.sampled_from([0, 20]),
        keep_duplicates=st.booleans(),
        keep_improper_pairs=st.booleans(),
        count_mates_twice=st.booleans(),
    ),
    spans=st.lists(st.tuples(st.integers(0, 45), st.integers(1, 12)), max_size=5),
    threads=st.integers(1, 3),
)
@pytest.mark.usefixtures("tiny_blocks")
def test_counts_equal_the_oracles(seed, block, options, spans, threads):
    lines = random_reads(random.Random(seed), 60)
    bed = write("t.bed", "".join(f"c\t{start}\t{start + size}\n" for start, size in spans)) if spans else None
    wanted = {start + step + 1 for start, size in spans or [(0, 60)] for step in range(size)}
    count_bases(
        reblock(bam(lines), block), "out.tsv", fasta=fasta(), targets=bed, counting=options, threads=threads
    )
    assert cells("out.tsv") == oracle(lines, options, wanted)


@pytest.mark.parametrize("threads", [1, 2])
def test_cram_gives_the_same_as_bam(threads):
    lines = random_reads(random.Random(1), 400, letters="ACGTN", operations="MMMIDN")
    reference = fasta()
    count_bases(bam(lines), "bam.tsv", fasta=reference)
    count_bases(bam(lines, "reads.cram", reference=reference), "cram.tsv", fasta=reference, threads=threads)
    assert cells("cram.tsv") == cells("bam.tsv") == oracle(lines, CountOptions(), range(61))


@pytest.mark.parametrize("form", ["bam", "cram"])
def test_skipping_by_the_index_changes_nothing(form, monkeypatch, spy):
    monkeypatch.setattr("clonesift.io.alignment_index._MIN_BYTES_TO_SKIP", 0)
    rng = random.Random(2)
    genome = "".join(rng.choices("ACGT", k=600_000))
    lines = [read(start, genome[start - 1 : start + 99], name=f"q{start}") for start in range(1, 599_000, 20)]
    lines.append(read(598_990, genome[598_989:598_995], name="short"))  # It is last, but does not end last.
    reference = fasta(c=genome)
    path = bam(lines, f"reads.{form}", {"c": len(genome)}, reference=reference if form == "cram" else None)
    bed = write("t.bed", "c\t300000\t300100\nc\t300150\t300160\n")
    region_files = spy("clonesift.io.htslib.write_targets")
    count_bases(path, "streamed.tsv", fasta=reference, targets=bed)
    assert not region_files
    pysam.index(str(path))
    count_bases(path, "skipped.tsv", fasta=reference, targets=bed)
    assert len(region_files) == 1
    assert cells("skipped.tsv") == cells("streamed.tsv")
    assert len(cells("skipped.tsv")) == 110
