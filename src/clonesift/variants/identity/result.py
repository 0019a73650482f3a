"""What the identity check says of each sample and of each pair."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# Each of the check's warnings starts with one of these and a colon. The report makes it the warning's title.
DIFFERENT_PEOPLE = "different people"
SWAP = "swapped sample"
CONTAMINATION = "contamination"
EXCHANGED = "tumour and normal exchanged"
TUMOUR_AS_NORMAL = "normal looks like a tumour"
TUMOUR_IN_NORMAL = "tumour in the normal"
SEX_MISMATCH = "sex mismatch"
TITLES = (DIFFERENT_PEOPLE, SWAP, CONTAMINATION, EXCHANGED, TUMOUR_AS_NORMAL, TUMOUR_IN_NORMAL, SEX_MISMATCH)


class SampleCheck(NamedTuple):
    """One sample. The fields are the columns of samples.tsv, where NaN and empty text are written as NA."""

    sample: str
    contamination: float = np.nan  # The share of its DNA that is another person's.
    contamination_low: float = np.nan  # The 95 % interval of that.
    contamination_high: float = np.nan
    normal: str = ""  # The sample that it was checked against.
    verdict: str = ""  # Whether the two are one person's: same, different or unknown.
    tumour_in_normal: float = np.nan  # Its mutations' fraction in that normal, over their fraction in itself.
    sex: str = ""  # XX or XY, as its reads show.
    warnings: Sequence[str] = ()


class PairCheck(NamedTuple):
    """Two samples. The fields are the columns of pairs.tsv."""

    sample_1: str
    sample_2: str
    sites: int  # Those that both cover, and at which either has a variant.
    verdict: str
    differing: int  # Those of them at which one plainly has an allele that the other lacks.
