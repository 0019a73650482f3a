"""Fragment and allele counts, a read at a time with pysam."""

from collections import Counter, defaultdict

import pysam


def fragments(path, min_quality=20):
    """Each concordant, unique fragment's contig, start and end, and its (position, base) pairs."""
    by_name = defaultdict(list)
    with pysam.AlignmentFile(str(path)) as file:
        for read in file:
            if not read.flag & 0xF04 and (read.is_proper_pair or not read.is_paired):
                by_name[read.query_name, read.reference_name].append(read)
    for (_, contig), reads in by_name.items():
        if len(reads) == 1 + reads[0].is_paired and all(
            read.mapping_quality >= min_quality for read in reads
        ):
            bases = {
                (position, read.query_sequence[offset])
                for read in reads
                for offset, position in read.get_aligned_pairs(matches_only=True)
                if read.query_qualities[offset] >= min_quality and read.query_sequence[offset] != "N"
            }
            starts, ends = zip(*((read.reference_start, read.reference_end) for read in reads), strict=True)
            yield contig, min(starts), max(ends), bases


def counts(path, segments, snps):
    """(total, major, minor) of each (contig, start, end). `snps` maps a site to its block and two bases."""
    totals, reads = Counter(), defaultdict(lambda: defaultdict(lambda: [0, 0]))
    for contig, start, end, bases in fragments(path):
        for segment in (own for own in segments if own[0] == contig and own[1] <= start and end <= own[2]):
            totals[segment] += 1
            shown = defaultdict(set)
            for position, base in sorted(bases):
                if (contig, position) in snps:
                    block, alleles = snps[contig, position]
                    shown[block].add(alleles.find(base))
            if shown and all(haplotypes in ({0}, {1}) for haplotypes in shown.values()):
                block, (haplotype,) = next(iter(shown.items()))
                reads[segment][block][haplotype] += 1
    return [
        (totals[own], sum(map(max, reads[own].values())), sum(map(min, reads[own].values())))
        for own in segments
    ]
