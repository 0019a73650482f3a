"""Benchmarks of counting reads in genome segments."""
