"""The file formats of the placing of SNVs in clones."""
