"""Statistical phasing of a patient's SNPs against a reference panel, with Eagle."""

import logging
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pysam.bcftools

from clonesift.copy_number.segments.external.programs import run_program
from clonesift.copy_number.segments.files.phasing import read_genetic_map, write_eagle_map
from clonesift.copy_number.segments.files.snps import read_snps, sample_of, write_snps
from clonesift.core.arrays import Floats
from clonesift.core.contigs import match_contigs
from clonesift.core.errors import InputError, shown
from clonesift.core.folders import scratch_folder
from clonesift.core.warnings import collecting_warnings, inherit_warnings, warn
from clonesift.counting.model.snps import UNPHASED, Snps
from clonesift.io import vcf
from clonesift.io.htslib import htslib_errors
from clonesift.io.output import check_output

log = logging.getLogger(__name__)


@collecting_warnings()
def phase_snps(
    snps: Path, panel: Sequence[Path], genetic_map: Sequence[Path], output: Path, threads: int
) -> None:
    """Phase the VCF `snps` one chromosome at a time, and write it to `output`.

    The panel and the genetic map may each be one file, or a file for each chromosome. SNPs that either lacks
    stay unphased.
    """
    check_output(output, vcf.SUFFIXES, [snps, *panel, *genetic_map])
    tables = {table.contig: table for table in read_snps(snps)}
    inherit_warnings(vcf.vcf_warnings(snps))
    contigs = dict.fromkeys(tables)
    maps: dict[str, Floats] = {}
    for path in genetic_map:
        file_maps = read_genetic_map(path)
        maps |= {
            name: file_maps[file_contig]
            for file_contig, name in match_contigs(dict.fromkeys(file_maps), contigs, path).items()
        }
    failure = "they share no chromosome with each other and the SNPs"
    for path in panel:
        with scratch_folder() as folder:
            for file_contig, name in match_contigs(
                dict.fromkeys(_link_panel(path, folder)), contigs, path
            ).items():
                if name in maps and (number := _eagle_number(file_contig)):
                    target = replace(tables[name], contig=file_contig)
                    if error := _run_eagle(target, number, maps[name], folder, threads):
                        warn("Eagle does not phase %s with %s: %s", name, shown(path), failure := error)
                    else:
                        tables[name] = _with_phase(tables[name], read_snps(folder / "phased.vcf"))
    phase_sets = np.concatenate([[], *(table.phase_set[table.is_heterozygous] for table in tables.values())])
    if len(phase_sets) and (phase_sets == UNPHASED).all():
        raise InputError(f"the panel and the genetic map phase no SNP: {failure}. Check their genome build")
    write_snps(output, tables.values(), contigs, sample_of(snps))
    log.info(
        "Eagle phased %s of %s heterozygous SNPs",
        f"{np.sum(phase_sets != UNPHASED):,}",
        f"{len(phase_sets):,}",
    )


def _link_panel(panel: Path, folder: Path) -> list[str]:
    """Link the panel as `folder`/panel, with an index, and return its contigs that have records."""
    (link := folder / "panel").symlink_to(panel.resolve())
    if index := next((suffix for suffix in (".csi", ".tbi") if Path(f"{panel}{suffix}").exists()), None):
        Path(f"{link}{index}").symlink_to(Path(f"{panel}{index}").resolve())
    with htslib_errors(panel, "cannot be read as a panel", "Give BCF or bgzipped VCF"):
        if not index:
            pysam.bcftools.index(str(link))
        with pysam.VariantFile(str(link)) as file:
            return [contig for contig in map(str, file.index or ()) if next(file.fetch(contig), None)]


def _eagle_number(contig: str) -> int | None:
    """Return Eagle's number for a human chromosome, with X as 23, or None for any other contig."""
    found = re.fullmatch(r"(?:chr)?([1-9]|1\d|2[0-3]|X)", contig)
    return int(found[1].replace("X", "23")) if found else None


def _run_eagle(target: Snps, number: int, genetic_map: Floats, folder: Path, threads: int) -> str | None:
    """Phase one chromosome into `folder`/phased.vcf. Return Eagle's error message, or None."""
    write_snps(folder / "target.vcf.gz", [target], {target.contig: None}, "patient")
    write_eagle_map(folder / "map.txt", number, genetic_map)
    files = ("--vcfRef=panel", "--vcfTarget=target.vcf.gz", "--geneticMapFile=map.txt", "--outPrefix=phased")
    settings = (f"--chrom={target.contig}", "--vcfOutFormat=v", f"--numThreads={threads}")
    return run_program("Eagle", *files, *settings, folder=folder)


def _with_phase(snps: Snps, found: list[Snps]) -> Snps:
    """Return `snps` with the alleles and phase sets of those of them that Eagle has phased."""
    for phased in found:
        alleles, phase_set = snps.alleles.copy(), snps.phase_set.copy()
        rows = np.searchsorted(snps.positions, phased.positions)
        alleles[rows], phase_set[rows] = phased.alleles, phased.phase_set
        snps = replace(snps, alleles=alleles, phase_set=phase_set)
    return snps
