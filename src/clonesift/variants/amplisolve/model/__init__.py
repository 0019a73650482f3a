"""The model of AmpliSolve. It takes and returns arrays, and knows no file."""
