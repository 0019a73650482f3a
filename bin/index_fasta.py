#!/usr/bin/env python3
"""Index a reference that came without an index."""

from clonesift.cli import task

task("step", "count", "index-fasta")
