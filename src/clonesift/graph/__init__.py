"""Clones, their copy numbers and their rearrangements, as a mixture of genome graphs. See docs/graph.md."""
