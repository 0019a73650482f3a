"""Keeping htslib's own messages off the terminal, where a failure gets one line of ours."""

from collections.abc import Iterator
from contextlib import contextmanager

import pysam


@contextmanager
def htslib_silenced() -> Iterator[None]:
    verbosity = pysam.set_verbosity(0)
    try:
        yield
    finally:
        pysam.set_verbosity(verbosity)
