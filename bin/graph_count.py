#!/usr/bin/env python3
"""Count one tumour's fragments by segment and by haplotype."""

from clonesift.cli import task

task("graph", "count")
