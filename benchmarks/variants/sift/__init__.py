"""Benchmarks of sift. docs/benchmarks/sift.md has their tables."""
