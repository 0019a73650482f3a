"""From segments and breakpoints, in any order, to a tumour's clones."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from clonesift.copy_number.graph.model.dispersion import neighbour_noise
from clonesift.copy_number.graph.model.fitting import Decoded, by_size, choose_mixture, decode
from clonesift.copy_number.graph.model.genome import Genome
from clonesift.copy_number.graph.model.germline import infer_sex
from clonesift.copy_number.graph.model.layout import NO_VERTEX, lay_out
from clonesift.copy_number.graph.model.learning import Data
from clonesift.copy_number.graph.model.likelihood import Observed
from clonesift.copy_number.graph.model.verdict import FLAT, is_level
from clonesift.copy_number.graph.options import GraphOptions
from clonesift.copy_number.graph.result import Bond, Mixture, Tumour
from clonesift.copy_number.segments.result import Breakpoint, Segments, genome_order
from clonesift.core.arrays import Bools, Floats, Ints
from clonesift.core.sex import germline_copies

_FEW_READS = 10  # For one copy. A segment that expects fewer says next to nothing.


def prepare(
    segments: Segments, breakpoints: Sequence[Breakpoint], sex: str, options: GraphOptions
) -> tuple[Data, Ints]:
    """Of segments in genome order. It also gives the number of each breakpoint that the graph has."""
    layout, placed = lay_out(segments, breakpoints, options.breakend_slack)
    observed = Observed.of(segments, germline_copies(segments.contig, sex))
    return Data(observed, layout, neighbour_noise(observed, layout)), placed


def unmix(
    segments: Segments,
    breakpoints: Sequence[Breakpoint],
    options: GraphOptions,
    sex: str | None = None,
    depths: Floats | None = None,
) -> Tumour:
    """`sex` is XX or XY. `depths` are the haploid depths, if they are known."""
    order, sex = genome_order(segments), sex or infer_sex(segments)
    back = np.argsort(order)
    data, placed = prepare(segments[order], breakpoints, sex, options)
    data, observed = replace(data, depths_are_known=depths is not None), data.observed
    status, model, alternatives, noise = choose_mixture(data, options, depths)
    decoded = decode(replace(data, noise=noise), model) if model else None
    if decoded and depths is None and is_level(decoded.genome.copies, observed.germline):
        status, decoded, alternatives = FLAT, None, ()

    clones = decoded.model.states.clones if decoded else 1
    junctions, presence = np.zeros((len(breakpoints), clones), np.int64), np.full(len(breakpoints), np.nan)
    verdicts = np.full(len(breakpoints), "unplaced", object)
    if decoded is None:
        verdicts[placed] = "undetermined"
        germline = (observed.germline[back, None] > np.arange(2))[..., None].astype(np.int64)
        copies, raw = germline if status == FLAT else None, np.full(len(segments), np.nan)
        support = _support(observed, observed.mean_depth / 2)[back]
        return Tumour(
            status,
            sex,
            None,
            alternatives,
            copies,
            raw,
            support.tolist(),
            junctions,
            presence,
            verdicts.tolist(),
        )

    model, genome = decoded.model, decoded.genome
    ranks = np.argsort(-model.depths[1:], kind="stable")
    junctions[placed], presence[placed] = (
        genome.junctions[:, ranks],
        np.nan if decoded.presence is None else decoded.presence,
    )
    verdicts[placed] = np.select(
        [~genome.junctions.any(axis=1), _is_balanced(genome)], ["false", "balanced"], "present"
    )
    ploidies = np.average(genome.copies.sum(axis=1), axis=0, weights=observed.length)
    return Tumour(
        status,
        sex,
        Mixture(by_size(model.depths), float(np.average(ploidies, weights=model.depths[1:]))),
        alternatives,
        _a_first(genome)[back][..., ranks],
        np.where(observed.length > 0, model.raw_copies(observed).sum(axis=1), np.nan)[back],
        _support(observed, model.depths[1:].sum(), genome.copies.sum(axis=(1, 2)) > 0)[back].tolist(),
        junctions,
        presence,
        verdicts.tolist(),
        list(_bonds(genome, order, placed, ranks)),
        {"clone_ploidy": ploidies[ranks].tolist(), **_estimates(decoded)},
    )


def _bonds(genome: Genome, order: Ints, placed: Ints, ranks: Ints) -> Iterator[Bond]:
    layout = genome.layout
    vertices = np.vstack([2 * layout.bonded[:, None] + [1, 2], layout.ends]).tolist()
    numbers = [None] * len(layout.bonded) + placed.tolist()
    copies = np.vstack([genome.references.sum(axis=1), genome.junctions])[:, ranks].tolist()
    for (one, other), number, own in zip(vertices, numbers, copies, strict=True):
        if any(own) and other != NO_VERTEX:
            yield Bond(
                (int(order[one // 2]), one % 2 == 1, int(order[other // 2]), other % 2 == 1), number, own
            )


def _a_first(genome: Genome) -> Ints:
    """The copies, with each chromosome's alleles named so that `a` has more."""
    firsts = np.flatnonzero(genome.layout.opens)
    a, b = np.add.reduceat(genome.copies.sum(axis=2), firsts).T
    is_swapped = (b > a)[genome.layout.opens.cumsum() - 1]
    return np.where(is_swapped[:, None, None], genome.copies[:, ::-1], genome.copies)


def _is_balanced(genome: Genome) -> Bools:
    """(breakpoint,): no clone's copies change at either of its ends."""
    layout, totals = genome.layout, genome.copies.sum(axis=1)
    is_level = np.zeros(2 * len(layout), bool)
    for side in (1, 2):
        is_level[2 * layout.bonded + side] = (totals[layout.bonded] == totals[layout.bonded + 1]).all(axis=1)
    return np.asarray((is_level[layout.ends] | (layout.ends == NO_VERTEX)).all(axis=1))


def _support(observed: Observed, copy_depth: float, has_copies: Bools | bool = True) -> NDArray[np.str_]:
    is_mute = (observed.length * copy_depth < _FEW_READS) | ((observed.total == 0) & has_copies)
    return np.select([is_mute, observed.informative == 0], ["neighbours", "depth"], "alleles")


def _estimates(decoded: Decoded) -> dict[str, object]:
    model = decoded.model
    return {
        "gap": None if decoded.gap is None or np.isinf(decoded.gap) else round(decoded.gap, 3),
        "telomere_penalty": model.prior.telomere_penalty,
        "noise": model.noise._asdict(),
    }
