"""Benchmarks of AmpliSolve. docs/benchmarks/amplisolve.md has their tables."""
