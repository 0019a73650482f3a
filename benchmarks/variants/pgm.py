"""The Ion Torrent PGM data of AmpliSolve's authors: five normals and three tumours of one amplicon panel."""

from pathlib import Path

from clonesift.counting.inputs import Inputs

PGM = "snv/amplisolve-pgm"
FASTA = "standin.fa.gz"
TARGETS = "AmpliSeq_30genes_Designed-1.bed"  # Its coordinates are 1-based.


def normal_files(data: Path) -> list[Path]:
    return sorted(data.glob("normals/*.gz"))


def tumour_file(data: Path, name: str) -> Path:
    return data / f"tumours/{name}.PILEUP.ASEQ.gz"


def open_inputs(data: Path) -> Inputs:
    return Inputs(data / FASTA, data / TARGETS, one_based=True)
