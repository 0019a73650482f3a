#!/usr/bin/env python3
"""List the files that a samplesheet names."""

from clonesift.cli import task

task("step", "list-files")
