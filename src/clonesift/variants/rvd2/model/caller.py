"""The posterior tests (He et al. 2015, section 3.4), site by site."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints, Records
from clonesift.counting.result import Counts, add_counts
from clonesift.variants.rvd2.model import posterior
from clonesift.variants.rvd2.model.candidates import CANDIDATE, favours_a_base, is_corrected
from clonesift.variants.rvd2.model.evidence import ReplicateCounts, testable
from clonesift.variants.rvd2.model.prior import SamplePrior
from clonesift.variants.rvd2.model.uniformity import uniformity_p
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options


@dataclass(frozen=True)
class Rvd2Caller:
    """Samples come as the case and then the control; a germline test has just the one."""

    priors: Sequence[SamplePrior]
    options: Rvd2Options
    sampler: GibbsOptions
    margins: bool = False  # They cost the exact engine twenty times a test.

    def candidates(self, samples: Sequence[Sequence[Counts]]) -> Records:
        """A CANDIDATE for each site that passes. Every replicate has the same sites."""
        evidence = [ReplicateCounts.of(replicates) for replicates in samples]
        rows, rise, p = self._worth_testing(evidence)
        sites, evidence = samples[0][0], [sample[rows] for sample in evidence]
        results = self._test(evidence, sites.contig, sites.positions[rows])

        found = np.zeros(len(rows), CANDIDATE)
        found["position"], found["ref"] = sites.positions[rows], sites.ref[rows]
        found["alt"], found["rise"], found["uniformity_p"] = _leading_allele(evidence, rise), rise, p
        found["probability"] = np.where(rise, results["rise"], results["fall"])
        found["margin"] = np.where(rise, results["lower_bound"], -results["upper_bound"])
        for role, replicates in zip(("case", "control"), samples, strict=False):
            pooled = add_counts([replicate[rows] for replicate in replicates])
            found["deleted"] |= pooled.deleted(self.options.max_deletion_fraction)
            found[role]["depth"] = pooled.depth
            for allele in ("ref", "alt"):
                found[role][f"{allele}_reads"] = pooled.bases[np.arange(len(rows)), found[allele]]
            for statistic in ("mean", "low", "high"):
                found[role][statistic] = results[role][statistic]
        return found[found["probability"] > 1 - self.options.size]

    def _worth_testing(self, evidence: list[ReplicateCounts]) -> tuple[Ints, Bools, Floats]:
        """The rows that can matter, whether each is a rise, and its uniformity p-value.

        The reads must move in the direction that is tested, so the two priors alone never make a call.
        """
        change = evidence[0].fraction - (evidence[1].fraction if len(evidence) > 1 else 0)
        moved = change != 0 if self.options.test == "somatic" else change > 0
        rows = np.flatnonzero(moved & testable(evidence))
        rise = change[rows] > 0
        p = np.empty(len(rows))
        for sample, is_higher in zip(evidence, (rise, ~rise), strict=False):
            p[is_higher] = uniformity_p(sample[rows[is_higher]], self.options.uniformity_lambda)
        # The correction needs to know of every site that passes the posterior test, even a hopeless one.
        needed = favours_a_base(p, self.options) | is_corrected(self.priors, self.options)
        return rows[needed], rise[needed], p[needed]

    def _test(self, evidence: list[ReplicateCounts], contig: str, positions: Ints) -> Records:
        case, *others = posterior.models(evidence, self.priors)
        control = others[0] if others else None
        if self.options.inference == "gibbs":
            return posterior.gibbs(case, control, self.options, self.sampler, contig, positions)
        return posterior.exact(case, control, self.options, bounds=self.margins)


def _leading_allele(evidence: list[ReplicateCounts], rise: Bools) -> Ints:
    """The non-reference base whose fraction moves furthest in the site's direction."""
    case, *control = (
        sample.bases.sum(axis=1) / sample.depth.sum(axis=1, keepdims=True) for sample in evidence
    )
    change = (case - sum(control)) * np.where(rise, 1, -1)[:, None]
    change[np.arange(len(rise)), evidence[0].ref] = -np.inf
    return np.asarray(change.argmax(axis=1))
