"""Turn AmpliSolve's calls into a VCF's header and records. docs/output.md describes the fields."""

from collections.abc import Iterator, Mapping, Sequence

from clonesift.core.contigs import Contigs
from clonesift.core.sites import BASES
from clonesift.counting.result import DELETION, Counts
from clonesift.io.vcf import (
    DELETION_FILTER,
    GENOTYPE_KEY,
    NORMAL_FILTERS,
    STATUS_KEY,
    STRAND_KEYS,
    Header,
    Key,
    Record,
    Value,
    strand_fields,
)
from clonesift.variants.amplisolve.model.caller import Calls
from clonesift.variants.model.panel import Panel
from clonesift.variants.model.zygosity import genotype

_FILTERS = {
    "LowQ": "Q is below low_q on a strand",
    "LowSupportingReads": "A strand has fewer than min_reads reads of the allele",
    "AmpliconEdge": "The site lies in more than one amplicon",
    "StrandBias": "SB_P is below strand_bias_p",
    "HomoPolymerRegion": "Two bases make up nearly all of the 21 around the site",
    "PositionWithHighNoise": "The fraction is below NORMAL_MAX",
    **DELETION_FILTER,
    **NORMAL_FILTERS,
    "InNormal": "The matched normal has a little of the allele: an artefact, or tumour DNA in the normal",
}
_INFO = {
    **STATUS_KEY,
    "STRAND_Q": Key("2", "Float", "Q on the forward and the reverse strand; QUAL is their mean"),
    "ERROR": Key("2", "Float", "Error rate on the forward and the reverse strand, pseudocount included"),
    "SB_P": Key("1", "Float", "P-value of Fisher's exact test for strand bias"),
    "NORMAL_MAX": Key("1", "Float", "Highest fraction that the panel counted as noise in any normal"),
}


def header(contigs: Contigs, names: Sequence[str], settings: Mapping[str, Mapping[str, object]]) -> Header:
    """Return the header. `names` has the tumour's name, and then the matched normal's if there is one."""
    normal_name = names[1] if len(names) > 1 else None
    return Header(contigs, names[0], normal_name, _FILTERS, _INFO, GENOTYPE_KEY | STRAND_KEYS, settings)


def records(calls: Calls, tumour: Counts, normal: Counts | None, panel: Panel) -> Iterator[Record]:
    """Yield a record for each of `calls`, whose rows index the two samples and the panel."""
    for index, (row, alt) in enumerate(zip(calls.rows.tolist(), calls.alt.tolist(), strict=True)):
        filters = [name for name, is_flagged in calls.flags.items() if is_flagged[index]]
        info: dict[str, Value] = {}
        if normal is not None and (status := _somatic_status(filters)):
            info["STATUS"] = status
        info |= {
            "STRAND_Q": calls.q[index].tolist(),
            "ERROR": panel.error[row, :, alt].tolist(),
            "SB_P": calls.strand_bias_p[index],
            "NORMAL_MAX": panel.highest[row, alt],
        }
        position, ref = int(tumour.positions[row]), int(tumour.ref[row])
        columns = [_column(tumour, row, ref, alt, is_called="LOH" not in filters)]
        if normal is not None:
            columns.append(_column(normal, row, ref, alt, is_called=False))
        quality = calls.q[index].mean()
        yield Record(tumour.contig, position, BASES[ref], BASES[alt], quality, filters, info, columns)


def _column(sample: Counts, row: int, ref: int, alt: int, is_called: bool) -> dict[str, Value]:
    """Return a sample's FORMAT fields for one allele."""
    reads = sample.reads[row, :, :DELETION]  # (strand, base)
    sample_genotype = genotype(int(reads[:, alt].sum()), int(reads.sum()), is_called=is_called)
    return {"GT": sample_genotype, **strand_fields(reads.tolist(), ref, alt)}


def _somatic_status(filters: Sequence[str]) -> str | None:
    """Return the STATUS that an allele's filters imply, or None if the matched normal leaves it in doubt."""
    if "InNormal" in filters or "NormalNotCovered" in filters:
        return None
    return next((name for name in ("germline", "LOH") if name in filters), "somatic")
