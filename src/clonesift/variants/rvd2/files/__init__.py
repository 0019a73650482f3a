"""The file formats of RVD2."""
