"""Results as pandas DataFrames, for users' own analyses. No command imports this module, or pandas.

A frame has the coordinates of the file that it was read from, so that a row can be looked up there: `pos` is
1-based, and `start` and `end` are 0-based and half-open.
"""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from clonesift.copy_number.segments.files.segments import read_segment_columns
from clonesift.core.sites import BASES
from clonesift.counting.files.count_text import STRANDED_COLUMNS, UNSTRANDED_COLUMNS
from clonesift.counting.files.counts import open_counts
from clonesift.counting.result import Counts
from clonesift.io.paths import File
from clonesift.variants.files.call_rows import CALL_COLUMNS, read_call_rows


def read_counts(path: File) -> pd.DataFrame:
    """Read a file of base counts into a DataFrame with a row for each site.

    The whole file is held in memory, at about 110 bytes a site. That suits panels and exomes. For a whole
    genome, first cut out a region with `count_bases(..., targets=...)`.

    Parameters
    ----------
    path
        What `count_bases` wrote, as Parquet or as text, or any other count table that the callers take, such
        as an ASEQ pileup or an RVD2 depth chart.

    Returns
    -------
    pandas.DataFrame
        The columns are `chrom`, `pos` (1-based) and `ref` (N where it is unknown), and then the counts
        `A_fwd` to `T_rev`, `del_fwd` and `del_rev`. Counts with no strands have `A`, `C`, `G`, `T` and `del`
        instead.

    Raises
    ------
    InputError
        If the file is missing, damaged or no count table.

    Examples
    --------
    >>> import clonesift
    >>> clonesift.count_bases("cohort/P1_normal.1.bam", "normal.parquet", fasta="cohort/reference.fa")
    >>> counts = clonesift.read_counts("normal.parquet")
    >>> list(counts.columns[:5])
    ['chrom', 'pos', 'ref', 'A_fwd', 'C_fwd']
    >>> depth = counts.filter(regex="^[ACGT]_").sum(axis=1)
    >>> bool(depth.median() > 1000)
    True
    """
    file = open_counts(Path(path))
    columns = STRANDED_COLUMNS if file.about["stranded"] else UNSTRANDED_COLUMNS
    letters = np.array([*BASES, "N"])

    def frame_of(counts: Counts) -> pd.DataFrame:
        sites = {"chrom": counts.contig, "pos": counts.positions + 1, "ref": letters[counts.ref]}
        reads = {
            name: counts.reads[:, strand, allele].astype(np.int64)
            for name, (strand, allele) in columns.items()
        }
        return pd.DataFrame(sites | reads)

    blocks = [file.read(span) for span in file.blocks] or [file.empty]
    return pd.concat(map(frame_of, blocks), ignore_index=True)


def read_calls(path: File, *, sample: str | None = None) -> pd.DataFrame:
    """Read a VCF of somatic variants into a DataFrame with a row for each alternative allele.

    Filtered records are kept, as they tell why an allele was not called. The calls are the rows whose
    `filter` is `PASS`, which also stands for a record with no filter at all. RVD2 and some other callers pass
    changes that are not somatic too, and tell them apart by an INFO key such as `STATUS`.

    Parameters
    ----------
    path
        A VCF or BCF from sift, RVD2, AmpliSolve or `place_mutations`, or from another somatic caller.
    sample
        The tumour's column. By default it is the one that the header or the columns' names point to.

    Returns
    -------
    pandas.DataFrame
        The columns are `chrom`, `pos` (1-based), `ref`, `alt`, `qual` and `filter`; the tumour's `depth`,
        `alt_reads` and variant allele fraction `vaf`; the matched normal's `normal_depth`, `normal_alt_reads`
        and `normal_vaf`; `variant_type`, which is `SNV`, `MNV`, `insertion`, `deletion`, `delins` (a
        deletion-insertion) or `other`; and then one for each INFO key, such as `FDR` or `CCF`. A key with
        several values gives a tuple. What a record lacks is a missing value, or False for a flag.

    Raises
    ------
    InputError
        If the file is no VCF, or does not tell which of its samples is the tumour.

    Examples
    --------
    >>> import clonesift
    >>> records = clonesift.read_calls("mixture/snvs.vcf.gz")
    >>> calls = records[records["filter"] == "PASS"]
    >>> list(calls.columns[:9])
    ['chrom', 'pos', 'ref', 'alt', 'qual', 'filter', 'depth', 'alt_reads', 'vaf']
    >>> bool(calls["vaf"].between(0, 1).all())
    True
    """
    info_keys, rows = read_call_rows(Path(path), sample)
    types: dict[str, Any] = CALL_COLUMNS
    return pd.DataFrame(rows, columns=[*CALL_COLUMNS, *info_keys]).astype(types)


def read_segments(path: File) -> pd.DataFrame:
    """Read a table of genome segments into a DataFrame with a row for each segment.

    Parameters
    ----------
    path
        The read counts that `count_segments` wrote, or the folder that `fit_graph` wrote, or the
        `segments.tsv` in that folder.

    Returns
    -------
    pandas.DataFrame
        The columns are `chrom`, `start` and `end` (0-based and half-open), and then the file's others, in
        lower case. Segment counts have `length`, `total`, `major` and `minor`. A fit has the copies of both
        alleles in each clone, as `clone1_a`, `clone1_b` and so on. docs/output.md describes every column.

    Raises
    ------
    InputError
        If the file is missing or damaged, or lacks the columns that place a segment.

    Examples
    --------
    >>> import clonesift
    >>> segments = clonesift.read_segments("mixture/segments.tsv")
    >>> list(segments.columns)
    ['chrom', 'start', 'end', 'length', 'total', 'major', 'minor']
    >>> len(segments)
    200
    """
    path = Path(path)
    columns = read_segment_columns(path / "segments.tsv" if path.is_dir() else path)
    return pd.DataFrame(columns).astype({"chrom": "str", "start": "int64", "end": "int64"})
