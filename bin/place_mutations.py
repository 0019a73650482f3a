#!/usr/bin/env python3
"""Place one tumour's SNVs in its clones."""

from clonesift.cli import task

task("clones")
