"""Benchmarks of the callers of single-nucleotide variants (SNVs)."""
