#!/usr/bin/env python3
"""Cut counts into a piece for each region."""

from clonesift.cli import task

task("step", "count", "split")
