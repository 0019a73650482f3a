#!/usr/bin/env python3
"""Call one tumour's breakpoints with Delly."""

from clonesift.cli import task

task("graph", "breakpoints")
