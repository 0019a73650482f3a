"""What a sample's results say, in a few plain lines."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from clonesift.bcrgt.result import ArrayCheck
from clonesift.clones.model.mutation_states import MIN_FIT_PROBABILITY
from clonesift.copy_number.graph.result import Fit
from clonesift.report.calls import SNV_CALLERS
from clonesift.report.results import SampleResults
from clonesift.report.variants import ReportedVariant
from clonesift.report.words import caller, carriers, counted, listed, percent, rounded
from clonesift.variants.model.variant_types import SNV


def findings(sample: SampleResults, variants: Sequence[ReportedVariant]) -> Iterator[str]:
    if sample.callers:
        yield " ".join(_calls(sample, variants))
    for coverage in list(sample.coverage.values())[:1]:
        line = f"The median depth is {median_depth(sample):,.0f}x."
        shares = {"half of all substitutions": 0.5, "nine in ten": 0.9}
        limits = {name: coverage.limits.quantile(share) for name, share in shares.items()}
        phrases = [f"{percent(limit)} or lower for {name}" for name, limit in limits.items() if limit <= 1.01]
        yield f"{line} The limit of detection is {listed(phrases)}." if phrases else line
    if sample.fit and sample.fit.summary["fractions"]:
        yield " ".join(_clones(sample, sample.fit))
    elif (ratios := sample.log_ratios) and np.isfinite(ratios.log2).any():
        gains, losses = (int(np.count_nonzero(ratios.call == call)) for call in ("gain", "loss"))
        yield (
            f"Depth shows {counted(gains, 'gained segment')} and {counted(losses, 'lost segment')}. "
            "The purity is not known, and so neither are their copies."
        )
    placements = [variant.placement for variant in variants if variant.placement]
    if placed := Counter(
        placement.clones for placement in placements if placement.probability >= MIN_FIT_PROBABILITY
    ):
        total = len(sample.agreement[0]["fractions"]) - 1
        order = sorted(placed, key=lambda clones: (-len(clones), clones))
        counts = (f"{placed[clones]:,} in {carriers(clones, total)}" for clones in order)
        yield f"Mutations by clone: {listed(counts)}."
    if misfits := len(placements) - placed.total():
        yield f"The fitted clones and copies cannot explain the reads of {counted(misfits, 'mutation')}."


def array_finding(array: ArrayCheck) -> str:
    line = f"The array has a call rate of {percent(array.call_rate, 4)}."
    return (
        f"{line} Copy number has changed at {percent(array.changed)} of its SNPs."
        if array.changed > 0
        else line
    )


def median_depth(sample: SampleResults) -> float:
    """Return the median depth over the targets or, with no sites table, over the records of the VCF."""
    for coverage in sample.coverage.values():
        return round(rounded(np.nan_to_num(coverage.depths.quantile(0.5))))
    depths = sample.call_sets[sample.callers[0]].depths if sample.callers else np.empty((0, 2))
    return float(np.median(depths[:, 0])) if len(depths) else math.nan


def _calls(sample: SampleResults, variants: Sequence[ReportedVariant]) -> Iterator[str]:
    """Say what the most trusted caller finds, and how far each other agrees."""
    lead, *others = sample.callers
    called = [variant for variant in variants if variant.is_called_by(lead)]
    is_somatic = sample.call_sets[lead].provenance.normal and lead in ("sift", "amplisolve")
    line = f"{caller(lead)} calls {_by_type(called, lead, 'somatic ' if is_somatic else '')}"
    fractions = [variant.fraction for variant in called if variant.record.depth]
    if ends := list(dict.fromkeys(percent(pick(fractions)) for pick in (min, max) if fractions)):
        line += f", at {'allele fractions from' if ends[1:] else 'an allele fraction of'} {' to '.join(ends)}"
    yield f"{line}."
    for other in others:
        agrees_with_lead = Counter(
            variant.is_called_by(lead) for variant in variants if variant.is_called_by(other)
        )
        if not (tested := sum(not variant.is_beyond(other) for variant in called)):
            count = counted(agrees_with_lead[False], "SNV") if called else agrees_with_lead[False] or "none"
            yield f"{caller(other)} calls {count}."
        else:
            more = f", and {agrees_with_lead[False]:,} more" if agrees_with_lead[False] else ""
            among = "them" if tested == len(called) else f"the {counted(tested, 'substitution')}"
            yield f"{caller(other)} calls {agrees_with_lead[True]:,} of {among}{more}."
    if blind := [caller(other) for other in others if any(variant.is_beyond(other) for variant in called)]:
        yield f"{listed(blind)} cannot call indels."
    if changes := sum(
        variant.verdicts.get("rvd2") == "PASS" and not variant.is_called_by("rvd2") for variant in variants
    ):
        yield f"RVD2 also passes {counted(changes, 'other change')} in fraction, such as a fall or LOH."
    if called and not sample.call_sets[lead].provenance.normal and lead != "clones":
        yield "With no matched normal, inherited variants are among the calls."


def _by_type(called: Sequence[ReportedVariant], method: str, adjective: str) -> str:
    """Count a caller's calls in words, such as `3 somatic variants (2 SNVs and 1 indel)`."""
    types = Counter("indel" if variant.is_indel else variant.type for variant in called)
    if len(types) <= 1:
        noun = next(iter(types), SNV if method in SNV_CALLERS else "variant")
        return counted(len(called), adjective + noun)
    parts = (counted(count, noun) for noun, count in types.most_common())
    return f"{counted(len(called), adjective + 'variant')} ({listed(parts)})"


def _clones(sample: SampleResults, fit: Fit) -> Iterator[str]:
    ploidy, shares = fit.summary.get("ploidy"), fit.fractions[1:]
    yield f"Tumour cells are {percent(shares.sum())} of the sample" + (
        f", with ploidy {ploidy:.1f}." if ploidy else "."
    )
    if (doubled := fit.summary.get("doubled")) is not None:
        yield f"Their genome has {'' if doubled else 'not '}doubled."
    altered, loh = fit.summary.get("altered_share"), fit.summary.get("loh_share")
    if altered is not None and loh is not None:
        yield f"Copy number is altered on {percent(altered)} of it, and {percent(loh)} has LOH."
    if len(shares) == 1:
        yield "Copy number shows one clone."
    else:
        differ = np.average(np.ptp(fit.copies, axis=2).any(axis=1), weights=fit.end - fit.start)
        yield f"There are {len(shares)} clones, with {listed(map(percent, shares))} of all cells."
        yield f"Their copy numbers differ on {percent(float(differ))} of the genome."
    if sample.junctions:
        present = sum(any(junction.copies) for junction in sample.junctions)
        yield f"Of {counted(len(sample.junctions), 'listed breakpoint')}, the fit uses {present:,}."
