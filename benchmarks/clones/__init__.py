"""Benchmarks of placing SNVs in clones. docs/benchmarks/clones.md has their tables."""
