"""Benchmarks of copy number, from reads to clones. docs/benchmarks/graph.md has their tables."""
