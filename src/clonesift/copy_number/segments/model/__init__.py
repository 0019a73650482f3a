"""The model of segment counting. It takes and returns arrays, and knows no file."""
