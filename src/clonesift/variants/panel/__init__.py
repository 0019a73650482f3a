"""Fitting the panel of normals that sift and AmpliSolve share. Each caller supplies its own columns."""
