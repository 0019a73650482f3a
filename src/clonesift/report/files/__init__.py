"""The file formats of the report."""
