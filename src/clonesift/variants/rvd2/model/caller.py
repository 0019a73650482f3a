"""Find the sites that pass RVD2's posterior test (He et al. 2015, section 3.4)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from clonesift.core.arrays import Bools, Floats, Ints, Records
from clonesift.counting.result import Counts, add_counts
from clonesift.variants.rvd2.model import posterior
from clonesift.variants.rvd2.model.candidates import CANDIDATE, needs_correction, passes_uniformity_test
from clonesift.variants.rvd2.model.prior import SamplePrior
from clonesift.variants.rvd2.model.replicate_counts import ReplicateCounts, is_testable
from clonesift.variants.rvd2.model.uniformity import uniformity_p
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options


@dataclass(frozen=True)
class Rvd2Caller:
    """Tests one window of sites at a time, under priors that were fitted to the whole samples.

    Samples and priors come as the case and then the control. A germline test has a single sample, which
    takes the place of the case and is compared with a fraction of 0.
    """

    priors: Sequence[SamplePrior]
    options: Rvd2Options
    sampler: GibbsOptions
    # Whether to find each candidate's largest passing tau. The exact engine does so by a bisection that
    # repeats the test twenty times.
    margins: bool = False

    def candidates(self, samples: Sequence[Sequence[Counts]]) -> Records:
        """Return a `CANDIDATE` record for each site that passes the posterior test, with its contig unset.

        `samples` is indexed by sample and then by replicate, and all its tables must have the same sites.
        """
        sites = samples[0][0]
        counts = [ReplicateCounts.of(replicates) for replicates in samples]
        rows, is_rise, p_values = self._select_sites(counts)
        counts = [sample[rows] for sample in counts]
        results = self._posterior_test(counts, sites.contig, sites.positions[rows])

        tested = np.zeros(len(rows), CANDIDATE)
        tested["position"] = sites.positions[rows]
        tested["ref"] = sites.ref[rows]
        tested["alt"] = _most_changed_base(counts, is_rise)
        tested["rise"] = is_rise
        tested["uniformity_p"] = p_values
        tested["heterozygous_q"] = np.nan
        tested["probability"] = np.where(is_rise, results["rise"], results["fall"])
        tested["margin"] = np.where(is_rise, results["lower_bound"], -results["upper_bound"])
        for role, replicates in zip(("case", "control"), samples, strict=False):
            pooled = add_counts([replicate[rows] for replicate in replicates])
            tested["deleted"] |= pooled.deleted(self.options.max_deletion_fraction)
            tested[role]["depth"] = pooled.depth
            for allele in ("ref", "alt"):
                tested[role][f"{allele}_reads"] = pooled.bases[np.arange(len(rows)), tested[allele]]
            for statistic in ("mean", "low", "high"):
                tested[role][statistic] = results[role][statistic]
        # He et al. 2015, eq. 7, and for the germline test He et al. 2015, eq. 9
        return tested[tested["probability"] > 1 - self.options.size]

    def _select_sites(self, samples: list[ReplicateCounts]) -> tuple[Ints, Bools, Floats]:
        """Return the rows that need a posterior test, whether each is a rise, and its uniformity p-value.

        The observed fractions must differ in a tested direction, so that two different priors alone never
        make a call.
        """
        control_fraction = samples[1].fraction if len(samples) > 1 else 0
        change = samples[0].fraction - control_fraction
        has_changed = change != 0 if self.options.test == "somatic" else change > 0
        rows = np.flatnonzero(has_changed & is_testable(samples))
        is_rise = change[rows] > 0

        # The uniformity test looks at the sample with the higher fraction.
        p_values = np.empty(len(rows))
        for sample, is_higher in zip(samples, (is_rise, ~is_rise), strict=False):
            p_values[is_higher] = uniformity_p(sample[rows[is_higher]], self.options.uniformity_lambda)

        # A site that fails the uniformity test is never called, so its posterior can be skipped. But
        # Benjamini-Hochberg counts every site that passes the posterior test, and so needs them all.
        is_needed = passes_uniformity_test(p_values, self.options) | needs_correction(
            self.priors, self.options
        )
        return rows[is_needed], is_rise[is_needed], p_values[is_needed]

    def _posterior_test(self, samples: list[ReplicateCounts], contig: str, positions: Ints) -> Records:
        """Return a `posterior.RESULT` record for each site, from the engine that the options name."""
        models = posterior.sample_models(samples, self.priors)
        case, control = models[0], models[1] if len(models) > 1 else None
        if self.options.inference == "gibbs":
            return posterior.gibbs(case, control, self.options, self.sampler, contig, positions)
        return posterior.exact(case, control, self.options, bounds=self.margins)


def _most_changed_base(samples: list[ReplicateCounts], is_rise: Bools) -> Ints:
    """Choose each site's ALT: the non-reference base whose fraction moves most in the site's direction."""
    fractions = [sample.bases.sum(axis=1) / sample.depth.sum(axis=1, keepdims=True) for sample in samples]
    control_fractions = fractions[1] if len(samples) > 1 else 0
    direction = np.where(is_rise, 1, -1)
    change = (fractions[0] - control_fractions) * direction[:, None]  # (site, base)
    change[np.arange(len(is_rise)), samples[0].ref] = -np.inf
    return np.asarray(change.argmax(axis=1))
