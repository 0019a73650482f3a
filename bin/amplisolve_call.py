#!/usr/bin/env python3
"""Call one sample against the panel."""

from clonesift.cli import task

task("amplisolve", "call")
