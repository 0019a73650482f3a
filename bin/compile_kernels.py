#!/usr/bin/env python3
"""Compile kernels once for the whole run."""

from clonesift.cli import task

task("step", "compile-kernels")
