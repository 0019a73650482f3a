#!/usr/bin/env python3
"""Fit one sample's prior."""

from clonesift.cli import task

task("step", "rvd2", "prior")
