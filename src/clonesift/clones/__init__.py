"""Somatic SNVs, placed in the clones of a fitted mixture."""
