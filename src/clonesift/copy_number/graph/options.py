"""The genome graph's settings."""

from dataclasses import dataclass, replace
from typing import Self

from clonesift.core.errors import InputError
from clonesift.core.options import MAX_CLONES, Options, option


@dataclass(frozen=True, kw_only=True)
class GraphOptions(Options):
    """The settings of `fit_graph`, which are also the options of `clonesift graph fit`.

    Most fits need none. If the purity, the ploidy or the number of clones is known from elsewhere, bound it
    here, as in `GraphOptions(max_ploidy=3)`: the counts alone cannot always settle it. docs/parameters.md
    lists every field, and docs/graph.md explains the model. Penalties are in nats, the units of the natural
    logarithm of a probability.

    Raises
    ------
    InputError
        If a value is out of its range, or a lower bound exceeds its upper bound.
    """

    clones: int | None = option(
        None, "The number of tumour clones to fit.  [default: chosen from 1 to 3]", low=1, high=MAX_CLONES
    )
    min_purity: float = option(
        0.1, "The lowest purity (share of tumour cells) that a fit may have.", low=0.01, high=1
    )
    max_purity: float = option(
        1.0, "The highest purity (share of tumour cells) that a fit may have.", low=0.01, high=1
    )
    min_ploidy: float = option(
        1.0, "The lowest ploidy (mean copy number of the tumour cells) that a fit may have.", low=0.5, high=12
    )
    max_ploidy: float = option(
        6.5,
        "The highest ploidy (mean copy number of the tumour cells) that a fit may have.",
        low=0.5,
        high=12,
    )
    max_divergence: float = option(
        1.0,
        "A mixture is ranked last if one of its clones differs from each of the others on more than this "
        "share of the genome.",
        high=1,
    )
    likelihood: str = option(
        "negative-binomial",
        "The distribution of a segment's read count. poisson allows no overdispersion, but for outliers.",
        choices=("negative-binomial", "poisson"),
    )
    decoder: str = option(
        "graph",
        "How copy numbers are found once the mixture is chosen: for segments and breakpoints together "
        "(graph), along each chromosome (viterbi), or for each segment alone (independent).",
        choices=("graph", "viterbi", "independent"),
    )
    max_copies: int = option(
        8,
        "The highest copy number of an allele that the hidden Markov model has a state for. An allele with "
        "more counts as amplified, and still gets a copy number.",
        low=2,
        high=12,
    )
    telomere_penalty: float | None = option(
        None,
        "The penalty, in nats, for a step in copy number that no breakpoint explains (the paper's beta). A "
        "higher one gives smoother copy numbers.  [default: learnt]",
    )
    divergence_penalty: float = option(
        0.03, "The penalty, in nats per Mb, for each copy of an allele by which the clones differ."
    )
    amplification_penalty: float = option(
        0.3, "The penalty, in nats per Mb, for a segment that the hidden Markov model takes as amplified."
    )
    max_nodes: int = option(
        200,
        "The most branch-and-bound nodes for the integer program that ends the graph decoder. 0 skips that "
        "program, and keeps the result of the greedy search.",
    )
    brass_strands: bool = option(
        False, "Reverse the second strand of each breakpoint, to read a BEDPE file in BRASS's convention."
    )
    breakend_slack: int = option(
        1000, "How many bases a breakend may lie from a segment boundary and still be placed there."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("purity", "ploidy"):
            if getattr(self, f"min_{name}") > getattr(self, f"max_{name}"):
                raise InputError(f"--min-{name} must not exceed --max-{name}")

    def without_bounds(self) -> Self:
        """Return the options of a free search. A bound that is wider than its default stays."""
        default = GraphOptions()
        return replace(
            self,
            clones=None,
            min_purity=min(self.min_purity, default.min_purity),
            max_purity=default.max_purity,
            min_ploidy=min(self.min_ploidy, default.min_ploidy),
            max_ploidy=max(self.max_ploidy, default.max_ploidy),
            max_divergence=default.max_divergence,
        )

    def narrowed_bounds(self) -> dict[str, float]:
        """Return the bounds that the user has made narrower than those of a free search."""
        free = vars(self.without_bounds())
        return {name: value for name, value in vars(self).items() if value != free[name]}
