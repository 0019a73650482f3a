#!/usr/bin/env python3
"""Join the chunks' calls."""

from clonesift.cli import task

task("step", "bcrgt", "merge")
