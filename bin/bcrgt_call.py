#!/usr/bin/env python3
"""Call one chunk of SNPs."""

from clonesift.cli import task

task("step", "bcrgt", "call")
