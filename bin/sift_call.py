#!/usr/bin/env python3
"""Call one tumour with sift."""

from clonesift.cli import task

task("sift")
