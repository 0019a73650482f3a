"""AmpliSolve's options. A default is the paper's (Kleftogiannis et al. 2019) wherever it gives one."""

from dataclasses import dataclass

from clonesift.core.options import Options, option


@dataclass(frozen=True, kw_only=True)
class PanelOptions(Options):
    """How `fit_panel` estimates AmpliSolve's error rates from the normals.

    They do not affect the part of the panel that sift uses. Each field is a keyword argument, and a flag of
    `clonesift amplisolve fit`. docs/parameters.md lists them, and docs/amplisolve.md gives the equations in
    which they appear. A value out of range raises `InputError`.

    Examples
    --------
    >>> PanelOptions(pseudocount=0.005).min_depth
    100
    """

    pseudocount: float = option(
        0.002,
        "The constant C that AmpliSolve adds to every error rate. It is roughly the lowest VAF that can be "
        "called.",
        high=1,
        exclusive=True,
    )
    min_depth: int = option(
        100,
        "A normal counts towards AmpliSolve's error rate only where each strand has at least this depth.",
        low=1,
    )
    max_normal_fraction: float = option(
        0.05,
        "A normal is left out of an allele's error rate if its VAF of that allele is above this.",
        high=1,
    )
    max_unusable: float = option(
        2 / 3,
        "AmpliSolve cannot call an allele if at least this fraction of the normals is left out of its error "
        "rate.",
        high=1,
        exclusive=True,
    )
    default_error: float = option(
        0.01, "The error rate of every allele in a panel that has no usable normal.", high=1, exclusive=True
    )


@dataclass(frozen=True, kw_only=True)
class AmpliSolveOptions(Options):
    """The thresholds at which `call_amplisolve` reports an allele, and at which it filters one.

    Each field is a keyword argument, and a flag of `clonesift amplisolve call`. docs/parameters.md lists
    them, and docs/amplisolve.md gives the equations in which they appear. A value out of range raises
    `InputError`.

    Examples
    --------
    >>> AmpliSolveOptions(min_depth=50, strand_bias_p=0.01).low_q
    20.0
    """

    min_depth: int = option(100, "AmpliSolve tests a site only if the depth of each strand is above this.")
    min_q: float = option(
        5.0, "Report an allele if its Phred-scaled score Q is at least this on both strands.", high=1000
    )
    low_q: float = option(
        20.0,
        "Filter an allele as LowQ if its score Q is below this on either strand. It also sets the level of "
        "the tests against a matched normal.",
        high=1000,
        exclusive=True,
    )
    min_reads: int = option(
        5, "Filter an allele as LowSupportingReads if either strand has fewer reads of it than this."
    )
    strand_bias_p: float = option(
        0.05, "Filter an allele as StrandBias if Fisher's exact test gives a p-value below this.", high=1
    )
    # The paper gives no number. This is the original program's.
    homopolymer_bases: int = option(
        19,
        "Filter an allele as HomoPolymerRegion if two bases make up at least this many of the 21 centred on "
        "it.",
    )
    default_error: float = option(
        0.01, "The error rate of every allele when AmpliSolve runs with no panel.", high=1, exclusive=True
    )
    # Not in the paper. We chose a majority, as the base counts then describe a minority of the molecules.
    max_deletion_fraction: float = option(
        0.5, "Filter a site as Deletion if more than this fraction of its reads have a deletion.", high=1
    )
