"""RVD2 from files to a VCF: in one go, or in the three steps that the pipeline scatters."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np

from clonesift.core.arrays import Records
from clonesift.core.errors import InputError, shown
from clonesift.core.intervals import Targets
from clonesift.core.sites import SiteFile
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.result import Counts
from clonesift.counting.samples import Samples, sample_names
from clonesift.io import vcf
from clonesift.io.output import check_output
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.task_files import read_json, read_records, write_json, write_records
from clonesift.variants.rvd2.files.truth import read_truth
from clonesift.variants.rvd2.files.vcf import Rvd2Run, write_calls
from clonesift.variants.rvd2.model.candidates import CANDIDATE, best_tau
from clonesift.variants.rvd2.model.evidence import ReplicateCounts, testable
from clonesift.variants.rvd2.model.prior import SamplePrior, fit_prior
from clonesift.variants.rvd2.options import GibbsOptions, Rvd2Options

log = logging.getLogger(__name__)

Replicates = Sequence[SiteFile[Counts]]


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
    """Write RVD2's calls to `output` (`.vcf` or `.vcf.gz`).

    `case` and `control` are each a BAM, CRAM, SAM or count table, or several technical replicates. The
    germline test takes only `control`. With `truth`, tau is the one that best finds those positions.
    """
    options, gibbs, output = options or Rvd2Options(), gibbs or GibbsOptions(), Path(output)
    roles = {"case": (case_name, paths(case)), "control": (control_name, paths(control))}
    if options.test == "germline" and roles.pop("case")[1]:
        raise InputError("the germline test reads one sample. Give it as --control, and leave out --case")
    for role, (_, files) in roles.items():
        if not files:
            raise InputError(f"the {options.test} test needs --{role}")
    if truth and options.tau is not None:
        raise InputError("--truth chooses tau. Leave out either it or --tau")
    every_file = [file for _, files in roles.values() for file in files]
    check_output(output, vcf.SUFFIXES, [*every_file, *map(optional_path, (fasta, targets, truth))])
    names = sample_names(**roles)
    known = read_truth(Path(truth)) if truth else None

    with Inputs(fasta, targets, one_based) as inputs:
        opener = Samples(inputs, counting, optional_path(primers), threads)
        samples = [list(map(opener.open, files)) for _, files in roles.values()]
        inputs.require_bases([file for sample in samples for file in sample])
        priors = [
            fit_prior(_evidence(inputs, samples, role), options.replicate_cv) for role in range(len(samples))
        ]
        run = Rvd2Run(inputs.contigs, priors, options, gibbs)
        if truth and known is not None:
            run = _with_best_tau(run, inputs, samples, inputs.place(known, Path(truth)), Path(truth))
        write_calls(output, _candidates(run, inputs, samples), run, names)


def write_prior(replicates: Sequence[Path], output: Path, options: Rvd2Options) -> None:
    """Before the scatter: one sample's prior, from its whole count files."""
    with Inputs() as inputs:
        sample = list(map(Samples(inputs).open, replicates))
        inputs.require_bases(sample)
        write_json(output, asdict(fit_prior(_evidence(inputs, [sample], 0), options.replicate_cv)))


def write_candidates(
    pieces: Sequence[Sequence[Path]],
    priors: Sequence[Path],
    output: Path,
    options: Rvd2Options,
    gibbs: GibbsOptions,
) -> None:
    """One region's candidates, from each sample's pieces and prior."""
    with Inputs() as inputs:
        samples = [list(map(Samples(inputs).open, files)) for files in pieces]
        run = Rvd2Run(inputs.contigs, [SamplePrior(**read_json(path)) for path in priors], options, gibbs)
        write_records(output, _candidates(run, inputs, samples), asdict(run))


def merge_candidates(regions: Sequence[Path], output: Path, names: Sequence[str]) -> None:
    """After the gather: the multiple-testing step, and the VCF."""
    found = [read_records(path)[0] for path in regions]
    write_calls(output, np.concatenate(found), Rvd2Run.from_dict(read_records(regions[0])[1]), names)


def _tables(inputs: Inputs, samples: Sequence[Replicates]) -> Iterator[list[list[Counts]]]:
    """For each window, each sample's replicates at the same sites."""
    files = [file for sample in samples for file in sample]
    for window in inputs.windows(files):
        tables = inputs.read_together(files, window)
        inputs.require_fit(files, tables)
        yield [[tables.pop(0) for _ in sample] for sample in samples]


def _evidence(inputs: Inputs, samples: Sequence[Replicates], role: int) -> Iterator[ReplicateCounts]:
    # Without a FASTA, the other sample may be the one that knows the reference bases.
    needed, role = ([samples[role]], 0) if inputs.reference else (samples, role)
    return (ReplicateCounts.of(tables[role]) for tables in _tables(inputs, needed))


def _candidates(
    run: Rvd2Run, inputs: Inputs, samples: Sequence[Replicates], *, margins: bool = False
) -> Records:
    from clonesift.variants.rvd2.model.caller import (
        Rvd2Caller,  # Loads numba, which the other two steps can spare.
    )

    caller = Rvd2Caller(run.priors, run.options, run.gibbs, margins)
    numbers = {contig: number for number, contig in enumerate(run.contigs)}
    found = [np.empty(0, CANDIDATE)]
    for tables in _tables(inputs, samples):
        if len(tables[0][0]):
            found.append(caller.candidates(tables))
            found[-1]["contig"] = numbers[tables[0][0].contig]
    return np.concatenate(found)


def _with_best_tau(
    run: Rvd2Run, inputs: Inputs, samples: Sequence[Replicates], truth: Targets, path: Path
) -> Rvd2Run:
    variants = sites = 0
    for tables in _tables(inputs, samples):
        tested = tables[0][0][testable(list(map(ReplicateCounts.of, tables)))]
        variants += int(truth.sites(tested.contig).contains(tested.positions).sum())
        sites += len(tested)
    if not variants:
        raise InputError("has no position that the samples cover, so it cannot choose tau", path)
    found = _candidates(replace(run, options=replace(run.options, tau=0.0)), inputs, samples, margins=True)
    true = np.zeros(len(found), bool)
    for number, contig in enumerate(run.contigs):
        here = found["contig"] == number
        true[here] = truth.sites(contig).contains(found["position"][here])
    tau, correlation = best_tau(found, true, (variants, sites), run.priors, run.options)
    log.info(
        "tau = %.6g finds the variants of %s best (Matthews correlation %.3f)", tau, shown(path), correlation
    )
    return replace(run, options=replace(run.options, tau=tau))
