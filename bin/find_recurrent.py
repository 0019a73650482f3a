#!/usr/bin/env python3
"""Find the alleles that recur across patients."""

from clonesift.cli import task

task("step", "amplisolve", "find-recurrent")
