#!/usr/bin/env python3
"""Simulate the cohort of the test profile."""

from clonesift.cli import task

task("simulate", "cohort")
