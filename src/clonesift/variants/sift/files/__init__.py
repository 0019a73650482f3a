"""The file formats of sift."""
