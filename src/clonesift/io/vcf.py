"""Writing VCF 4.2, and opening a VCF or BCF for pysam to read."""

import re
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from itertools import chain, takewhile
from pathlib import Path
from typing import NamedTuple
from urllib.parse import quote

import pysam

from clonesift.core.contigs import Contigs
from clonesift.core.folders import scratch_folder
from clonesift.core.version import __version__
from clonesift.core.warnings import stage_warnings
from clonesift.io.htslib import htslib_errors
from clonesift.io.htslib_log import htslib_silenced
from clonesift.io.output import command_line, replacing, writing_text
from clonesift.io.text import leading_bytes, open_binary, read_lines

SUFFIXES = (".vcf", ".vcf.gz")

Value = str | int | float | Sequence[int | float]

# What htslib refuses, or warns of, in a contig's name.
_ILLEGAL_IN_CONTIG = re.compile(r"^[*=#]|[^0-9A-Za-z!#$%&*+./:;=?@^_|~-]")
_WARNING = "##clonesift_warning="
_TABIX_LIMIT = 2**29  # A .tbi index cannot address positions beyond this. A .csi index can.


class Key(NamedTuple):
    """The declaration of an INFO or FORMAT key."""

    number: str
    type: str
    description: str

    def line(self, section: str, name: str) -> str:
        return (
            f'##{section}=<ID={name},Number={self.number},Type={self.type},Description="{self.description}">'
        )


GENOTYPE_KEY = {"GT": Key("1", "String", "Genotype")}  # VCF wants it as the first key of FORMAT.
DEPTH_KEYS = {
    "DP": Key("1", "Integer", "Fragments that show A, C, G or T"),
    "AD": Key("R", "Integer", "Those of DP that show each allele"),
    "AF": Key("A", "Float", "The alternative allele's share of DP"),
}
STRAND_KEYS = DEPTH_KEYS | {
    "ADF": Key("R", "Integer", "AD on the forward strand"),
    "ADR": Key("R", "Integer", "AD on the reverse strand"),
}
DELETION_FILTER = {"Deletion": "Most reads have a deletion here"}
NORMAL_FILTERS = {
    "germline": "The matched normal has the allele, at a germline fraction",
    "LOH": "The matched normal is heterozygous, and the tumour has lost the balance",
    "NormalNotCovered": "The matched normal has too few reads to rule out a germline allele",
}
STATUS_KEY = {"STATUS": Key("1", "String", "somatic, germline or LOH, where a matched normal can tell")}


def depth_fields(depth: int, ref_reads: int, alt_reads: int) -> dict[str, Value]:
    """Return one sample's values for the keys of DEPTH_KEYS."""
    return {"DP": depth, "AD": (ref_reads, alt_reads), "AF": alt_reads / depth if depth else "."}


def strand_fields(reads: Sequence[list[int]], ref: int, alt: int) -> dict[str, Value]:
    """Return one sample's values for STRAND_KEYS, from its counts `reads` (strand, base)."""
    forward, reverse = reads
    fields = depth_fields(sum(forward + reverse), forward[ref] + reverse[ref], forward[alt] + reverse[alt])
    return fields | {"ADF": (forward[ref], forward[alt]), "ADR": (reverse[ref], reverse[alt])}


@dataclass(frozen=True)
class Header:
    """What a VCF's header declares."""

    contigs: Contigs
    tumour: str | None  # Sample names. The tumour's column comes first.
    normal: str | None
    filters: Mapping[str, str]
    info: Mapping[str, Key]
    formats: Mapping[str, Key]
    settings: Mapping[str, Mapping[str, object]]  # Provenance: a header line for each entry.
    others: Sequence[str] = ()  # Samples that have no role.


class Record(NamedTuple):
    """One allele. `ref` and `alt` are as a VCF spells them, and `position` is that of `ref`, 0-based."""

    contig: str
    position: int
    ref: str
    alt: str
    quality: float | None
    filters: Sequence[str]
    info: Mapping[str, Value]
    samples: Sequence[Mapping[str, Value]]
    id: str = ""  # As the ID column has it.


def write_vcf(path: Path, header: Header, records: Iterable[Record]) -> None:
    """Write a VCF. The records first go to a scratch file, as making them may add warnings to the header."""
    with (
        scratch_folder() as folder,
        (folder / "records").open("w+", encoding="utf-8", newline="\n") as scratch,
    ):
        scratch.writelines(f"{_record_line(record)}\n" for record in records)
        scratch.seek(0)
        write_vcf_lines(path, chain(header_lines(header), (line[:-1] for line in scratch)), header.contigs)


def write_vcf_lines(path: Path, lines: Iterable[str], contigs: Contigs) -> None:
    """Write lines as a plain VCF or, if the name ends in `.gz`, as a bgzipped and indexed one.

    The header gains the stage's warnings.
    """
    lines = _with_warnings(iter(lines))
    if path.suffix.lower() != ".gz":
        with writing_text(path) as file:
            file.writelines(f"{line}\n" for line in lines)
        return
    with replacing(path, indexes=(".tbi", ".csi")) as draft:
        with htslib_silenced(), pysam.BGZFile(str(draft.absolute()), "wb", None) as blocks:
            for line in lines:
                blocks.write(f"{line}\n".encode(errors="replace"))
        is_long = any((length or 0) >= _TABIX_LIMIT for length in contigs.values())
        with htslib_errors(
            path, "cannot be indexed", "Sort the input with `bcftools sort`, or write a plain .vcf"
        ):
            pysam.tabix_index(str(draft.absolute()), preset="vcf", csi=is_long)


def _with_warnings(lines: Iterator[str]) -> Iterator[str]:
    """Put each of the stage's warnings before the line #CHROM, unless the header has it already."""
    missing = [_WARNING + _header_text(text) for text in stage_warnings()]
    for line in lines:
        if line in missing:
            missing.remove(line)
        is_last = not line.startswith("##")
        yield from [*missing, line] if is_last else [line]
        if is_last:
            break
    yield from lines


def vcf_warnings(path: Path) -> list[str]:
    """Return the warnings in the header of a VCF that clonesift wrote. Any other file has none."""
    if not leading_bytes(path).startswith(b"##fileformat=VCF"):
        return []
    with closing(read_lines(path)) as lines:
        header = takewhile(lambda line: line.startswith("##"), lines)
        return [line.removeprefix(_WARNING).rstrip("\n") for line in header if line.startswith(_WARNING)]


def is_vcf(path: Path) -> bool:
    if leading_bytes(path).startswith(b"BCF"):
        return True
    with closing(read_lines(path)) as lines:
        return next(lines, "").startswith("##fileformat=VCF")


@contextmanager
def reading_vcf(path: Path) -> Iterator[pysam.VariantFile]:
    """Open a VCF or BCF with pysam, turning htslib's errors into an InputError.

    Text that htslib cannot read as it was saved, such as UTF-16 or plain gzip, is first copied as UTF-8.
    """
    with ExitStack() as stack:
        name = stack.enter_context(
            htslib_errors(path, "cannot be read as VCF", "Check it with `bcftools view`")
        )
        head = leading_bytes(path, 1 << 10)
        with open_binary(path) as raw:
            start = raw.read(14)
        is_plain_or_bgzf = start[:1] == b"#" or start[12:] == b"BC"
        is_native = head.startswith(b"##") and b"\r" not in head and is_plain_or_bgzf
        if not is_native and not head.startswith(b"BCF"):
            copy = stack.enter_context(
                tempfile.NamedTemporaryFile("w", encoding="utf-8", prefix="clonesift-")
            )
            copy.writelines(read_lines(path))
            copy.flush()
            name = copy.name
        try:
            yield stack.enter_context(pysam.VariantFile(name))
        except IndexError as error:  # htslib passes a record that lacks its samples' columns.
            raise ValueError(error) from error


def passes(record: pysam.VariantRecord) -> bool:
    """Return whether a record's FILTER is PASS or missing."""
    return set(record.filter) <= {"PASS"}


def header_lines(header: Header) -> Iterator[str]:
    yield "##fileformat=VCFv4.2"
    yield f"##source=clonesift {__version__}"
    yield f"##clonesift_command={_header_text(command_line())}"
    yield from (settings_line(name, settings) for name, settings in header.settings.items())
    samples = {"tumor": header.tumour, "normal": header.normal}
    yield from (f"##{role}_sample={_header_text(name)}" for role, name in samples.items() if name)
    for contig, length in header.contigs.items():
        yield f"##contig=<ID={contig_text(contig)}{f',length={length}' if length else ''}>"
    for name, description in {"PASS": "All filters passed", **header.filters}.items():
        yield f'##FILTER=<ID={name},Description="{description}">'
    yield from (key.line("INFO", name) for name, key in header.info.items())
    yield from (key.line("FORMAT", name) for name, key in header.formats.items())
    columns = ["#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT"]
    yield "\t".join([*columns, *filter(None, samples.values()), *header.others])


def settings_line(name: str, settings: Mapping[str, object]) -> str:
    """Return a header line of the form `##clonesift_<name>=key=value key=value`."""
    return f"##clonesift_{name}=" + " ".join(f"{key}={_text(value)}" for key, value in settings.items())


def info_text(info: Mapping[str, Value]) -> str:
    """Format an INFO column. A value of True is written as a flag."""
    return ";".join(key if value is True else f"{key}={_text(value)}" for key, value in info.items())


def _record_line(record: Record) -> str:
    cells = [
        contig_text(record.contig),
        str(record.position + 1),
        record.id or ".",
        record.ref,
        record.alt,
        "." if record.quality is None else f"{record.quality:.2f}",
        ";".join(record.filters) or "PASS",
        info_text(record.info) or ".",
        ":".join(record.samples[0]),
        *(":".join(map(_text, sample.values())) for sample in record.samples),
    ]
    return "\t".join(cells)


def _text(value: object) -> str:
    if isinstance(value, list | tuple):
        return ",".join(map(_text, value))
    if isinstance(value, float):
        return f"{value if abs(value) > 1e-37 else 0:.6g}"  # VCF's floats are single precision.
    return str(value)


def contig_text(name: str) -> str:
    """Percent-encode the characters that VCF does not allow in a contig's name."""
    return _ILLEGAL_IN_CONTIG.sub(lambda found: quote(found[0], safe=""), name)


def id_text(name: str) -> str:
    """Percent-encode the characters that VCF does not allow in an ID. An empty name becomes `.`."""
    return re.sub(r"[\s;]", lambda found: quote(found[0]), name) or "."


def _header_text(text: str) -> str:
    """Percent-encode users' text, so that it stays on one line and is not parsed as `<key=value>`."""
    return re.sub(r"^<|[\x00-\x1f]", lambda found: quote(found[0]), text)
