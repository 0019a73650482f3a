"""Benchmarks of the genome graph's fit."""
