"""AmpliSolve (Kleftogiannis et al. 2019): a Poisson test against the noise of a panel of normals."""
