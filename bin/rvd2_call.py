#!/usr/bin/env python3
"""Find one region's candidates."""

from clonesift.cli import task

task("step", "rvd2", "call")
