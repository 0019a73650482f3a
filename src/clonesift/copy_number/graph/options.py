"""The genome graph's settings."""

from dataclasses import dataclass

from clonesift.core.errors import InputError
from clonesift.core.options import MAX_CLONES, Options, option


@dataclass(frozen=True, kw_only=True)
class GraphOptions(Options):
    clones: int | None = option(None, "Tumour clones.  [default: chosen from 1 to 3]", low=1, high=MAX_CLONES)
    min_purity: float = option(0.1, "The lowest share of tumour cells.", low=0.01, high=1)
    max_purity: float = option(1.0, "The highest share of tumour cells.", low=0.01, high=1)
    min_ploidy: float = option(1.0, "The lowest mean copy number of the tumour cells.", low=0.5, high=12)
    max_ploidy: float = option(6.5, "The highest mean copy number of the tumour cells.", low=0.5, high=12)
    max_divergence: float = option(0.6, "The share of the genome on which two clones may differ.", high=1)
    likelihood: str = option(
        "negative-binomial", "The distribution of read counts.", choices=("negative-binomial", "poisson")
    )
    decoder: str = option(
        "graph", "How copies are found, given the mixture.", choices=("graph", "viterbi", "independent")
    )
    max_copies: int = option(8, "An allele with more copies leaves the HMM's states.", low=2, high=12)
    telomere_penalty: float | None = option(
        None, "The paper's beta: nats for a step in copies that no breakpoint explains.  [default: learnt]"
    )
    divergence_penalty: float = option(0.03, "Nats for each Mb of an allele and copy by which clones differ.")
    amplification_penalty: float = option(0.3, "Nats for each Mb beyond max-copies.")
    max_nodes: int = option(200, "The exact step's work limit, in branch-and-bound nodes; 0 skips it.")
    brass_strands: bool = option(
        False, "The breakpoints' second strands are the other way round, as in BRASS."
    )
    breakend_slack: int = option(1000, "How far a breakend may lie from a segment's end, in bases.")

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("purity", "ploidy"):
            if getattr(self, f"min_{name}") > getattr(self, f"max_{name}"):
                raise InputError(f"--min-{name} must not exceed --max-{name}")
