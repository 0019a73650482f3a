"""Aligned reads to base counts."""
