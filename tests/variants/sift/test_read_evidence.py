"""Each filter on an allele's reads stops its artefact, and leaves true variants alone, in amplicons too."""

import random

import pytest

from clonesift import call_sift
from tests.helpers import fasta, records, write
from tests.planting import AT, READ_LENGTH, Haplotype, Pair, locus, pairs, write_sample

SNV, DELETION = Haplotype(deleted=1, inserted="G"), Haplotype(deleted=3)
STARTS = range(AT - 85, AT - 15, 3)
# The fragments that show the SNV, on top of 300 reads of the reference.
ARTEFACTS = {
    "PASS": [Pair(SNV, at, at + 130, at % 2 == 0) for at in STARTS],
    "ReadEnd": [
        Pair(SNV, *span, is_f1r2)
        for to_end in range(3, 9)
        for span in ((AT - to_end, AT + 200), (AT - 200, AT + to_end))
        for is_f1r2 in (True, False)
    ],
    "MappingQuality": [Pair(SNV, at, at + 130, at % 2 == 0, mapping_quality=25) for at in STARTS],
    "Mismatches": [
        Pair(SNV._replace(snvs=tuple(range(AT - 42, AT, 7))), at, at + 130, at % 2 == 0) for at in STARTS[:12]
    ],
    "SameFragment": [Pair(SNV, AT - 60, AT + 60, copy % 2 == 0) for copy in range(20)],
    "PairOrientation": [Pair(SNV, at, at + 130, True) for at in STARTS],
}


def amplicon(start, end, haplotype, *, is_f1r2=True):
    """300 fragments, of which a tenth have the haplotype."""
    shrunk = end - haplotype.deleted + len(haplotype.inserted)
    return [Pair(haplotype, start, shrunk, is_f1r2)] * 30 + [Pair(Haplotype(), start, end, is_f1r2)] * 270


AMPLICONS = {
    "snv": amplicon(AT - 60, AT + 60, SNV),
    "snv_at_the_reads_end": amplicon(AT + 4 - READ_LENGTH, AT + 150, SNV),
    "deletion_at_the_reads_end": amplicon(AT + 8 - READ_LENGTH, AT + 150, DELETION),
    # The neighbour is read the other way round, and its primer hides the variant.
    "snv_under_a_neighbours_primer": amplicon(AT - 60, AT + 60, SNV)
    + amplicon(AT - 12, AT + 150, Haplotype(), is_f1r2=False),
}


def called(folder, fragments, references, **arguments):
    """{contig: the record of the allele that was planted}."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        reads = write_sample("reads.bam", references, fragments, 1)
        call_sift(case=reads, fasta=fasta(**references), output="out.vcf", **arguments)
        return {record.contig: record for record in records("out.vcf") if record.start <= AT < record.stop}


def sheared(reference, shares, seed):
    return list(pairs(reference, shares, 300, random.Random(seed)))


@pytest.fixture(scope="module")
def captured(tmp_path_factory):
    references = {name: locus(name, "AGC") for name in ARTEFACTS}
    fragments = {name: sheared(references[name], {}, name) + ARTEFACTS[name] for name in ARTEFACTS}
    return called(tmp_path_factory.mktemp("capture"), fragments, references)


@pytest.mark.parametrize("name", ARTEFACTS)
def test_an_artefact_gets_its_own_filter(captured, name):
    assert captured[name].filter.keys() == [name]


def test_the_record_shows_why_a_call_failed(captured):
    assert captured["MappingQuality"].info["MAPQ"] == pytest.approx((25, 60), abs=3)
    assert captured["ReadEnd"].info["NEAR_END"] == pytest.approx((1, 0.2), abs=0.1)
    assert captured["Mismatches"].info["MISMATCHES"][0] > 4 > 1 > captured["Mismatches"].info["MISMATCHES"][1]
    assert captured["PairOrientation"].info["F1R2"] == pytest.approx((1, 0.5), abs=0.1)
    assert [captured[name].info["FRAGMENT_ENDS"] for name in ("SameFragment", "PASS")] == [1, len(STARTS)]


def test_variants_in_amplicons_raise_no_alarm(tmp_path):
    primers = "".join(
        f"{name}\t{start}\t{start + 20}\t{name}{start}_LEFT\t1\t+\n"
        f"{name}\t{end - 20}\t{end}\t{name}{start}_RIGHT\t1\t-\n"
        for name, fragments in AMPLICONS.items()
        for start, end in sorted(
            {(pair.start, pair.end) for pair in fragments if pair.haplotype == Haplotype()}
        )
    )
    references = {name: locus(name, "AGC") for name in AMPLICONS}
    calls = called(tmp_path, AMPLICONS, references, primers=write("primers.bed", primers))
    assert {name: record.filter.keys() for name, record in calls.items()} == {
        name: ["PASS"] for name in AMPLICONS
    }


def test_damage_in_one_orientation_passes_nothing_but_a_variant_of_its_class_does(tmp_path):
    references = {name: locus(name, "C") for name in ("damaged", "mutated")}
    fragments, rng = {}, random.Random(1)
    for name, reference in references.items():
        shares = {Haplotype(deleted=1, inserted="T"): 0.04} if name == "mutated" else {}
        fragments[name] = []
        for pair in pairs(reference, shares, 1500, rng):
            # This turns about 1 % of the reads of each C into T, and only in the orientation F1R2.
            cytosines = [at for at in range(pair.start, pair.end) if reference[at] == "C"]
            is_damaged = pair.is_f1r2 and pair.haplotype == Haplotype()
            damaged = pair._replace(haplotype=Haplotype(rng.choice(cytosines), 1, "T"))
            fragments[name].append(damaged if is_damaged else pair)
    called(tmp_path, fragments, references)
    calls = [(record.contig, record.start) for record in records("out.vcf") if "PASS" in record.filter]
    assert calls == [("mutated", AT)]
