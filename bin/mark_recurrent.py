#!/usr/bin/env python3
"""Mark recurrent alleles in one sample's calls."""

from clonesift.cli import task

task("step", "amplisolve", "mark-recurrent")
