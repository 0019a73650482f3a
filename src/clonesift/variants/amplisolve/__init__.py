"""AmpliSolve (Kleftogiannis et al. 2019), which calls SNVs against a panel of normals.

docs/amplisolve.md describes the method.
"""
