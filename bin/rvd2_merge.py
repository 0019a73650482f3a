#!/usr/bin/env python3
"""Turn a sample's candidates into calls."""

from clonesift.cli import task

task("step", "rvd2", "merge")
