"""Small inputs that can be read at a glance, and readers of the outputs that owe nothing to the package."""

import csv
import gzip
import os
import shutil
import struct
import subprocess
import sys
import zlib
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
import pysam
import pytest

import clonesift
from clonesift.counting.result import Counts

CELLS = [f"{base}_{strand}" for strand in ("fwd", "rev") for base in "ACGT"] + ["del_fwd", "del_rev"]
REFERENCE = "ACGTTGCAAGCTTCGAGATCCTAGGCATGCACGTAGCTAGGATCCATGCAATCGGCTAAT"


def write(name, content):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def fasta(name="ref.fa", **contigs):
    return write(
        name, "".join(f">{contig}\n{bases}\n" for contig, bases in (contigs or {"c": REFERENCE}).items())
    )


def read(start, bases=10, *, name="r", flag=0, cigar=None, quality="I", mapq=60, mate=0, tlen=0, contig="c"):
    """A SAM line. `start` is 1-based; `bases` are letters, or how many to take from the reference."""
    if isinstance(bases, int):
        bases = REFERENCE[start - 1 : start - 1 + bases]
    if len(quality) == 1 and quality != "*":
        quality *= len(bases)
    cells = (
        name,
        flag,
        contig,
        start,
        mapq,
        cigar or f"{len(bases)}M",
        "=" if mate else "*",
        mate,
        tlen,
        bases,
        quality,
    )
    return "\t".join(map(str, cells))


def sam(lines, name="reads.sam", contigs=None):
    header = [
        f"@SQ\tSN:{contig}\tLN:{length}" for contig, length in (contigs or {"c": len(REFERENCE)}).items()
    ]
    return write(name, "\n".join([*header, *lines, ""]))


def bam(lines, name="reads.bam", contigs=None, *, reference=None):
    """BAM, or with a reference CRAM, in the order given."""
    text = sam(lines, "scratch.sam", contigs)
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    form = ["-C", "-T", str(reference)] if reference else ["-b"]
    pysam.view(*form, "-o", str(name), str(text), catch_stdout=False)
    text.unlink()
    return Path(name)


def bgzf(content, size=60_000):
    def block(data):
        packed = zlib.compress(data, wbits=-15)
        header = b"\x1f\x8b\x08\x04\0\0\0\0\0\xff\x06\0BC\x02\0" + struct.pack("<H", len(packed) + 25)
        return header + packed + struct.pack("<II", zlib.crc32(data), len(data))

    return b"".join(block(content[at : at + size]) for at in range(0, len(content), size)) + block(b"")


def reblock(path, size):
    return write(path, bgzf(gzip.decompress(path.read_bytes()), size))


def rows(path):
    with (gzip.open if str(path).endswith(".gz") else open)(path, "rt", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def cells(path):
    """{(contig, position): {column: count}}, without the zeros."""
    table = {
        (row["chrom"], int(row["pos"])): {name: int(row[name]) for name in CELLS if int(row.get(name, 0))}
        for row in rows(path)
    }
    return {site: counts for site, counts in table.items() if counts}


def count_table(name, changes=None, *, depth=2000, reference=REFERENCE, contig="c"):
    """Reference reads on both strands, some replaced by `changes`: {position: {column: count}}."""
    lines = ["\t".join(["chrom", "pos", "ref", *CELLS])]
    for position, base in enumerate(reference, 1):
        counts = dict.fromkeys(CELLS, 0) | (changes or {}).get(position, {})
        for strand in ("fwd", "rev"):
            own = f"{base}_{strand}"
            if own not in (changes or {}).get(position, {}):
                counts[own] = depth // 2 - sum(
                    count for cell, count in counts.items() if cell.endswith(strand)
                )
        lines.append("\t".join(map(str, [contig, position, base, *(counts[cell] for cell in CELLS)])))
    return write(name, "\n".join([*lines, ""]))


def both(base, reads):
    """That many reads of a base on each strand."""
    return {f"{base}_fwd": reads, f"{base}_rev": reads}


def counts_of(non_reference, depth):
    """Unstranded counts at sites with reference A, whose other reads are all C."""
    reads = np.zeros((len(non_reference), 2, 5), np.int32)
    reads[:, 0, 0], reads[:, 0, 1] = np.subtract(depth, non_reference), non_reference
    return Counts("c", np.arange(len(reads)), np.zeros(len(reads), np.uint8), reads)


def vcf_text(records, *samples):
    """Records have spaces for tabs. Like many callers' files, it declares nothing."""
    columns = " ".join(["#CHROM POS ID REF ALT QUAL FILTER INFO", *(["FORMAT", *samples] if samples else [])])
    return "\n".join(["##fileformat=VCFv4.2", columns, *records, ""]).replace(" ", "\t")


def records(path):
    with pysam.VariantFile(str(path)) as file:
        return list(file)


def filters(path):
    """{(position, alt): its filters}."""
    return {(record.pos, record.alts[0]): set(record.filter.keys()) for record in records(path)}


def passing(path):
    return {
        (record.contig, record.pos, record.alts[0]) for record in records(path) if "PASS" in record.filter
    }


def record_lines(path):
    return list(map(str, records(path)))


def tool(name):
    if not shutil.which(name):
        pytest.skip(f"{name} is not installed")
    return name


@cache
def _modules_with(constant):
    package = Path(clonesift.__file__).parent
    sources = [path for path in package.rglob("*.py") if constant in path.read_text()]
    names = [".".join(path.relative_to(package.parent).with_suffix("").parts) for path in sources]
    return [module for module in map(import_module, names) if hasattr(module, constant)]


def set_everywhere(monkeypatch, constant, value):
    """Change a constant in the module that defines it, and in each that imports it by value.

    All are loaded first. One that loaded during the test would keep the test's value afterwards.
    """
    assert _modules_with(constant)
    for module in _modules_with(constant):
        monkeypatch.setattr(module, constant, value)


def run_commands(script, folder="."):
    """Run shell commands as a user would who has activated this environment. Returns what they printed."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=os.environ | {"PATH": path},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stdout
    return done.stdout


def assert_valid_vcf(path):
    # BCF output makes it parse and type every field.
    done = subprocess.run([tool("bcftools"), "view", "-Ou", str(path)], capture_output=True, check=False)
    assert (done.returncode, done.stderr) == (0, b"")


def assert_left_aligned(path, reference):
    """bcftools finds the VCF valid and sorted, and has no allele to move."""
    assert_valid_vcf(path)
    run_commands(f"bcftools norm -f '{reference}' '{path}' -Oz -o norm.vcf.gz && bcftools index norm.vcf.gz")
    assert record_lines("norm.vcf.gz") == record_lines(path)
