"""The file formats of segment counting."""
