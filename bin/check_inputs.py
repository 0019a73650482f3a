#!/usr/bin/env python3
"""Check all inputs, and plan the run."""

from clonesift.cli import task

task("step", "check")
