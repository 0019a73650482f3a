#!/usr/bin/env python3
"""Examine one patient's samples."""

from clonesift.cli import task

task("step", "identity", "patient")
