"""The file formats of AmpliSolve."""
