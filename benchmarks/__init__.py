"""The accuracy and speed of each analysis, in folders that mirror src/clonesift.

`python -m benchmarks` runs them all, and `python -m benchmarks.variants.sift.real_counts` runs one.
docs/benchmarks.md describes them.
"""

import os

# The command line does the same. More threads add up in another order, which can move a last digit.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
