#!/usr/bin/env python3
"""Normalise one tumour's bins of depth, and cut them into segments."""

from clonesift.cli import task

task("graph", "segment")
