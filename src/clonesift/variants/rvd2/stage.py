"""Run RVD2 from files to a VCF.

`call_rvd2` does it in one process. The pipeline gets the same records from three steps, so that regions can
run in parallel: `write_prior` for each sample, `write_candidates` for each region, and `merge_candidates`.

Throughout, `samples` holds the case's replicates and then the control's. A germline test has only one sample.
"""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from clonesift.core.arrays import Records
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.core.sites import SiteFile
from clonesift.core.warnings import collecting_warnings, inherit_warnings, stage_warnings
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.result import Counts, add_counts
from clonesift.counting.samples import Samples, sample_names
from clonesift.io import vcf
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.task_files import read_json, read_object, write_json, write_object
from clonesift.variants.identity.messages import check_pair
from clonesift.variants.identity.model.pair_sites import PairSites
from clonesift.variants.rvd2.files.truth import read_truth
from clonesift.variants.rvd2.files.vcf import Rvd2Run, write_calls
from clonesift.variants.rvd2.model.candidates import CANDIDATE, best_tau
from clonesift.variants.rvd2.model.heterozygous import HETEROZYGOUS_SITE, heterozygous_q, heterozygous_sites
from clonesift.variants.rvd2.model.prior import SamplePrior, fit_prior
from clonesift.variants.rvd2.model.replicate_counts import ReplicateCounts, is_testable
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

log = logging.getLogger(__name__)

Replicates = Sequence[SiteFile[Counts]]


class _Found(NamedTuple):
    """What a pass over the counts finds."""

    candidates: Records  # A `CANDIDATE` for each site that passes the posterior test.
    # These two are empty in a germline test.
    heterozygous: Records  # A `HETEROZYGOUS_SITE` for each of the control's, be it a candidate or not.
    pair_sites: PairSites  # For the identity check.

    def with_q_values(self) -> Records:
        """Return the candidates with their `heterozygous_q`. They must be those of the whole sample."""
        candidates = self.candidates.copy()
        candidates["heterozygous_q"] = heterozygous_q(candidates, self.heterozygous)
        return candidates


@collecting_warnings()
def call_rvd2(
    *,
    case: File | Iterable[File] = (),
    control: File | Iterable[File],
    output: File,
    fasta: File | None = None,
    targets: File | None = None,
    one_based: bool = False,
    primers: File | None = None,
    truth: File | None = None,
    case_name: str | None = None,
    control_name: str | None = None,
    options: Rvd2Options | None = None,
    gibbs: GibbsOptions | None = None,
    counting: CountOptions | None = None,
    threads: int = 1,
) -> None:
    """Call SNVs in a case against a control with RVD2, and write them to a VCF.

    RVD2 fits a hierarchical beta-binomial model to each sample's non-reference reads, and calls the sites at
    which the two posteriors differ. It needs neither strands nor a panel of normals, and it learns the
    variation between libraries from technical replicates. Where the control is homozygous, its error rate
    is controlled for each site, not for the whole sample. Where it is heterozygous, a change must be
    significant among all such sites. docs/rvd2.md gives the model and its limits.

    The VCF has a record for each site that passes the posterior test and the uncorrected uniformity test.
    The calls are those whose FILTER is PASS. docs/output.md describes the fields.

    Parameters
    ----------
    case
        The tumour or other sample of interest: a BAM, CRAM, SAM or count table, or several, which are taken
        as technical replicates. Leave it out for the germline test.
    control
        The matched normal or other reference sample, in the same forms. The germline test reads only this.
    output
        The VCF to write, ending in `.vcf` or `.vcf.gz`. An existing file is replaced.
    fasta
        The reference genome. It may be left out if a count table gives the reference bases.
    targets
        A BED file or interval list of the sites to test. By default every site with reads is tested.
    one_based
        Whether the BED files are 1-based and inclusive, and not 0-based and half-open.
    primers
        A BED file of the amplicons' primers, whose bases are masked in the reads.
    truth
        Known variants, as a VCF or a table with the columns `chrom` and `pos`. The threshold tau is then set
        to the value that recovers them with the highest Matthews correlation, and is logged.
    case_name, control_name
        The samples' names in the VCF. By default each is taken from the sample's first file.
    options
        The test and its thresholds. The default is the somatic test, computed by numerical integration.
    gibbs
        The sampler's settings, which matter only if `options.inference` is `"gibbs"`.
    counting
        Which reads and bases are counted, for inputs that are alignments.
    threads
        The number of threads for counting reads.

    Raises
    ------
    InputError
        If a file is missing or damaged, the files do not share a reference, or no input gives the reference
        bases; if the test lacks a sample, or the germline test is given a case; or if `truth` comes together
        with `options.tau`, or has no position that the samples cover.

    References
    ----------
    He, Zhang and Flaherty (2015). RVD2: an ultra-sensitive variant detection model for low-depth
    heterogeneous next-generation sequencing data. Bioinformatics.

    Examples
    --------
    The simulated patient P1 has two libraries of the tumour, with four somatic mutations.

    >>> import clonesift
    >>> clonesift.call_rvd2(
    ...     case=["cohort/P1_tumour.1.bam", "cohort/P1_tumour.2.bam"],
    ...     control="cohort/P1_normal.1.bam",
    ...     fasta="cohort/reference.fa",
    ...     output="P1.rvd2.vcf",
    ...     options=clonesift.Rvd2Options(tau=0.005),
    ...     counting=clonesift.CountOptions(keep_duplicates=True),
    ... )
    >>> calls = clonesift.read_calls("P1.rvd2.vcf").query("filter == 'PASS'")
    >>> calls[["chrom", "pos", "ref", "alt", "STATUS"]].reset_index(drop=True)
      chrom   pos ref alt   STATUS
    0  chr1   513   G   C  somatic
    1  chr1   934   A   C  somatic
    2  chr2   466   T   A  somatic
    3  chr2  1219   A   C  somatic
    """
    options, gibbs, output = options or Rvd2Options(), gibbs or GibbsOptions(), Path(output)
    files_by_role = _files_by_role(options.test, paths(case), paths(control))
    if truth and options.tau is not None:
        raise InputError("--truth chooses tau. Leave out either it or --tau")
    sample_files = [file for files in files_by_role.values() for file in files]
    check_output(output, vcf.SUFFIXES, [*sample_files, *map(optional_path, (fasta, targets, truth))])
    given_names = {"case": case_name, "control": control_name}
    names = sample_names(**{role: (given_names[role], files) for role, files in files_by_role.items()})
    known_variants = read_truth(Path(truth)) if truth else None

    with Inputs(fasta, targets, one_based) as inputs:
        opener = Samples(inputs, counting, optional_path(primers), threads)
        samples = [list(map(opener.open, files)) for files in files_by_role.values()]
        inputs.require_bases([file for sample in samples for file in sample])
        priors = [_fit_sample_prior(inputs, samples, index, options) for index in range(len(samples))]
        run = Rvd2Run(inputs.contigs, priors, options, gibbs)
        if truth and known_variants is not None:
            run = _with_best_tau(
                run, inputs, samples, inputs.match_targets(known_variants, Path(truth)), Path(truth)
            )
        _write_result(output, _find_candidates(run, inputs, samples), run, names)


def write_prior(replicates: Sequence[Path], output: Path, options: Rvd2Options) -> None:
    """Fit one sample's prior to its whole count files, and write it as JSON."""
    with Inputs() as inputs:
        sample = list(map(Samples(inputs).open, replicates))
        inputs.require_bases(sample)
        write_json(output, asdict(_fit_sample_prior(inputs, [sample], 0, options)))


@collecting_warnings()
def write_candidates(
    pieces: Sequence[Sequence[Path]],
    priors: Sequence[Path],
    output: Path,
    options: Rvd2Options,
    gibbs: GibbsOptions,
) -> None:
    """Run the posterior test on one region, and store the sites that pass together with the run's settings.

    For each sample, `pieces` has the region's count file of each replicate, and `priors` the file that
    `write_prior` wrote.
    """
    with Inputs() as inputs:
        samples = [list(map(Samples(inputs).open, files)) for files in pieces]
        run = Rvd2Run(inputs.contigs, [SamplePrior(**read_json(path)) for path in priors], options, gibbs)
        write_object(output, (run, _find_candidates(run, inputs, samples), stage_warnings()))


@collecting_warnings()
def merge_candidates(regions: Sequence[Path], output: Path, names: Sequence[str]) -> None:
    """Join the files that `write_candidates` wrote, correct for multiple testing, and write the VCF."""
    run, _, _ = read_object(regions[0])
    candidates, heterozygous, pair_sites = [], [], PairSites(run.contigs)
    for _, found, warnings in map(read_object, regions):
        candidates.append(found.candidates)
        heterozygous.append(found.heterozygous)
        pair_sites.join(found.pair_sites)
        inherit_warnings(warnings)
    _write_result(
        output, _Found(np.concatenate(candidates), np.concatenate(heterozygous), pair_sites), run, names
    )


def _write_result(output: Path, found: _Found, run: Rvd2Run, names: Sequence[str]) -> None:
    if len(names) > 1:
        check_pair(found.pair_sites.pair(), *names)
    write_calls(output, found.with_q_values(), run, names)


def _files_by_role(test: str, case: list[Path], control: list[Path]) -> dict[str, list[Path]]:
    """Return the files of each sample that the test reads, and refuse a missing or a superfluous sample."""
    if test == "germline" and case:
        raise InputError("the germline test reads one sample. Give it as --control, and leave out --case")
    files_by_role = {"control": control} if test == "germline" else {"case": case, "control": control}
    for role, files in files_by_role.items():
        if not files:
            raise InputError(f"the {test} test needs --{role}")
    return files_by_role


def _read_windows(inputs: Inputs, samples: Sequence[Replicates]) -> Iterator[list[list[Counts]]]:
    """Yield each window's counts, indexed by sample and then by replicate. All have the same sites."""
    files = [file for sample in samples for file in sample]
    for window in inputs.windows(files):
        tables = inputs.read_together(files, window)
        inputs.require_matching_reference(files, tables)
        yield [[tables.pop(0) for _ in sample] for sample in samples]


def _fit_sample_prior(
    inputs: Inputs, samples: Sequence[Replicates], index: int, options: Rvd2Options
) -> SamplePrior:
    """Fit the prior of `samples[index]` in one pass over its counts."""
    # Without a FASTA, the other sample has to be read too, as it may be the one with the reference bases.
    if inputs.reference:
        samples, index = [samples[index]], 0
    chunks = (ReplicateCounts.of(counts[index]) for counts in _read_windows(inputs, samples))
    return fit_prior(chunks, options.replicate_cv)


def _find_candidates(
    run: Rvd2Run, inputs: Inputs, samples: Sequence[Replicates], *, margins: bool = False
) -> _Found:
    # Imported late because it loads numba, which `write_prior` and `merge_candidates` do not need.
    from clonesift.variants.rvd2.model.caller import Rvd2Caller

    caller = Rvd2Caller(run.priors, run.options, run.gibbs, margins)
    contig_index = {contig: index for index, contig in enumerate(run.contigs)}
    by_window, pair_sites = [np.empty(0, CANDIDATE)], PairSites(run.contigs)
    heterozygous = [np.empty(0, HETEROZYGOUS_SITE)]
    for counts in _read_windows(inputs, samples):
        sites = counts[0][0]
        if len(sites):
            candidates = caller.candidates(counts)
            candidates["contig"] = contig_index[sites.contig]
            by_window.append(candidates)
        if len(counts) > 1:
            case, control = map(add_counts, counts)
            heterozygous.append(heterozygous_sites(case, control))
            pair_sites.add(case, control)
    return _Found(np.concatenate(by_window), np.concatenate(heterozygous), pair_sites)


def _with_best_tau(
    run: Rvd2Run, inputs: Inputs, samples: Sequence[Replicates], truth: Targets, truth_path: Path
) -> Rvd2Run:
    """Return the run with the tau that best recovers the known variants (He et al. 2015, eq. 8)."""
    true_variants, tested_sites = _count_testable(inputs, samples, truth)
    if not true_variants:
        raise InputError("has no position that the samples cover, so it cannot choose tau", truth_path)

    candidates = _find_candidates(_with_tau(run, 0.0), inputs, samples, margins=True).with_q_values()
    is_true = np.zeros(len(candidates), bool)
    for index, contig in enumerate(run.contigs):
        on_contig = candidates["contig"] == index
        is_true[on_contig] = truth.sites(contig).contains(candidates["position"][on_contig])

    tau, correlation = best_tau(candidates, is_true, (true_variants, tested_sites), run.priors, run.options)
    log.info(
        "tau = %.6g finds the variants of %s best (Matthews correlation %.3f)",
        tau,
        shown(truth_path),
        correlation,
    )
    return _with_tau(run, tau)


def _count_testable(inputs: Inputs, samples: Sequence[Replicates], truth: Targets) -> tuple[int, int]:
    """Return how many of the known variants can be tested, and how many sites in all."""
    true_variants = tested_sites = 0
    for counts in _read_windows(inputs, samples):
        tested = counts[0][0][is_testable(list(map(ReplicateCounts.of, counts)))]
        true_variants += int(truth.sites(tested.contig).contains(tested.positions).sum())
        tested_sites += len(tested)
    return true_variants, tested_sites


def _with_tau(run: Rvd2Run, tau: float) -> Rvd2Run:
    return replace(run, options=replace(run.options, tau=tau))
