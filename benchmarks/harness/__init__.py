"""What all benchmarks share: checking limits, writing tables into the docs, finding data, and timing."""
