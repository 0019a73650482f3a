"""BCRgt in the pipeline: one job for the whole batch of arrays, which needs no samplesheet."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from clonesift.bcrgt.files.checks import read_array_checks, read_clusters
from clonesift.bcrgt.files.copy_numbers import read_copy_numbers, read_pairs
from clonesift.bcrgt.files.intensities import read_intensities
from clonesift.bcrgt.files.priors import read_priors
from clonesift.bcrgt.files.probes import probe_rows
from clonesift.bcrgt.options import BcrgtOptions
from clonesift.bcrgt.result import BatchSummary
from clonesift.core.analysis import Analysis, InputFile, OptionGroup, ResultFile
from clonesift.io.text import leading_bytes


def _find_results(path: Path) -> Iterator[ResultFile]:
    name = path.name.lower()
    if name == "clusters.json":
        yield ResultFile("", "bcrgt_clusters", path)
    elif name.endswith((".tsv", ".tsv.gz")) and leading_bytes(path).startswith(b"sample\tcall_rate\t"):
        yield ResultFile("", "bcrgt", path)


def _read_result(files: Mapping[str, Path]) -> BatchSummary:
    arrays = read_array_checks(files["bcrgt"])
    clusters, options = read_clusters(files["bcrgt_clusters"]) if "bcrgt_clusters" in files else ([], {})
    # Clusters with another number of points are left over from another batch.
    return BatchSummary(arrays, [snp for snp in clusters if len(snp.points) == len(arrays)], options)


BCRGT = Analysis(
    name="bcrgt",
    title="BCRgt",
    options=[OptionGroup(BcrgtOptions, "bcrgt_", "bcrgt call")],
    files=[
        InputFile(
            "arrays",
            "The intensities of a batch of SNP arrays: a file, or a quoted glob. They need no samplesheet.",
            lambda path, _inputs: next(read_intensities(path)),
            is_glob=True,
            replaces_sheet=True,
        ),
        InputFile(
            "array_positions",
            "The SNPs' positions and alleles, such as the vendor's annotation.",
            lambda path, _inputs: probe_rows(path),
        ),
        InputFile(
            "array_segments",
            "The arrays' copy numbers: SEG, ASCAT's segments or a table with the column copy_number.",
            lambda path, _inputs: read_copy_numbers(path, int),
        ),
        InputFile(
            "array_pairs",
            "A table of each tumour's array and its normal's, for deriving copy number from intensity.",
            lambda path, _inputs: read_pairs(path),
        ),
        InputFile(
            "array_priors",
            "The trained priors that `clonesift bcrgt train` wrote.",
            lambda path, _inputs: read_priors(path),
        ),
    ],
    needs="--arrays",
    jobs=lambda run: [{"id": "arrays"}] if "arrays" in run.given else [],
    settings=lambda run: {"flags": run.options(BcrgtOptions).as_flags()},
    find_results=_find_results,
    read_result=_read_result,
)
