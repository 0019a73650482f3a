#!/usr/bin/env python3
"""Fit one tumour's genome graph."""

from clonesift.cli import task

task("graph", "fit")
