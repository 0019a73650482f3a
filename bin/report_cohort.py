#!/usr/bin/env python3
"""Write the cohort's index and tables."""

from clonesift.cli import task

task("step", "report", "cohort")
