"""Benchmarks of counting bases. docs/benchmarks/counting.md has their tables."""
