"""Benchmarks of the identity check."""
