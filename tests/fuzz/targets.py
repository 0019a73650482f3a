"""Each parser of this project, with sound files to start from."""

import gzip
import json
from pathlib import Path

import clonesift
from clonesift.bcrgt.files.copy_numbers import read_copy_numbers, read_pairs
from clonesift.bcrgt.files.genotypes import read_genotypes
from clonesift.bcrgt.files.priors import read_priors
from clonesift.bcrgt.files.probes import Annotation
from clonesift.bcrgt.files.store import ArrayStore
from clonesift.cohort.files.samplesheet import read_samplesheet
from clonesift.copy_number.segments.files.breakpoints import read_breakpoints
from clonesift.copy_number.segments.files.phasing import read_genetic_map
from clonesift.copy_number.segments.files.segments import read_segments
from clonesift.copy_number.segments.files.snps import read_snps
from clonesift.io.bed import read_primers, read_targets
from clonesift.io.population import read_population
from clonesift.variants.files.panel import open_panel
from clonesift.variants.identity.files.tables import read_sample_checks
from clonesift.variants.identity.result import SampleCheck
from clonesift.variants.sift.files.hotspots import read_hotspots
from tests.helpers import bam, bgzf, both, count_table, fasta, read, vcf_text, write

STORED = Path(__file__).parents[1] / "io/stored/v1"


def table(*lines):
    return "".join(line.replace(" ", "\t") + "\n" for line in lines)


def reads():
    """Mates that overlap, every CIGAR operation, a missing SEQ, and a CIGAR in a tag."""
    lines = [
        read(1, "ACGTAC", cigar="2M1D1I3M", flag=99, mate=3, tlen=12),
        read(2, "C=GTNACG", name="b", cigar="1H1S2=1X3N1P4M"),
        read(3, 10, flag=147, mate=1, tlen=-12),
        read(4, "*", name="c", cigar="5M", quality="*"),
        read(5, "TGCA", name="d", cigar="4S4N") + "\tXZ:Z:a\tXI:i:1\tCG:B:I,32,32",
    ]
    return gzip.decompress(bam(lines).read_bytes())


def count_reads(path):
    packed, primers = (
        write("packed.bam", bgzf(path.read_bytes(), 97)),
        write("p.bed", "c\t0\t2\ta_LEFT\nc\t12\t14\ta_RIGHT\n"),
    )
    clonesift.count_bases(
        packed, "out.tsv", fasta=fasta(), primers=primers if path.stat().st_size % 2 else None
    )


def count_fragments(path):
    packed = write("packed.bam", bgzf(path.read_bytes()))
    clonesift.count_segments(tumour=packed, normal=packed, fasta=fasta(), output="out.tsv")


def call_counts(path):
    clonesift.call_amplisolve(path, "out.vcf")


def read_panel(path):
    panel = open_panel(path)
    list(map(panel.load, range(len(panel.blocks))))


def read_arrays(path):
    for old in Path("store").glob("*"):
        old.unlink()
    Path("store").mkdir(exist_ok=True)
    store = ArrayStore([path], Path("store"), 10)
    store.annotation.of(store.ids), list(map(store.values, store.chunks))


def read_positions(path):
    annotation = Annotation()
    annotation.read(path)
    annotation.of(["r1", "r2"])


MIXTURE = json.dumps(
    {"fractions": [0.2, 0.8], "ploidy": 2, "alternatives": [{"fractions": [0.5, 0.5], "ploidy": 4}]}
)
FIT = table("chrom start end clone1_a clone1_b raw_copies", "c 0 50 1 1 2.1", "c 50 60 2 0 1.9")
CALLS = vcf_text(
    ["c 5 . C T . PASS SS=2 AD:DP 60,40:100 9,0:9", "c 55 . A G,T . . . AU:GU 5,5:4,4 9,9:0,0"], "tumor", "n"
)


def place(name):
    def run(path):
        for own, content in {
            "mixture.json": MIXTURE,
            "segments.tsv": FIT,
            "in.vcf": CALLS,
            name: path.read_bytes(),
        }.items():
            write(f"fit/{own}", content)
        clonesift.place_mutations(vcf="fit/in.vcf", graph="fit", output="fit/out.vcf")

    return run


def targets():
    """{name: (what takes a file, the contents to start from)}. It writes to the working folder."""
    counts = count_table("t.tsv", {1: both("T", 50)}, reference="ACG").read_text()
    aseq = table("chr pos A C G T Ars Crs Grs Trs ref", "c 1 900 0 0 90 400 0 0 40 A")
    original = table(
        "chrom position reference duplicate thres_A thres_C thres_G thres_T "
        "germ_max_A germ_max_C germ_max_G germ_max_T",
        "c 1 A NO -2_-2 0.002_0.003 0.01_0.01 0.002_0.002 - 0.01 0 0",
    )
    junctions = vcf_text(
        [
            "1 5 a N N[2:9[ . PASS SVTYPE=BND;MATEID=b",
            "2 9 b N ]1:5]N . PASS SVTYPE=BND;MATEID=a",
            "1 7 c N <INV> . . SVTYPE=INV;END=70;CT=3to3",
            "1 8 d N <TRA> . . SVTYPE=TRA;CHR2=2;END=4;STRANDS=+-:3",
        ]
    )
    report = "[Header]\nNum SNPs,2\n[Data]\nSNP Name,Sample ID,Chr,Position,Allele1 - Top,Allele2 - Top,X,Y\n"
    report += "r1,s,1,5,A,G,0.5,0.4\nr2,s,X,9,-,-,NaN,0\n"
    summaries = table("#%a=b", "probeset_id s t", "r1-A 900 20.5", "r1-B 100 800", "CN_1 5 5")
    wide = table("Name Chr Position s.Theta s.R t.Theta t.R", "r1 1 5 0.1 1.2 0.9 1")
    return {
        "bam records": (count_reads, [reads()]),
        "bam fragments": (count_fragments, [reads()]),
        "bgzf": (lambda path: clonesift.count_bases(path, "out.tsv"), [bgzf(reads(), 150)]),
        "counts": (call_counts, [counts, aseq, (STORED / "counts.parquet").read_bytes()]),
        "panel": (read_panel, [original, (STORED / "panel.parquet").read_bytes()]),
        "priors": (read_priors, [(STORED / "priors.parquet").read_bytes()]),
        "targets": (
            read_targets,
            [table("track x", "c 0 10 a", "d 5 9"), table("@SQ SN:c LN:9", "c 1 9 + a")],
        ),
        "primers": (read_primers, [table("c 0 5 a_LEFT 1 +", "c 40 45 a_RIGHT 1 -")]),
        "samplesheet": (
            lambda path: read_samplesheet(path, "/"),
            ['patient,sample,status,bam,sex\np,"a b",1,a.bam,XX\n'],
        ),
        "hotspots": (
            read_hotspots,
            [vcf_text(["c 5 . C T,G . . .", "c 9 . AG CT . . ."]), "chrom,pos,ref,alt\nc,5,C,T\n"],
        ),
        "segments": (
            read_segments,
            [table("chrom start end length total major minor", "1 0 90 80.5 70 9 4", "1 90 99 9 8 0 0")],
        ),
        "bins": (
            lambda path: clonesift.cut_segments(bins=path, output="out.tsv"),
            [
                table(
                    "chrom start end ratio gc snps major minor", "1 0 90 1.5 0.4 2 9 4", "1 90 99 1 NA 0 0 0"
                )
            ],
        ),
        "snp counts": (
            lambda path: clonesift.cut_segments(snps=path, output="out.tsv"),
            [
                table(
                    "chrom pos normal_ref normal_alt tumour_ref tumour_alt pool",
                    "1 5 9 8 20 7 30",
                    "1 900 9 0 8 0 9",
                )
            ],
        ),
        "population": (
            lambda path: list(read_population(path, lambda *_: True)),
            [vcf_text(["c 5 . C T,G . . AF=0.1,.", "c 9 . A G . . CAF=0.9,0.1"])],
        ),
        "breakpoints": (read_breakpoints, [junctions, table("1 4 5 2 8 9 a . + -", "1 6 7 . -1 -1 b . + .")]),
        "snps": (read_snps, [vcf_text(["c 5 . C T . . . GT:PS 0|1:5", "c 9 . A G,T . PASS . GT 1/2"], "s")]),
        "genetic map": (read_genetic_map, [table("pos chr cM", "1 1 0", "900 1 0.5")]),
        "intensities": (read_arrays, [summaries, report, wide]),
        "positions": (
            read_positions,
            [table("probeset_id chromosome position strand allele_a allele_b", "r1 1 5 + A G")],
        ),
        "copy numbers": (
            lambda path: read_copy_numbers(path, lambda ratio: 17),
            [
                table("ID chrom loc.start loc.end seg.mean", "s 1 1 90 -0.5"),
                table("sample chr startpos endpos nMajor nMinor", "s 1 1 9 2 0"),
            ],
        ),
        "identity": (
            read_sample_checks,
            [table(" ".join(SampleCheck._fields), "t 0.1 0 0.2 n same NA XX a")],
        ),
        "pairs": (read_pairs, [table("tumour normal", "t n")]),
        "genotypes": (lambda path: read_genotypes(path, ["r1"]), [table("probeset_id s t", "r1 AB -1")]),
        "frame of segments": (clonesift.read_segments, [FIT]),
        "frame of calls": (clonesift.read_calls, [CALLS]),
        "mixture": (place("mixture.json"), [MIXTURE]),
        "fitted segments": (place("segments.tsv"), [FIT]),
        "somatic calls": (place("in.vcf"), [CALLS]),
    }
