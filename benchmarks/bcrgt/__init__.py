"""Benchmarks of BCRgt. docs/benchmarks/bcrgt.md has their tables."""
