#!/usr/bin/env python3
"""Find one normal's SNPs."""

from clonesift.cli import task

task("graph", "genotype")
