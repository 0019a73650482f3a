#!/usr/bin/env python3
"""Phase one normal's SNPs with Eagle."""

from clonesift.cli import task

task("graph", "phase")
