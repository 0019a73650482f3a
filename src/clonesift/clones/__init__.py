"""Placing somatic mutations in the clones of a fitted genome graph. The method is in docs/clones.md."""
