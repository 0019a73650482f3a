"""Counting: from aligned reads to the counts of each base at each site. The method is in docs/counting.md."""
