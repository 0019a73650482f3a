"""The file formats of counting."""
