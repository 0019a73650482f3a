#!/usr/bin/env python3
"""Count the bases of one file, or add up counts."""

from clonesift.cli import task

task("count")
