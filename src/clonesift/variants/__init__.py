"""The callers of small variants, and the panel of normals. They share `model/` and `files/`."""
