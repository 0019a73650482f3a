#!/usr/bin/env python3
"""Fit the panel of normals."""

from clonesift.cli import task

task("amplisolve", "fit")
