"""sift on simulated reads of real sequence: alleles of every kind and length, and damaged DNA.

Each tumour is a set in the layout of `read_sets`, and is kept for the next run with sift's calls and a list
of the wrong ones. The environment variable INDEL_LENGTHS_FOLDER names another folder for them.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.harness.benchmark import Results, benchmark
from benchmarks.harness.resources import real_data, require_programs
from benchmarks.harness.tables import percent_text
from benchmarks.harness.timing import run_command
from benchmarks.variants.sift.planted_alleles import (
    DELETION,
    DELINS,
    DUPLICATION,
    INSERTION,
    MARGIN,
    MNV,
    REPEAT_UNIT,
    SNV,
    Planter,
    kind_of,
)
from benchmarks.variants.sift.read_sets import (
    count_outcomes,
    normalised,
    read_fasta,
    run_sift,
    scored_alleles,
)
from benchmarks.variants.sift.simulated_reads import COPIES, Damage, SiteErrors, base_codes, write_sample
from clonesift import SiftOptions
from clonesift.core.sites import BASES
from clonesift.core.variant import Variant
from clonesift.io.somatic_status import parse_info
from clonesift.simulate.files.reads import write_fasta

CONTIG, DEPTH, TUMOURS, FRACTIONS = "chr20", 2000, 2, (0.01, 0.05)
LENGTHS = ((1, 1), (2, 4), (5, 9), (10, 19), (20, 29), (30, 49), (50, 74), (75, 100))
# A kind of allele with its least and greatest length, and how many of them a tumour has at each fraction.
CLASSES = {
    **{(kind, *lengths): 5 for kind in (DELETION, INSERTION, DUPLICATION) for lengths in LENGTHS},
    **{(REPEAT_UNIT, 1, 4): 10, (DELINS, 2, 30): 10, (MNV, 2, 4): 10, (SNV, 1, 1): 10},
}
SOMATIC_GAP, GERMLINE_GAP = 60, 10  # The fewest bases from a somatic allele to the next of each origin.
# The bases of reference for each germline allele of a kind. Indels are commoner than in a genome.
GERMLINE_SPACING = {REPEAT_UNIT: 4000, DELETION: 8000, INSERTION: 8000, SNV: 1000}
DAMAGE_LENGTH, DAMAGE_FRACTION, DAMAGED_SITES, VARIANTS_AMID_DAMAGE = 6000, 0.02, 36, 20
DAMAGE_SETS = {
    f"damage_{change[0]}_to_{change[2]}_{'everywhere' if is_everywhere else 'at_few_sites'}": (
        change,
        is_everywhere,
    )
    for change, is_everywhere in product(("G>T", "C>T"), (True, False))
}
DEFAULT_FDR = SiftOptions().fdr
FDRS = (0.01, DEFAULT_FDR, 0.1)

MIN_SENSITIVITY = {0.01: 0.8, 0.05: 0.95}  # For each kind of allele, over all its lengths.
MAX_FRACTION_ERROR = 0.2  # Of the median ratio of the reported to the true fraction, for each kind.
FDR_CONFIDENCE = 0.99  # The false calls of a kind stay below this quantile of what the stated rate allows.
MAX_DAMAGE_CALLS, MIN_FOUND_AMID_DAMAGE = 0, 0.9
MAX_FALSE_CALLS_AMID_DAMAGE = 1  # Of any class: beside 20 true calls, the stated rate allows one.


@dataclass(frozen=True)
class Patient:
    """A reference, an assay's errors on it, and a germline. The normal's reads are in `folder`."""

    folder: Path
    sequence: str
    errors: SiteErrors
    germline: Mapping[Variant, Sequence[int]]  # The copies that carry each allele.

    def planter(self, random: np.random.Generator) -> Planter:
        planter = Planter(CONTIG, self.sequence, SOMATIC_GAP, random)
        for _, position, ref, _ in self.germline:
            planter.keep_clear(position - GERMLINE_GAP, position + len(ref) + GERMLINE_GAP)
        return planter


def simulate_patient(folder: Path, sequence: str, random: np.random.Generator) -> Patient:
    planter = Planter(CONTIG, sequence, SOMATIC_GAP, random)
    genotypes = (range(0, COPIES, 2), range(1, COPIES, 2), range(COPIES))
    germline = {
        planter.plant(kind, 1 if kind == SNV else int(random.geometric(0.2))): genotypes[random.integers(3)]
        for kind, spacing in GERMLINE_SPACING.items()
        for _ in range(-(-len(sequence) // spacing))
    }
    errors, fasta = SiteErrors.draw(sequence, random), folder / "ref.fa"
    folder.mkdir(parents=True, exist_ok=True)
    write_fasta(fasta, {CONTIG: base_codes(sequence)})
    run_command("bwa", "index", fasta)
    for name in ("targets.bed", "regions.bed"):
        (folder / name).write_text(f"{CONTIG}\t{MARGIN // 2}\t{len(sequence) - MARGIN // 2}\n")
    write_sample(folder / "normal.bam", fasta, sequence, germline, errors, DEPTH, random)
    write_alleles(folder / "germline.vcf", sequence, dict.fromkeys(germline, "."))
    return Patient(folder, sequence, errors, germline)


def simulate_tumour(
    folder: Path,
    patient: Patient,
    somatic: Mapping[Variant, tuple[float, int]],
    random: np.random.Generator,
    damage: Damage | None = None,
) -> None:
    """Write a set. `somatic` has each allele's fraction, and the number of its class in CLASSES."""
    carriers = dict(patient.germline)
    for allele, (fraction, _) in somatic.items():
        one_parent = np.arange(random.integers(2), COPIES, 2)
        carriers[allele] = random.choice(one_parent, round(fraction * COPIES), replace=False).tolist()
    folder.mkdir(exist_ok=True)
    for name in ("ref.fa", "ref.fa.fai", "targets.bed", "regions.bed", "normal.bam", "normal.bam.bai"):
        (folder / name).unlink(missing_ok=True)
        (folder / name).symlink_to(Path("..", patient.folder.name, name))
    sequence = patient.sequence
    write_sample(
        folder / "tumour.bam",
        patient.folder / "ref.fa",
        sequence,
        carriers,
        patient.errors,
        DEPTH,
        random,
        damage,
    )
    infos = {allele: f"VAF={fraction};CLASS={number}" for allele, (fraction, number) in somatic.items()}
    write_alleles(folder / "truth.vcf", sequence, infos)  # It comes last, and so marks a whole set.


def write_alleles(path: Path, sequence: str, infos: Mapping[Variant, str]) -> None:
    records = sorted((normalised(sequence, allele), info) for allele, info in infos.items())
    lines = [
        "##fileformat=VCFv4.2",
        f"##contig=<ID={CONTIG},length={len(sequence)}>",
        '##INFO=<ID=VAF,Number=1,Type=Float,Description="The share of the molecules that carry it">',
        '##INFO=<ID=CLASS,Number=1,Type=Integer,Description="Its row in the table of lengths, from 0">',
        "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO",
        *(f"{CONTIG}\t{at + 1}\t.\t{ref}\t{alt}\t.\tPASS\t{info}" for (_, at, ref, alt), info in records),
    ]
    path.write_text("\n".join(lines) + "\n")


def length_sets(root: Path, sequence: str) -> list[Path]:
    """Return the folders of the tumours with alleles of every class, and simulate them if they are absent."""
    folders = [root / f"lengths_{number + 1}" for number in range(TUMOURS)]
    if not (folders[-1] / "truth.vcf").exists():
        random = np.random.default_rng(1)
        patient = simulate_patient(root / "normal_for_lengths", sequence, random)
        for tumour, folder in enumerate(folders):
            wanted = [
                (kind, round(length), fraction, number)
                for number, ((kind, shortest, longest), count) in enumerate(CLASSES.items())
                for length in np.linspace(shortest, longest, count * TUMOURS)[tumour::TUMOURS].tolist()
                for fraction in FRACTIONS
            ]
            # Those that have the fewest places to go are planted first.
            wanted.sort(key=lambda allele: (allele[0] != REPEAT_UNIT, -allele[1]))
            planter = patient.planter(random)
            somatic = {planter.plant(kind, length): (vaf, number) for kind, length, vaf, number in wanted}
            simulate_tumour(folder, patient, somatic, random)
    return folders


def damage_sets(root: Path, sequence: str) -> list[Path]:
    """Return the folders of the tumours of DAMAGE_SETS, and simulate them if they are absent."""
    folders = [root / name for name in DAMAGE_SETS]
    if not (folders[-1] / "truth.vcf").exists():
        random = np.random.default_rng(2)
        patient = simulate_patient(root / "normal_for_damage", sequence[:DAMAGE_LENGTH], random)
        for folder in folders:
            simulate_damage(folder, patient, *DAMAGE_SETS[folder.name], random)
    return folders


def simulate_damage(
    folder: Path, patient: Patient, change: str, is_everywhere: bool, random: np.random.Generator
) -> None:
    """Write a tumour in which a change such as G>T comes both from damage and from true variants."""
    damaged, read_as = map(BASES.index, change.split(">"))
    bases = base_codes(patient.sequence)
    is_of_class = np.stack([bases == damaged, bases == 3 - damaged])  # (strand, site)
    germline_sites = np.array([allele.position for allele in patient.germline])
    # One site of the class from each stretch, so that the chosen sites lie apart.
    sites = np.flatnonzero(is_of_class[:, MARGIN:-MARGIN].any(axis=0)) + MARGIN
    sites = sites[np.abs(sites[:, None] - germline_sites).min(axis=1) > SOMATIC_GAP]
    stretches = np.array_split(sites, VARIANTS_AMID_DAMAGE + DAMAGED_SITES)
    chosen = random.permutation([stretch[len(stretch) // 2] for stretch in stretches])
    true_sites, damaged_sites = np.split(chosen, [VARIANTS_AMID_DAMAGE])

    alts = np.where(is_of_class[0], read_as, 3 - read_as)
    label = DAMAGE_FRACTION, list(CLASSES).index((SNV, 1, 1))
    somatic = {
        Variant(CONTIG, at, patient.sequence[at], BASES[alts[at]]): label for at in true_sites.tolist()
    }
    is_damaged = is_of_class & (is_everywhere | np.isin(np.arange(len(bases)), damaged_sites))
    # Half of the molecules come from the damaged strand.
    simulate_tumour(folder, patient, somatic, random, Damage(2 * DAMAGE_FRACTION * is_damaged, read_as))


def call_and_score(folder: Path, fdr: float) -> pd.DataFrame:
    """Run sift, and return `scored_alleles` with each allele's kind, and a true one's fraction and class."""
    alleles = scored_alleles(folder, run_sift(folder, folder / f"sift.fdr{fdr}.vcf", fdr))
    sequence = read_fasta(folder / "ref.fa")[CONTIG]
    alleles["kind"] = [kind_of(sequence, Variant(*row)) for row in alleles[list(Variant._fields)].to_numpy()]
    for column, key in (("fraction", "VAF"), ("class", "CLASS")):
        alleles[column] = [float(parse_info(info).get(key, "nan")) for info in alleles["truth"]]
    wrong = alleles.assign(position=alleles["position"] + 1).query("outcome != 'true'")
    wrong.drop(columns=["truth", "class"]).to_csv(folder / f"wrong.fdr{fdr}.tsv", sep="\t", index=False)
    return alleles


def found_and_ratio(planted: pd.DataFrame) -> dict[str, str | float]:
    cells: dict[str, str | float] = {}
    for fraction in FRACTIONS:
        alleles = planted[planted["fraction"] == fraction]
        cells[f"found at {percent_text(fraction)}"] = f"{count_outcomes(alleles)[0]} of {len(alleles)}"
        cells[f"VAF ratio at {percent_text(fraction)}"] = alleles["vaf"].dropna().median() / fraction
    return cells


def report_lengths(results: Results, alleles: pd.DataFrame) -> None:
    rows = [
        {"allele": kind, "bases": f"{low} to {high}" if low < high else str(low)}
        | found_and_ratio(alleles[alleles["class"] == number])
        for number, (kind, low, high) in enumerate(CLASSES)
    ]
    results.table("lengths", pd.DataFrame(rows), digits=2)
    planted = alleles[alleles["outcome"] != "false"]
    for fraction, limit in MIN_SENSITIVITY.items():
        at_fraction = planted[planted["fraction"] == fraction]
        sensitivity = (at_fraction["outcome"] == "true").groupby(at_fraction["kind"]).mean()
        results.at_least(f"the sensitivity at {percent_text(fraction)}", sensitivity, limit)
    ratios = (planted["vaf"] / planted["fraction"]).groupby(planted["kind"]).median()
    results.at_most("the error of the median VAF ratio", (ratios - 1).abs(), MAX_FRACTION_ERROR)


def report_fdr(results: Results, by_fdr: Mapping[float, pd.DataFrame]) -> None:
    rows = []
    for kind, (fdr, alleles) in product(
        (SNV, MNV, DELETION, INSERTION, DUPLICATION, DELINS, "all"), by_fdr.items()
    ):
        true, false, _ = count_outcomes(alleles if kind == "all" else alleles[alleles["kind"] == kind])
        calls = true + false
        observed = false / calls if calls else np.nan
        rows.append({"allele": kind, "stated": fdr, "observed": observed, "calls": calls, "false": false})
        allowed = stats.binom.ppf(FDR_CONFIDENCE, calls, fdr)
        results.at_most(f"the number of false calls [{kind}, --fdr {fdr}]", false, allowed)
    results.table("fdr", pd.DataFrame(rows), column_digits={"stated": 2})


def report_damage(results: Results, folders: Sequence[Path]) -> None:
    rows = []
    for folder in folders:
        change, is_everywhere = DAMAGE_SETS[folder.name]
        alleles = call_and_score(folder, DEFAULT_FDR)
        on_either_strand = [change, change.translate(str.maketrans("ACGT", "TGCA"))]
        is_of_class = (alleles["ref"] + ">" + alleles["alt"]).isin(on_either_strand)
        true, false, missed = count_outcomes(alleles)
        _, of_damage, _ = count_outcomes(alleles[is_of_class])
        rows.append(
            {
                "damage": change,
                "damaged sites": "all of the class" if is_everywhere else str(DAMAGED_SITES),
                "true variants found": f"{true} of {true + missed}",
                "false calls of the class": of_damage,
                "false calls in all": false,
            }
        )
        results.at_most(f"the number of calls of damage [{folder.name}]", of_damage, MAX_DAMAGE_CALLS)
        results.at_most(f"the number of false calls [{folder.name}]", false, MAX_FALSE_CALLS_AMID_DAMAGE)
        results.at_least(f"the sensitivity [{folder.name}]", true / (true + missed), MIN_FOUND_AMID_DAMAGE)
    results.table("damage", pd.DataFrame(rows))


@benchmark(tables=["lengths", "fdr", "damage"])
def main(results: Results) -> None:
    require_programs("bwa", "samtools")
    [sequence] = read_fasta(real_data("reads/hg002_alone") / "ref.fa").values()
    root = Path(os.environ.get("INDEL_LENGTHS_FOLDER") or results.folder)
    folders = length_sets(root, sequence)
    by_fdr = {
        fdr: pd.concat([call_and_score(folder, fdr) for folder in folders], ignore_index=True) for fdr in FDRS
    }
    report_lengths(results, by_fdr[DEFAULT_FDR])
    report_fdr(results, by_fdr)
    report_damage(results, damage_sets(root, sequence))


if __name__ == "__main__":
    main()
