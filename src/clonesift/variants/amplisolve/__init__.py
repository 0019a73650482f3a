"""AmpliSolve (Kleftogiannis et al. 2019), which tests a sample against a panel. See docs/amplisolve.md."""
