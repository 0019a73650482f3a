#!/usr/bin/env python3
"""Match up all patients' samples."""

from clonesift.cli import task

task("step", "identity", "cohort")
