"""Whose DNA a sample holds: the same person as its normal, foreign DNA, and the sex."""
