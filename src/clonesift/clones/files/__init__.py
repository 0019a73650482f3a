"""The file formats of the placing of mutations in clones."""
