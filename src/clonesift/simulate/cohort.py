"""Writing a simulated amplicon cohort as the files that the pipeline takes, with its true variants."""

import logging
from pathlib import Path

from clonesift.core.intervals import Targets
from clonesift.core.sites import BASES
from clonesift.io.bed import write_targets
from clonesift.io.output import writing_text
from clonesift.simulate.files.reads import write_fasta, write_reads
from clonesift.simulate.model.cohort import SimulatedCohort
from clonesift.simulate.options import CohortOptions

log = logging.getLogger(__name__)

# The replicate and format of a tumour's files. Patients take turns: two replicates, two lanes, a CRAM.
_TUMOUR_FILES = (
    (("1", "bam"), ("2", "bam")),
    (("1", "bam"), ("1", "bam")),
    (("1", "cram"),),
    (("1", "bam"),),
)


def write_cohort(folder: Path, options: CohortOptions) -> None:
    """Simulate a cohort, and write its reference, targets, reads, samplesheet and truth to `folder`."""
    cohort, fasta = SimulatedCohort(options), folder / "reference.fa"
    write_fasta(fasta, cohort.genome)
    write_targets(folder / "targets.bed", Targets.of(cohort.amplicons))
    with writing_text(folder / "samplesheet.csv") as sheet, writing_text(folder / "truth.tsv") as truth:
        sheet.write("patient,sample,status,replicate,bam,cram\n")
        truth.write("sample\tchrom\tpos\tref\talt\tfraction\torigin\n")
        for number in range(options.patients):
            patient, variants = f"P{number + 1}", cohort.draw_patient()
            germline = [variant for variant in variants if variant.origin == "germline"]
            indel = cohort.draw_indel(variants, is_deletion=number % 2 == 0) if options.indels else None
            tumour_files = _TUMOUR_FILES[number % len(_TUMOUR_FILES)]
            for status, carried, files in (
                ("normal", (germline, None), [("1", "bam")]),
                ("tumour", (variants, indel), tumour_files),
            ):
                sample = f"{patient}_{status}"
                for part, (replicate, suffix) in enumerate(files, 1):
                    name = f"{sample}.{part}.{suffix}"
                    write_reads(folder / name, cohort.genome, cohort.sequence(*carried), fasta)
                    cells = (name, "") if suffix == "bam" else ("", name)
                    print(patient, sample, status, replicate, *cells, sep=",", file=sheet)
            rows = [
                (contig, position + 1, BASES[cohort.genome[contig][position]], BASES[alt], fraction, origin)
                for contig, position, alt, fraction, origin in variants
            ]
            if indel:
                ref, alt = ("".join(BASES[base] for base in allele) for allele in (indel.ref, indel.alt))
                rows.append((indel.contig, indel.position + 1, ref, alt, indel.fraction, "somatic"))
            for row in sorted(rows):
                print(f"{patient}_tumour", *row, sep="\t", file=truth)
    log.info("simulated %d patients in %s", options.patients, folder)
