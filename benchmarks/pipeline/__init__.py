"""Benchmarks of the whole pipeline. docs/benchmarks/pipeline.md has their tables."""
