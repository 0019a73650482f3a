"""Simulated reads, segment counts and arrays, each with its truth, for the demo and the benchmarks."""
