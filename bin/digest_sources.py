#!/usr/bin/env python3
"""Write the digest of each analysis's code, for -resume."""

from clonesift.cli import task

task("step", "digest-sources")
