"""Counting alleles of any length, in the same pass over the reads as the bases. See docs/alleles.md.

`counter.py` ties the steps together, and is the place to start reading:

1. `differences.py` reduces each read to where it lies and how it differs from the reference.
2. `candidates.py` lists the alleles that those differences suggest, with `clusters.py` and `clips.py`.
3. `realign_kernel.py` finds the reads that a candidate explains better than their alignment does.
4. `tally.py` and `vote_kernel.py` count the fragments for and against each allele.

Steps 2 to 4 work in the coordinates of a `LocalReference`. We chose the constants.
"""
