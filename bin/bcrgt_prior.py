#!/usr/bin/env python3
"""Learn what a batch of arrays shares, and cut it into chunks."""

from clonesift.cli import task

task("step", "bcrgt", "prior")
