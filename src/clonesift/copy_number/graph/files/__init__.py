"""The file formats of the genome graph."""
