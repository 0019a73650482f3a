"""Benchmarks of RVD2. docs/benchmarks/rvd2.md has their tables."""
