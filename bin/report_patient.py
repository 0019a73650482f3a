#!/usr/bin/env python3
"""Write one patient's page."""

from clonesift.cli import task

task("step", "report", "patient")
