"""The identity check from files to a folder: at once, or in the pipeline's two steps."""

import logging
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from clonesift.core.errors import InputError
from clonesift.core.sheet import checked_sex
from clonesift.core.warnings import collecting_warnings
from clonesift.counting.inputs import Inputs
from clonesift.counting.options import CountOptions
from clonesift.counting.samples import Samples, sample_names
from clonesift.io.output import check_output_folder
from clonesift.io.paths import File, optional_path, paths
from clonesift.io.task_files import read_object, write_object
from clonesift.variants.identity.cohort import CohortMatch
from clonesift.variants.identity.files.tables import FILE_NAMES, write_checks
from clonesift.variants.identity.patient import ExaminedSample, examine_patient

log = logging.getLogger(__name__)


@collecting_warnings()
def check_identity(
    samples: File | Iterable[File],
    output: File,
    *,
    normal: File | None = None,
    sex: str | None = None,
    fasta: File | None = None,
    targets: File | None = None,
    one_based: bool = False,
    primers: File | None = None,
    counting: CountOptions | None = None,
    threads: int = 1,
) -> None:
    """Tell which samples are one person's, and how much of each one's DNA is someone else's.

    The check needs no list of known SNPs, as it takes them from the samples' own counts. With `normal`, all
    samples are held to be that patient's, and a warning is given for a mismatch, for foreign DNA, and for a
    normal that looks like a tumour or holds some of it.

    Parameters
    ----------
    samples
        Each sample's BAM, CRAM, SAM or count table. A sample is named as in the callers' VCFs, by its file's
        name up to the first dot. Where that gives two the same name, they are named by their paths.
    output
        The folder to write to. `pairs.tsv` has the verdict `same`, `different` or `unknown` for each pair. Of
        more than 50 samples, it lists only the pairs with the normal and those that are likely to match.
        `samples.tsv` has each sample's contamination, sex and warnings. docs/output.md describes both.
    normal
        The patient's normal. It counts among the samples, whether or not `samples` has it too.
    sex
        XX, XY, female or male. A sample whose reads show the other sex gets a warning.
    fasta
        The reference genome. It is needed for reads, and for count tables that have no reference bases.
    targets
        A BED file or interval list of the sites to use. By default all covered sites are used.
    one_based
        Whether `targets` and `primers` are 1-based and inclusive, unlike a standard BED file.
    primers
        A BED file of amplicon primers. Their bases are masked when reads are counted.
    counting
        The filters on reads and bases, for the inputs that are reads.
    threads
        The number of threads that count reads.

    Raises
    ------
    InputError
        If there is no sample, if a file is missing or damaged, or if the files do not share a reference.

    Notes
    -----
    The method is clonesift's own. docs/identity.md gives its equations, and says how many SNPs it needs.

    Examples
    --------
    >>> import clonesift
    >>> import pandas as pd
    >>> clonesift.check_identity(
    ...     "genome/tumour.bam", "identity", normal="genome/normal.bam", fasta="genome/reference.fa"
    ... )
    >>> pd.read_table("identity/pairs.tsv")[["sample_1", "sample_2", "verdict"]]
      sample_1 sample_2 verdict
    0   tumour   normal    same
    >>> pd.read_table("identity/samples.tsv")["contamination"].tolist()
    [0, 0]
    """
    files, folder, sex = paths(samples), Path(output), checked_sex(sex)
    resolved = [path.resolve() for path in (*files, *([Path(normal)] if normal else []))]
    if normal and resolved[-1] not in resolved[:-1]:
        files.append(Path(normal))
    if not files:
        raise InputError("there is nothing to check. Name some samples")
    check_output_folder(folder, FILE_NAMES, [*files, *map(optional_path, (fasta, targets, primers))])
    named = {name: [path] for name, path in zip(_names(files), files, strict=True)}
    normal_name = list(named)[resolved.index(resolved[-1])] if normal else None

    with Inputs(fasta, targets, one_based) as inputs:
        opener = Samples(inputs, counting, optional_path(primers), threads)
        examined = examine_patient(opener, named, normal_name, sex)
    # Without a normal, nothing says that any two samples should match.
    _match_and_write([examined] if normal else [[sample] for sample in examined], folder)


@collecting_warnings()
def write_patient(
    samples: Mapping[str, Sequence[Path]],
    normal: str | None,
    sex: str | None,
    fasta: Path | None,
    output: Path,
) -> None:
    """The pipeline's first step: examine one patient's samples, each with a count file for each replicate."""
    with Inputs(fasta) as inputs:
        write_object(output, examine_patient(Samples(inputs), samples, normal, sex))


def write_cohort(patients: Sequence[Path], folder: Path) -> None:
    """The pipeline's second step: match up what `write_patient` wrote, and write the two tables."""
    _match_and_write(list(map(read_object, patients)), folder)


def _names(files: Sequence[Path]) -> list[str]:
    """Name each sample as the callers would, or by its path if another would have the same name."""
    names = [sample_names(sample=(None, [path]))[0] for path in files]
    uses = Counter(names)
    return [
        name if uses[name] == 1 else sample_names(sample=(str(path), [path]))[0]
        for name, path in zip(names, files, strict=True)
    ]


def _match_and_write(patients: Sequence[Sequence[ExaminedSample]], folder: Path) -> None:
    match = CohortMatch(patients)
    pairs = match.pairs()
    write_checks(folder, pairs, match.samples())
    verdicts = Counter(pair.verdict for pair in pairs)
    log.info(
        "pairs of samples: %s", ", ".join(f"{n:,} {verdict}" for verdict, n in verdicts.items()) or "none"
    )
